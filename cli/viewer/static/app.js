// Joins the map, the tools and the panel to the server's state.
"use strict";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const TOOLS = Object.keys(PROMPTS);
const SNAP_PATIENCE_MS = 700;

class App {
  constructor(state) {
    Object.assign(this, { state, selected: null, queue: Promise.resolve(), snaps: Promise.resolve() });
    this.tool = sessionStorage.getItem("tool") ?? TOOLS[0];
    byId("unit").value = localStorage.getItem("unit") ?? "m";
    byId("snap").checked = localStorage.getItem("snap") !== "off";
    showScene(state, this.tool); // before the map, since it settles the layout
    this.map = showImage(state.size);
    this.labels = new Labels(this.map);
    this.buildings = new Buildings(this.map, this);
    this.outlines = new Outlines(this.map, this);
    this.picks = new Picks(this.map, this);
    this.picking = new Picking(this.map, this);
    this.listen();
    this.showEverything();
  }

  row(key) {
    return this.state.rows.find((row) => row.key === key);
  }

  // Changes go one at a time, and each is worked out from the state that the last one left.
  send(path, body, after = () => {}) {
    this.queue = this.queue
      .then(async () => {
        this.state = await ask(path, { body: typeof body === "function" ? await body() : body });
        showError(null);
        after();
      })
      .catch(showError)
      .then(() => this.showPicks());
    return this.queue;
  }

  edit(body, after) {
    return this.send("edit", body, after);
  }

  clamp(pixel) {
    return pixel.map((value, axis) => Math.min(Math.max(value, 0), this.state.size[axis]));
  }

  // Snapping may still be compiling. Then the row is made as clicked, and snapped when that is done.
  add(clicked, { snap = false, held = null, building, guess } = {}) {
    const snapped = snap ? this.snap(clicked, held) : Promise.resolve(clicked);
    const prompt = Promise.race([snapped, pause(SNAP_PATIENCE_MS)]);
    let points;
    const request = async () => ({ action: "add", points: (points = (await prompt) ?? clicked), building, guess });
    return this.edit(request, () => {
      const { key } = this.state.rows.at(-1);
      this.selected = { key, role: Object.keys(points).at(-1) };
      snapped.then((late) => late === points || this.edit({ action: "amend", key, was: points, points: late }));
    });
  }

  // One at a time, since a browser has only a few connections.
  snap(points, held) {
    const kept = held ? { [held]: points[held] } : {};
    const request = async () => ({ ...(await ask("snap", { body: { points } })).points, ...kept });
    return (this.snaps = this.snaps.then(request).catch(() => points));
  }

  move(key, role, points) {
    this.selected = { key, role };
    this.edit({ action: "move", key, points });
  }

  nudge([across, down], step) {
    const { key, role } = this.selected;
    this.edit(() => {
      const { points } = this.row(key);
      const [column, row] = points[role];
      return { action: "move", key, points: { ...points, [role]: this.clamp([column + across * step, row + down * step]) } };
    });
  }

  select(key, role) {
    this.selected = key === null ? null : { key, role };
    this.showPicks();
  }

  reveal(key) {
    const { points } = this.row(key);
    const places = Object.values(points).map(toLatLng);
    if (!places.length) return;
    const box = L.latLngBounds(places);
    if (!this.map.getBounds().contains(box)) this.map.fitBounds(box.pad(1), { maxZoom: this.map.getZoom() });
    this.select(key, Object.keys(points).at(-1));
  }

  choose(tool) {
    this.tool = tool;
    sessionStorage.setItem("tool", tool);
    for (const button of document.querySelectorAll("[data-tool]")) {
      button.setAttribute("aria-pressed", button.dataset.tool === tool);
    }
    this.picking.cancel();
    showScene(this.state, tool);
  }

  // It takes seconds, so the button says that it is under way.
  async find(form) {
    const button = form.querySelector("button");
    const label = button.textContent;
    Object.assign(button, { disabled: true, textContent: "Finding…" });
    this.send("find", Object.fromEntries(new FormData(form)), () => this.showEverything());
    await this.queue;
    Object.assign(button, { disabled: false, textContent: label });
  }

  showPicks() {
    if (this.selected && !this.row(this.selected.key)) this.selected = null;
    showRows(this);
    this.buildings.showKept(this.state);
    this.picking.prompt();
    this.picks.draw();
    this.outlines.annotate();
  }

  showEverything() {
    this.choose(this.tool);
    fillOptions(this.state);
    showOffer(this.state);
    drawCompass(this.state);
    this.outlines.enabled = this.state.has_outlines;
    this.outlines.refresh();
    this.showPicks();
  }

  listen() {
    for (const button of document.querySelectorAll("[data-tool]")) {
      button.addEventListener("click", () => this.choose(button.dataset.tool));
    }
    for (const action of ["undo", "redo"]) byId(action).addEventListener("click", () => this.edit({ action }));
    byId("unit").addEventListener("change", () => {
      localStorage.setItem("unit", byId("unit").value);
      this.showEverything();
    });
    byId("snap").addEventListener("change", ({ target }) => localStorage.setItem("snap", target.checked ? "on" : "off"));
    byId("options").addEventListener("submit", (event) => {
      event.preventDefault();
      this.send("options", Object.fromEntries(new FormData(event.target)), () => this.showEverything());
    });
    byId("find").addEventListener("submit", (event) => {
      event.preventDefault();
      this.find(event.target);
    });
    byId("lift").addEventListener("pointerup", ({ target }) => target.blur());
    window.addEventListener("focus", () => this.send("state")); // another tab may have made changes
    // Captured, so that an arrow moves the selected point and not the map.
    document.addEventListener("keydown", (event) => {
      if (event.target.closest("input:not([type]), select") || !this.press(event)) return;
      event.preventDefault();
      event.stopPropagation();
    }, true);
  }

  press({ key, ctrlKey, metaKey, shiftKey }) {
    const command = ctrlKey || metaKey ? key.toLowerCase() : null;
    if (command === "z" && this.picking.draft) this.picking.cancel();
    else if (command === "z" || command === "y") this.edit({ action: command === "y" || shiftKey ? "redo" : "undo" });
    else if (command) return false;
    else if (key === "Escape") this.picking.draft ? this.picking.cancel() : this.select(null);
    else if (key === "Enter" && this.picking.draft) this.picking.accept();
    else if (key.toLowerCase() === "s") byId("snap").click();
    else if (TOOLS[key - 1]) this.choose(TOOLS[key - 1]);
    else if (!this.selected) return false;
    else if (ARROWS[key]) this.nudge(ARROWS[key], shiftKey ? 1 : 0.25);
    else if (key === "Delete" || key === "Backspace") this.edit({ action: "delete", key: this.selected.key });
    else return false;
    return true;
  }
}

window.addEventListener("unhandledrejection", (event) => {
  showError(event.reason);
  if (event.reason instanceof ServerGone) event.preventDefault(); // no fault of the page's
});
ask("state").then((state) => (window.app = new App(state)));
