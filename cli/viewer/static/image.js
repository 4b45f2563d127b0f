// The image as a map whose coordinates are its own pixels, and the compass over it.
"use strict";

// Tiles overlap by this many pixels, or hairlines show where they meet between the screen's pixels.
// style.css has the same number.
const TILE_MARGIN = 2;

function showImage([width, height]) {
  const crs = L.extend({}, L.CRS.Simple, { transformation: new L.Transformation(1, 0, 1, 0) });
  const bounds = L.latLngBounds([0, 0], [height, width]);
  const minZoom = Math.min(Math.floor(Math.log2(256 / Math.max(width, height))), 0);
  const zooms = { minZoom, maxZoom: 5 };
  const map = L.map("map", {
    crs, ...zooms, zoomSnap: 0.25, wheelPxPerZoomLevel: 90, maxBounds: bounds.pad(1),
    doubleClickZoom: false, attributionControl: false, preferCanvas: true,
  });
  map.fitBounds(bounds, { animate: false });
  const address = () => `tiles/{z}/{x}/{y}.png?token=${token}&lift=${byId("lift").value}&margin=${TILE_MARGIN}`;
  const tiles = L.tileLayer(address(), { ...zooms, maxNativeZoom: 0, bounds, noWrap: true }).addTo(map);
  tiles.on("tileerror", async () => showError((await isServerUp()) ? new Error("Part of the image could not be read.") : new ServerGone()));
  byId("lift").addEventListener("change", () => tiles.setUrl(address()));
  whenSharp(() => tiles.redraw());
  return map;
}

// A large image with no overviews is sketched first.
async function whenSharp(redraw) {
  for (let waited = false; ; waited = true) {
    if (await ask("sharp")) return waited && redraw();
    await pause(500);
  }
}

function drawCompass({ directions, vertical }) {
  const svg = byId("compass");
  const add = (tag, attributes, text = "") => {
    const node = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
  };
  svg.replaceChildren();
  const placed = [];
  for (const [name, colour] of [["N", COLOURS.base], ["sun", COLOURS.tip], ["lean", COLOURS.top]]) {
    if (!directions[name]) continue;
    const angle = Math.atan2(directions[name][1], directions[name][0]);
    const turn = `rotate(${(angle * 180) / Math.PI})`;
    add("path", { d: "M0 -1H22V-4L31 0L22 4V1H0Z", fill: colour, transform: turn });
    let [x, y] = [44 * Math.cos(angle), 42 * Math.sin(angle) + 4];
    if (placed.some((other) => Math.abs(other.x - x) < 24 && Math.abs(other.y - y) < 12)) {
      x += x < placed[0].x ? -13 : 13;
    }
    placed.push({ x, y });
    add("text", { x, y, fill: colour, "text-anchor": "middle" }, name);
  }
  if (!directions.lean) {
    const below = !directions.sun || directions.sun[1] < 0;
    const style = { y: below ? 22 : -14, fill: COLOURS.top, "text-anchor": "middle", "font-size": 10 };
    add("text", style, vertical ? "no lean" : "lean unknown");
  }
}
