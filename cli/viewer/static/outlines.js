// Footprints in view, with the heights and shadows that `buildings` gave them.
"use strict";

const SMALLEST_LABELLED = 10; // screen pixels across

const hasEstimate = (building) => building.height_m === null && building.estimate_m > 0;
const estimateText = ({ estimate_m, confidence }) =>
  [`about ${heightText({ height_m: estimate_m })}`, confidenceText(confidence)].filter(Boolean).join(", ");

function sides(bounds) {
  return { left: bounds.getWest(), top: bounds.getSouth(), right: bounds.getEast(), bottom: bounds.getNorth() };
}

class Outlines {
  constructor(map, app) {
    Object.assign(this, { map, app, enabled: false, latest: 0, shown: [] });
    this.layer = L.layerGroup().addTo(map);
    map.on("moveend", () => this.refresh());
    byId("show-outlines").addEventListener("change", () => this.refresh());
  }

  async refresh() {
    const request = ++this.latest;
    const wanted = this.enabled && byId("show-outlines").checked;
    const query = sides(this.map.getBounds().pad(0.1));
    const { count, shown } = wanted ? await ask("outlines", { query }) : { count: 0, shown: [] };
    if (request !== this.latest) return;
    this.shown = shown;
    this.drawn = null;
    byId("outline-switch").lastChild.textContent = count > shown.length ? " Footprints (zoom in)" : " Footprints";
    this.annotate();
  }

  draw(building, verdict) {
    const rings = (name) => building[name].map((ring) => ring.map(toLatLng));
    const hover = (shape) => shape.bindTooltip(() => this.describe(building), { sticky: true, className: "about" });
    if (building.shadow.length && !verdict) {
      const style = { weight: 1, opacity: 0.8, color: COLOURS.tip, dashArray: "4 4", fill: false, interactive: false };
      L.polygon(rings("shadow"), style).addTo(this.layer);
    }
    const color = COLOURS[verdict] ?? (building.reason ? COLOURS.none : COLOURS.foot);
    hover(L.polygon(rings("foot"), { weight: 1.2, color, fillOpacity: verdict ? 0.25 : 0 })).addTo(this.layer);
    if (building.roof.length && !verdict) hover(L.polygon(rings("roof"), { weight: 1.5, color: COLOURS.top, fillOpacity: 0 })).addTo(this.layer);
  }

  describe(building) {
    const { id, height_m, confidence, reason } = building;
    const given = height_m === null ? null : [heightText(building), confidenceText(confidence)].filter(Boolean).join(", ");
    const figures = hasEstimate(building) ? estimateText(building) : given;
    const lines = [figures ? `${id}: ${figures}` : id, reason && sentence(String(reason))];
    return element("span", lines.filter((line) => line === 0 || line).join("\n"));
  }

  // A building that has a pick is settled: the pick's label stands for it, if it has points.
  annotate() {
    const picked = new Map(this.app.state.rows.filter((row) => row.verdict).map((row) => [row.building, row]));
    const verdicts = JSON.stringify([...picked].map(([building, { verdict }]) => [building, verdict]));
    if (verdicts !== this.drawn) {
      this.drawn = verdicts;
      this.layer.clearLayers();
      for (const building of this.shown) this.draw(building, picked.get(building.row)?.verdict);
    }
    const view = this.map.getBounds();
    const seen = this.shown
      .map((building) => ({ ...building, box: L.latLngBounds([...building.foot, ...building.roof].flat().map(toLatLng)) }))
      .filter(({ box }) => box.isValid() && view.intersects(box));
    const across = ({ box }) => Math.hypot(box.getEast() - box.getWest(), box.getNorth() - box.getSouth());
    const labelled = seen
      .filter((one) => (picked.has(one.row) ? !Object.keys(picked.get(one.row).points).length : one.roof.length || hasEstimate(one)))
      .filter((building) => across(building) * 2 ** this.map.getZoom() >= SMALLEST_LABELLED)
      .sort((a, b) => hasEstimate(a) - hasEstimate(b) || across(b) - across(a));
    this.app.labels.set("buildings", {
      solids: this.shown.flatMap((building) => [building.foot, building.roof]),
      shades: this.shown.map((building) => building.shadow),
      labels: labelled.map((building) => this.label(building, picked.get(building.row))),
    });
    this.app.buildings.showRefused(seen.filter((b) => b.reason && b.height_m === null && !picked.has(b.row)));
  }

  label(building, pick) {
    const place = { anchors: alongEdges((building.roof.length ? building.roof : building.foot)[0]), gaps: [6, 14] };
    if (pick) return { ...place, text: pick.verdict === "absent" ? "absent" : pickText(pick), className: pick.verdict, colour: COLOURS[pick.verdict] };
    if (!hasEstimate(building)) {
      return { ...place, text: heightText({ height_m: building.height_m }), className: "fitted", colour: COLOURS.top };
    }
    const text = `${heightText({ height_m: building.estimate_m })}?`;
    return { ...place, text, className: "estimate", colour: COLOURS.none, onClick: () => this.app.buildings.review(building) };
  }
}

// The middles of a ring's longest edges, then places nearer their ends.
function alongEdges(ring) {
  const length = ([from, to]) => Math.hypot(to[0] - from[0], to[1] - from[1]);
  const edges = ring.slice(1).map((to, n) => [ring[n], to]).sort((a, b) => length(b) - length(a)).slice(0, 8);
  const at = (share) => edges.map(([from, to]) => from.map((value, axis) => value + share * (to[axis] - value)));
  return [0.5, 0.2, 0.8].flatMap(at);
}
