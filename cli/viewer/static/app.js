// Joins the map, the tools and the panel to the server's state.
"use strict";

const SNAP_PATIENCE_MS = 700;
const HEARTBEAT_MS = 1500;

class App {
  constructor(state) {
    Object.assign(this, { state, selected: null, stopped: false, queue: Promise.resolve(), snaps: Promise.resolve() });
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
    this.steps = new Steps(this.map, this);
    this.listen();
    this.showEverything();
    this.watchServer();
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
      .catch((error) => {
        this.stopped ||= error instanceof ServerGone;
        showError(error);
      })
      .then(() => this.showPicks());
    return this.queue;
  }

  edit(body, after) {
    return this.send("edit", body, after);
  }

  clamp(pixel) {
    return pixel.map((value, axis) => Math.min(Math.max(value, 0), this.state.size[axis]));
  }

  // Snapping may still be loading. Then the row is made as clicked, and snapped when that is done.
  add(clicked, { snap = false, held = null, ...about } = {}) {
    this.selected = null;
    const snapped = snap ? this.snap(clicked, held) : Promise.resolve(clicked);
    const prompt = Promise.race([snapped, pause(SNAP_PATIENCE_MS)]);
    let points;
    const request = async () => ({ action: "add", points: (points = (await prompt) ?? clicked), ...about });
    return this.edit(request, () => {
      const { key } = this.state.rows.at(-1);
      if (!this.picking.draft) this.selected = { key, role: Object.keys(points).at(-1) };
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

  moved(pixel, step) {
    return this.clamp(pixel.map((value, axis) => value + step[axis]));
  }

  nudge(step) {
    const { key, role } = this.selected;
    this.edit(() => {
      const { points } = this.row(key);
      return { action: "move", key, points: { ...points, [role]: this.moved(points[role], step) } };
    });
  }

  remove(key) {
    if (this.selected?.key === key) this.selected = null;
    this.edit({ action: "delete", key });
  }

  select(key, role) {
    this.selected = key === null ? null : { key, role };
    this.showPicks();
  }

  reveal(key) {
    this.picking.cancel();
    const { points } = this.row(key);
    const places = Object.values(points).map(toLatLng);
    if (!places.length) return this.select(null);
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
    this.steps.stop();
    showScene(this.state, tool);
  }

  // Finding the sun takes seconds, so the button says that it is under way.
  async submit(form, working) {
    const button = form.querySelector("[type=submit]");
    const label = button.textContent;
    Object.assign(button, { disabled: true, textContent: working });
    await this.send(form.id, Object.fromEntries(new FormData(form)), () => {
      form.reset();
      this.showEverything();
      byId("scroll").scrollTop = 0; // to the warnings and facts that it has changed
      this.steps.goOn();
    });
    Object.assign(button, { disabled: false, textContent: label });
  }

  // Without this, the page would go on saying that changes are saved.
  async watchServer() {
    for (;;) {
      await pause(HEARTBEAT_MS);
      const stopped = !(await isServerUp());
      if (stopped === this.stopped) continue;
      this.stopped = stopped;
      showError(stopped ? new ServerGone() : null);
      this.showPicks();
    }
  }

  showPicks() {
    if (this.selected && !this.row(this.selected.key)) this.selected = null;
    showRows(this);
    showSaving(this);
    this.buildings.showKept(this.state);
    this.picking.prompt();
    this.picks.draw();
    this.outlines.annotate();
  }

  showEverything() {
    this.choose(this.tool);
    fillOptions(this.state);
    this.steps.refresh();
    showOffer(this.state);
    drawCompass(this.state);
    this.outlines.enabled = this.state.has_outlines;
    this.outlines.refresh();
    this.buildings.refresh();
    this.showPicks();
  }

  listen() {
    for (const button of document.querySelectorAll("[data-tool]")) {
      button.addEventListener("click", () => this.choose(button.dataset.tool));
    }
    for (const action of ["undo", "redo"]) byId(action).addEventListener("click", () => this.edit({ action }));
    byId("unit").addEventListener("change", () => {
      localStorage.setItem("unit", byId("unit").value);
      if (this.picking.draft) this.picking.showDraft();
      this.showPicks();
    });
    byId("snap").addEventListener("change", ({ target }) => localStorage.setItem("snap", target.checked ? "on" : "off"));
    for (const [name, working] of [["options", "Applying…"], ["find", "Finding…"]]) {
      byId(name).addEventListener("submit", (event) => {
        event.preventDefault();
        this.submit(event.target, working);
      });
    }
    window.addEventListener("focus", () => this.send("state")); // another tab may have made changes
    window.addEventListener("pagehide", () => document.activeElement.dispatchEvent(new Event("blur"))); // saves a name
    listenToKeys(this);
    ignoreSecondClicks();
  }
}

window.addEventListener("unhandledrejection", (event) => {
  showError(event.reason);
  if (event.reason instanceof ServerGone) event.preventDefault(); // no fault of the page's
});
ask("state").then((state) => (window.app = new App(state)));
