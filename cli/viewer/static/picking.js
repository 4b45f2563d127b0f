// Making a pick: the first click, the tip that is proposed for it, and the second click.
"use strict";

const PROMPTS = {
  "base-tip": ["Click the foot of a vertical edge.", "Click the tip of its shadow, on the guide."],
  "top-tip": ["Click a roof corner.", "Click that corner's shadow, on the guide."],
  "base-top": ["Click the foot of a vertical edge.", "Click its top, on the guide."],
};

// The sigma of a doubtful proposal would promise too much.
const proposalText = ({ height_m, sigma_m, reason }) =>
  reason && height_m !== null ? `about ${heightText({ height_m })}` : heightText({ height_m, sigma_m });

// What the row of a proposal will remember, if the search doubted it or it is a building's estimate.
const guessOf = ({ reason, confidence }, building) => (reason || building ? (confidence ?? 0) : null);

class Picking {
  constructor(map, app) {
    // A draft is the pick under way: its `method`, the `click` that began it, its `first` point
    // after snapping, and any `proposal`, `search` for one, or `building` that it is for.
    Object.assign(this, { map, app, draft: null, guide: null, wanted: null, asking: false });
    this.layer = L.layerGroup().addTo(map);
    this.band = L.polyline([], { color: COLOURS.tip, weight: 2, interactive: false }).addTo(map);
    this.live = L.tooltip({ permanent: true, direction: "right", offset: [16, 0], className: "live" });
    map.on("click", (event) => event.originalEvent.detail > 1 || this.click(toPixel(event.latlng)));
    // Leaflet's own event leaves out any move within 32 ms of another, even the last one.
    map.getContainer().addEventListener("mousemove", (event) => {
      if (this.draft && !event.buttons) this.follow(toPixel(map.mouseEventToLatLng(event)));
    });
    map.getContainer().addEventListener("mouseleave", () => this.draft && this.rest());
    map.on("contextmenu", () => this.cancel());
    byId("accept").addEventListener("click", () => this.accept());
  }

  pointsTo(pixel, first = this.draft.first) {
    const [start, end] = this.draft.method.split("-");
    return { [start]: first, [end]: pixel };
  }

  apart(one, other) {
    return Math.hypot(one[0] - other[0], one[1] - other[1]) * 2 ** this.map.getZoom();
  }

  click(pixel) {
    if (String(this.app.clamp(pixel)) !== String(pixel)) return this.prompt("That is outside the image.");
    if (this.app.steps.marking) return this.app.steps.click(pixel);
    if (!this.draft) return this.begin(pixel);
    if (this.apart(pixel, this.draft.click) < 2) return; // a double click
    // The clicks are snapped together, as they were made. A building's corner is no click.
    const { building } = this.draft;
    const held = building ? this.draft.method.split("-")[0] : null;
    this.finish(this.pointsTo(pixel, this.draft.click), { snap: byId("snap").checked, held });
  }

  finish(points, options) {
    const { building } = this.draft;
    this.cancel();
    this.app.add(points, { ...options, building: building?.row });
    this.app.buildings.goOn(building);
  }

  begin(pixel) {
    this.app.select(null);
    this.draft = { method: this.app.tool, click: pixel, first: pixel };
    if (this.draft.method.endsWith("tip")) this.propose(this.draft);
    this.showDraft();
  }

  // A building's estimate, as a proposal. Where no line shows it, only its corner is proposed.
  review(line, building) {
    this.cancel();
    this.app.select(null);
    if (!line?.method) line = { ...line, method: "base-tip", points: { base: building.foot[0][0] } };
    const [first] = Object.values(line.points);
    const proposal = { ...line, confidence: building.confidence, reason: building.reason };
    this.draft = { method: line.method, click: first, first, proposal, building, was: line.points };
    this.showDraft();
    this.map.getContainer().focus();
  }

  async propose(draft) {
    const [start] = draft.method.split("-");
    const body = { start, point: draft.click, snap: byId("snap").checked };
    draft.search = new AbortController();
    const failed = (error) => ({ points: { [start]: draft.click }, reason: error.message });
    const proposal = await ask("propose", { body, signal: draft.search.signal }).catch(failed);
    if (draft !== this.draft) return;
    Object.assign(draft, { proposal, search: null, first: proposal.points[start] });
    // An Enter that came early takes only a tip that is sure.
    if (draft.accepted && !doubtsText(proposal)) this.accept();
    else this.showDraft();
  }

  get proposed() {
    const { proposal } = this.draft ?? {};
    return proposal && Object.keys(proposal.points).length === 2 ? proposal : null;
  }

  get hasBareEstimate() {
    return Boolean(this.draft?.building && !this.proposed && this.draft.proposal.height_m);
  }

  accept() {
    const { proposed } = this;
    if (proposed) this.finish(proposed.points, { guess: guessOf(proposed, this.draft.building), was: this.draft.was });
    else if (this.hasBareEstimate) this.app.buildings.accept(this.draft.building);
    else if (this.draft?.search) this.draft.accepted = true;
  }

  // Moves the proposed tip; or the first point, while there is no other.
  async nudge(step) {
    const { draft, proposed, app } = this;
    if (!proposed) {
      if (draft.building) return;
      this.cancel();
      return this.begin(app.moved(draft.click, step));
    }
    const [role, pixel] = Object.entries(proposed.points).at(-1);
    const points = (proposed.points = { ...proposed.points, [role]: app.moved(pixel, step) });
    const { height_m, sigma_m, notes, reason } = await ask("preview", { body: { points } });
    if (draft !== this.draft || points !== proposed.points) return;
    Object.assign(proposed, { height_m, sigma_m, notes: reason ? [reason] : notes });
    this.showDraft();
  }

