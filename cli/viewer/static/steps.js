// Leads through what a plain picture lacks: its place, its scale, north, and the sun.
"use strict";

const STEPS = {
  frame: "This photo's tags lack its {lacks}. Enter that, or a scale bar and north, or one object's height.",
  place: "Paste the latitude and longitude of the picture's middle, on the right, and press Enter.",
  scale: "Mark the scale bar, or anything of known length, and enter that length.",
  north: "If north is up, press “It is up”. Otherwise mark a line that points north.",
  time: "Enter the time and its zone. Or choose what you know instead: the day, or one object's height.",
};

// By the field that a line fills: what to click, the field that completes it, and its label.
const LINES = {
  scale_line: { clicks: ["Click one end of the scale bar.", "Click its other end."], partner: "scale_length", label: "scale" },
  north: { clicks: ["Click the south end of a line that points north.", "Click its north end."] },
  shadow_line: { clicks: ["Click the foot of a tall vertical edge.", "Click the tip of its shadow."], partner: "day", label: "gives the time" },
  known_line: { clicks: ["Click the {from} of the object of known height.", "Click the tip of its shadow."], partner: "known_height", label: "known height" },
};

class Steps {
  constructor(map, app) {
    // While a line is being marked: the `name` of its field, and its `first` point once clicked.
    Object.assign(this, { app, form: byId("options"), marking: null });
    this.layer = L.layerGroup().addTo(map);
    this.band = L.polyline([], { color: COLOURS.foot, weight: 2, interactive: false }).addTo(map);
    map.on("mousemove", ({ latlng }) => this.marking?.first && this.band.setLatLngs([toLatLng(this.marking.first), latlng]));
    for (const button of document.querySelectorAll("[data-mark]")) {
      button.addEventListener("click", () => this.mark(button.dataset.mark));
    }
    byId("north-up").addEventListener("click", () => this.fill("north", 0));
    byId("known").addEventListener("change", () => this.showChoice());
    this.field("pixel_size").addEventListener("input", () => {
      this.field("scale_line").value = this.field("scale_length").value = "";
      this.stop();
    });
  }

  field(name) {
    return this.form.elements[name];
  }

  // After the form has been applied.
  refresh() {
    const { typed } = this.app.state;
    byId("known").value = typed.known_line ? "height" : typed.shadow_line ? "day" : "time";
    this.field("known_from").value = typed.known_from ?? "base";
    this.showChoice();
  }

  goOn() {
    const { typed, steps } = this.app.state;
    if (typed.known_line) this.app.choose(`${typed.known_from ?? "base"}-tip`);
    if (steps[0] === "scale") this.mark("scale_line");
    else if (steps.length) this.form.querySelector(`[data-need="${steps[0]}"] :is(button, select)`)?.focus();
  }

  // A fieldset that is disabled sends nothing.
  showChoice() {
    const shown = [byId("known").value];
    // In a drone frame, a known height and the time together give the flying height.
    if (shown[0] === "height" && this.app.state.groups.includes("frame")) shown.push("time");
    for (const group of this.form.querySelectorAll("[data-known]")) {
      group.hidden = group.disabled = !shown.includes(group.dataset.known);
    }
    this.stop();
  }

  hint() {
    const { steps, frame_lacks } = this.app.state;
    if (!this.marking) return STEPS[steps[0]]?.replace("{lacks}", frame_lacks.join(" and ").replaceAll("_", " ") || "camera");
    const from = this.field("known_from").selectedOptions[0].text;
    return `${LINES[this.marking.name].clicks[this.marking.first ? 1 : 0].replace("{from}", from)} Esc cancels.`;
  }

  mark(name) {
    this.app.picking.cancel();
    this.marking = { name, first: null };
    this.draw();
    this.app.map.getContainer().focus();
  }

  stop() {
    this.marking = null;
    this.draw();
  }

  click(pixel) {
    const { name, first } = this.marking;
    if (!first) {
      this.marking.first = pixel;
      return this.draw();
    }
    if (this.app.picking.apart(first, pixel) < 2) return; // a double click
    if (name === "scale_line") this.field("pixel_size").value = "";
    const bearing = (Math.atan2(pixel[0] - first[0], first[1] - pixel[1]) * 180) / Math.PI;
    this.fill(name, name === "north" ? bearing.toFixed(1) : [...first, ...pixel].join(","));
  }

  fill(name, value) {
    const partner = this.field(LINES[name].partner);
    this.field(name).value = value;
    this.stop();
    if (partner?.value === "") partner.focus();
    else this.form.requestSubmit();
  }

  draw() {
    this.band.setLatLngs([]);
    this.layer.clearLayers();
    for (const [name, { label }] of Object.entries(LINES)) {
      if (!label || !this.field(name).value || this.field(name).matches(":disabled")) continue;
      const [x1, y1, x2, y2] = this.field(name).value.split(",").map(Number);
      drawLine([[x1, y1], [x2, y2]], { color: COLOURS.foot }, this.layer);
      L.tooltip(toLatLng([(x1 + x2) / 2, Math.max(y1, y2)]), { permanent: true, direction: "bottom" }).setContent(element("span", label)).addTo(this.layer);
    }
    const { first, name } = this.marking ?? {};
    if (first) L.circleMarker(toLatLng(first), { radius: 4, color: COLOURS.foot, interactive: false }).addTo(this.layer);
    for (const button of document.querySelectorAll("[data-mark]")) button.setAttribute("aria-pressed", button.dataset.mark === name);
    this.app.map.getContainer().classList.toggle("marking", Boolean(name));
    this.app.picking.prompt();
  }
}
