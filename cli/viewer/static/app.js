// Joins the map, the tools and the panel to the server's state.
"use strict";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const TOOLS = Object.keys(PROMPTS);

class App {
  constructor(state) {
    Object.assign(this, { state, selected: null, queue: Promise.resolve() });
    this.tool = sessionStorage.getItem("tool") ?? TOOLS[0];
    byId("unit").value = localStorage.getItem("unit") ?? "m";
    showScene(state, this.tool); // before the map, since it settles the layout
    this.map = showImage(state.size);
    this.outlines = new Outlines(this.map);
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
        this.state = await ask(path, { body: typeof body === "function" ? body() : body });
        showError(null);
        after();
      })
      .catch(showError)
      .then(() => this.showPicks());
  }

  edit(body, after) {
    this.send("edit", body, after);
  }

  add(points) {
    const role = Object.keys(points).at(-1);
    this.edit({ action: "add", points }, () => (this.selected = { key: this.state.rows.at(-1).key, role }));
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
      return { action: "move", key, points: { ...points, [role]: [column + across * step, row + down * step] } };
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
    if (!this.picking.dragging) this.picking.draw();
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
    if (command === "z" && this.picking.first) this.picking.cancel();
    else if (command === "z" || command === "y") this.edit({ action: command === "y" || shiftKey ? "redo" : "undo" });
    else if (command) return false;
    else if (key === "Escape") this.picking.first ? this.picking.cancel() : this.select(null);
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