  cancel() {
    this.draft?.search?.abort();
    this.draft = this.guide = null;
    this.map.getContainer().classList.remove("drawing");
    this.layer.clearLayers();
    this.rest();
    this.prompt();
  }

  rest() {
    this.wanted = null;
    this.band.setLatLngs([]);
    this.live.remove();
    this.uncover();
  }

  showDraft() {
    const { draft, proposed } = this;
    this.map.getContainer().classList.add("drawing");
    this.layer.clearLayers();
    if (proposed) this.showProposal(proposed);
    else L.circleMarker(toLatLng(draft.first), { radius: 4, color: COLOURS.base, interactive: false }).addTo(this.layer);
    this.follow(this.wanted?.pixel ?? draft.click);
    this.prompt();
  }

  showProposal(proposal) {
    const { points } = proposal;
    const { building, was } = this.draft;
    const movable = Boolean(building);
    const doubts = doubtsText(proposal);
    drawLine(points, { color: doubts ? COLOURS.doubt : COLOURS.guide, weight: 3 }, this.layer);
    for (const [role, pixel] of Object.entries(points)) {
      const className = `${role} proposed${movable ? " movable" : ""}`;
      const handle = newHandle(pixel, className, { draggable: movable, interactive: movable }).addTo(this.layer);
      this.onDrag(handle, points, role, (moved) => this.app.add(moved, { building: building.row, guess: guessOf(proposal, building), was }));
    }
    // Beside the tip, on the side away from the line.
    const [start, end] = Object.values(points);
    const side = end[0] >= start[0] ? 1 : -1;
    const className = doubts ? "proposal doubtful" : "proposal";
    const style = { permanent: true, direction: side > 0 ? "right" : "left", offset: [10 * side, 0], className };
    L.tooltip(toLatLng(end), style).setContent(element("span", proposalText(proposal))).addTo(this.layer);
  }

  // What is dragged goes where it is put, and is never snapped.
  onDrag(handle, points, role, done) {
    const moved = () => ({ ...points, [role]: this.app.clamp(toPixel(handle.getLatLng())) });
    handle.on("drag", () => this.preview(moved(), moved()[role]));
    handle.on("dragend", () => {
      const result = moved();
      this.cancel();
      done(result);
    });
  }

  prompt(notice = "") {
    byId("hint").textContent = [notice, this.draft ? this.advice() : (this.app.steps.hint() ?? this.invitation())].join(" ").trim();
    byId("accept").hidden = !(this.proposed || this.hasBareEstimate);
  }

  invitation() {
    return PROMPTS[this.app.tool][0] + (this.app.selected ? " Drag a point, or nudge it with the arrow keys." : "");
  }

  advice() {
    const { method, proposal, search, building } = this.draft;
    const byHand = `${PROMPTS[method][1]} Esc cancels.`;
    if (search) return `Looking for the tip… ${byHand}`;
    if (!proposal) return byHand;
    const why = ` ${doubtsText(proposal)}`.trimEnd();
    const keys = building ? `\nA marks it absent. N goes to the next${building.left ? `, of ${building.left} left` : ""}.` : "";
    if (this.hasBareEstimate) return `${building.id}: ${estimateText(building)}.${why} None of its corners shows that on the image.\nEnter accepts. Esc cancels.${keys}`;
    if (!this.proposed) return `No tip was found.${why}\n${byHand}${keys}`;
    const figures = [proposalText(proposal), confidenceText(proposal.confidence)].filter(Boolean).join(", ");
    const correct = building ? "Drag an end, click or use the arrows to correct it." : "A second click overrides.";
    return `${building ? `${building.id}: ` : "Proposed: "}${figures}.${why}\nEnter accepts. ${correct} Esc cancels.${keys}`;
  }

  follow(pixel) {
    // Until the cursor leaves the first point there is only the guide to show.
    const resting = this.apart(pixel, this.draft.click) < 4;
    this.preview(this.pointsTo(pixel), pixel, resting);
  }

  // One request at a time, and always for the cursor's latest place.
  async preview(points, pixel, resting = false) {
    this.band.setLatLngs(resting ? [] : Object.values(points).map(toLatLng));
    this.wanted = { points, pixel, resting };
    if (this.asking) return;
    this.asking = true;
    try {
      for (let asked = null; this.wanted && asked !== this.wanted; ) {
        asked = this.wanted;
        const answer = await ask("preview", { body: { points: asked.points } });
        if (this.wanted) this.showPreview(answer, this.wanted);
      }
    } finally {
      this.asking = false;
    }
  }

  showPreview(answer, { points, pixel, resting }) {
    const start = Object.values(points)[0];
    if (this.guide) this.layer.removeLayer(this.guide);
    if (answer.guide) {
      const far = 1e4 / Math.hypot(...answer.guide);
      const ends = [start, start.map((value, axis) => value + answer.guide[axis] * far)].map(toLatLng);
      const style = { color: COLOURS.guide, weight: 1.5, dashArray: "6 6", interactive: false };
      this.guide = L.polyline(ends, style).addTo(this.layer).bringToBack();
    }
    if (resting) this.live.remove();
    else {
      this.live.setLatLng(toLatLng(pixel)).setContent(element("span", heightText(answer))).addTo(this.map);
      this.live.getElement().classList.toggle("doubtful", Boolean(doubtsText(answer)));
    }
    this.uncover();
  }

  // The proposal's label gives way to the one at the cursor.
  uncover() {
    const label = document.querySelector(".proposal");
    if (!label) return;
    const a = label.getBoundingClientRect();
    const b = this.map.hasLayer(this.live) && this.live.getElement().getBoundingClientRect();
    const covered = b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    label.style.visibility = covered ? "hidden" : "";
  }
}
