// The saved picks on the map, with the handles that move them.
"use strict";

const MOST_HANDLES = 150;

const pickColour = (row) => COLOURS[row.verdict] ?? (row.reason ? COLOURS.refused : row.points.tip ? COLOURS.tip : COLOURS.top);
const pickText = (row) => `${String(row.id).slice(0, 16)}: ${heightText(row)}`;

function drawLine(points, style, layer) {
  const line = Object.values(points).map(toLatLng);
  L.polyline(line, { color: "#000", weight: 4, opacity: 0.5, interactive: false }).addTo(layer);
  L.polyline(line, { weight: 2, interactive: false, ...style }).addTo(layer);
}

function newHandle(pixel, className, options) {
  const icon = L.divIcon({ className: `handle ${className}`, iconSize: [14, 14] });
  return L.marker(toLatLng(pixel), { icon, keyboard: false, ...options });
}

class Picks {
  constructor(map, app) {
    Object.assign(this, { map, app, dragging: false });
    this.layer = L.layerGroup().addTo(map);
    for (const end of ["pointerup", "pointercancel"]) document.addEventListener(end, () => (this.dragging = false));
    map.on("moveend", () => this.draw());
  }

  draw() {
    if (this.dragging) return;
    const within = (box) => (row) => Object.values(row.points).some((pixel) => box.contains(toLatLng(pixel)));
    const isSelected = (row) => row.key === this.app.selected?.key;
    const shown = this.app.state.rows.filter(within(this.map.getBounds().pad(0.5)));
    this.layer.clearLayers();
    for (const row of shown) {
      drawLine(row.points, { color: pickColour(row) }, this.layer);
      if (shown.length <= MOST_HANDLES || isSelected(row)) this.drawHandles(row);
    }
    const labelled = shown.filter(within(this.map.getBounds())).sort((a, b) => isSelected(b) - isSelected(a));
    const lines = shown.map((row) => Object.values(row.points));
    this.app.labels.set("picks", { lines, labels: labelled.map((row) => this.label(row)) });
  }

  label(row) {
    const className = `pick ${doubtsText(row) ? "doubtful" : ""} ${row.verdict ?? ""}`;
    return { text: pickText(row), className, colour: "#fff", anchors: Object.values(row.points), gaps: [13, 24, 40] };
  }

  drawHandles(row) {
    const { app } = this;
    for (const [role, pixel] of Object.entries(row.points)) {
      const active = app.selected?.key === row.key && app.selected.role === role ? " active" : "";
      const handle = newHandle(pixel, role + active, { draggable: true }).addTo(this.layer);
      handle.bindTooltip(element("span", pickText(row)), { direction: "top", offset: [0, -6] });
      handle.on("click", () => app.select(row.key, role));
      // From the press on, since a redraw before the first move would take the handle away.
      handle.getElement().addEventListener("pointerdown", () => (this.dragging = true));
      handle.on("dragstart", () => handle.unbindTooltip());
      app.picking.onDrag(handle, row.points, role, (points) => app.move(row.key, role, points));
    }
  }
}
