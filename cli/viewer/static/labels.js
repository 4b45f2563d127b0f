// Labels that cover neither each other, a roof nor a pick. One with no room is left to hovering.
"use strict";

const CELL = 2; // screen pixels, of the grid that records what is taken
const [FREE, SHADE, TAKEN] = [0, 1, 2];
const LABEL_HEIGHT = 18;
const MOST_LABELS = 120;
const BEARINGS = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1]];

// What lies where on the screen.
class Room {
  constructor({ x, y }) {
    [this.width, this.height] = [x, y].map((side) => Math.max(Math.floor(side / CELL), 1));
    const canvas = Object.assign(document.createElement("canvas"), { width: this.width, height: this.height });
    this.pen = canvas.getContext("2d", { willReadFrequently: true });
    this.pen.scale(1 / CELL, 1 / CELL);
    Object.assign(this.pen, { lineJoin: "round", lineCap: "round", globalCompositeOperation: "lighter" });
  }

  // Red stands for what is taken, and green for shade.
  paint(rings, kind, margin) {
    const { pen } = this;
    pen.fillStyle = pen.strokeStyle = kind === TAKEN ? "#f00" : "#0f0";
    pen.lineWidth = 2 * margin;
    pen.beginPath();
    for (const ring of rings) ring.forEach(({ x, y }, n) => (n ? pen.lineTo(x, y) : pen.moveTo(x, y)));
    pen.fill("evenodd");
    pen.stroke();
  }

  finish() {
    const { data } = this.pen.getImageData(0, 0, this.width, this.height);
    this.cells = new Uint8Array(this.width * this.height);
    for (let n = 0; n < this.cells.length; n++) this.cells[n] = data[4 * n] ? TAKEN : data[4 * n + 1] ? SHADE : FREE;
  }

  span({ x, y, width, height }) {
    return [x, y, x + width, y + height].map((value) => Math.floor(value / CELL));
  }

  fits(box, worst) {
    const [left, top, right, bottom] = this.span(box);
    if (left < 0 || top < 0 || right >= this.width || bottom >= this.height) return false;
    for (let row = top; row <= bottom; row++) {
      for (let column = left; column <= right; column++) if (this.cells[row * this.width + column] > worst) return false;
    }
    return true;
  }

  take(box) {
    const [left, top, right, bottom] = this.span(box);
    const [from, to] = [Math.max(left - 1, 0), Math.min(right + 2, this.width)];
    for (let row = Math.max(top - 1, 0); row <= bottom + 1 && from < to; row++) {
      this.cells.fill(TAKEN, row * this.width + from, row * this.width + to);
    }
  }
}

class Labels {
  constructor(map) {
    Object.assign(this, { map, sources: { picks: {}, buildings: {} }, due: false });
    this.layer = L.layerGroup().addTo(map);
    map.createPane("leaders"); // of their own, so that they can be hidden with the labels
    this.ruler = document.createElement("canvas").getContext("2d");
    this.ruler.font = "12px system-ui, sans-serif";
  }

  // In image pixels: `solids` and `lines` stay clear, `shades` if possible. Labels come best first.
  set(name, source) {
    this.sources[name] = source;
    if (this.due) return;
    this.due = true;
    queueMicrotask(() => this.draw());
  }

  all(part) {
    return Object.values(this.sources).flatMap((source) => source[part] ?? []);
  }

  onScreen(pixel) {
    return this.map.latLngToContainerPoint(toLatLng(pixel));
  }

  survey() {
    const room = new Room(this.map.getSize());
    const shape = (rings) => rings.map((ring) => ring.map((pixel) => this.onScreen(pixel)));
    for (const rings of this.all("shades")) room.paint(shape(rings), SHADE, 2);
    for (const rings of this.all("solids")) room.paint(shape(rings), TAKEN, 1);
    for (const line of this.all("lines")) room.paint(shape([line]), TAKEN, 8);
    room.finish();
    const frame = this.map.getContainer().getBoundingClientRect();
    for (const cover of document.querySelectorAll("#prompt, #compass, .leaflet-control-zoom")) {
      const { x, y, width, height } = cover.getBoundingClientRect();
      room.take({ x: x - frame.x, y: y - frame.y, width, height });
    }
    return room;
  }

  draw() {
    this.due = false;
    this.layer.clearLayers();
    const wanted = this.all("labels").slice(0, 3 * MOST_LABELS);
    if (!wanted.length) return;
    const room = this.survey();
    let count = 0;
    for (const label of wanted) {
      const place = this.place(label, room);
      if (!place) continue;
      room.take(place.box);
      this.show(label, place);
      if (++count === MOST_LABELS) break;
    }
  }

  place({ text, anchors, gaps }, room) {
    const [width, height] = [Math.ceil(this.ruler.measureText(text).width) + 10, LABEL_HEIGHT];
    const points = anchors.map((pixel) => this.onScreen(pixel));
    for (const worst of [FREE, SHADE]) {
      for (const gap of gaps) {
        for (const anchor of points) {
          for (const [across, down] of BEARINGS) {
            const end = anchor.add([across * gap, down * gap]);
            const [x, y] = [end.x + ((across - 1) * width) / 2, end.y + ((down - 1) * height) / 2].map(Math.round);
            if (room.fits({ x, y, width, height }, worst)) return { box: { x, y, width, height }, anchor, end };
          }
        }
      }
    }
    return null;
  }

  show({ text, className, colour, onClick }, { box, anchor, end }) {
    const at = (point) => this.map.containerPointToLatLng(point);
    const shape = { iconSize: [box.width, box.height], iconAnchor: [0, 0] };
    const icon = L.divIcon({ html: element("span", text), className: `label ${className}`, ...shape });
    const marker = L.marker(at([box.x, box.y]), { icon, interactive: Boolean(onClick), keyboard: false });
    if (onClick) marker.on("click", onClick);
    marker.addTo(this.layer);
    // The leader says whose label it is.
    L.polyline([at(anchor), at(end)], { color: colour, weight: 1.5, interactive: false, pane: "leaders" }).addTo(this.layer);
  }
}
