// The panel that measures the buildings in sight, and lists those that were refused.
"use strict";

const PHASES = { starting: "Starting", aligning: "Aligning the footprints", fitting: "Fitting heights" };
const SLOW_S = 12;

const counted = (count) => `${count} building${count === 1 ? "" : "s"}`;

class Buildings {
  constructor(map, app) {
    Object.assign(this, { map, app, listed: null, watching: false, current: null, walk: Promise.resolve() });
    byId("fit").addEventListener("click", () => this.start());
    byId("stop").addEventListener("click", () => ask("buildings/stop", { body: {} }));
    byId("review").addEventListener("click", () => this.step(1));
  }

  // A run outlives a reload, and its counts hold only until the scene's settings change.
  async refresh() {
    if (!this.watching) await this.watch(await ask("buildings"));
  }

  async start() {
    showError(null);
    byId("fit").disabled = true;
    try {
      await this.watch(await ask("buildings", { body: sides(this.map.getBounds()) }));
    } catch (error) {
      showError(error);
      this.showStatus({});
    }
  }

  async watch(status) {
    this.showStatus(status);
    if (!status.running) return;
    this.watching = true;
    try {
      while (status.running) {
        await pause(300);
        this.showStatus((status = await ask("buildings")));
      }
    } finally {
      this.watching = false;
    }
    byId("show-outlines").checked = true;
    this.app.send("state", undefined, () => this.app.outlines.refresh());
  }

  showStatus(status) {
    const { running = false, tiles, warnings = [] } = status;
    byId("fit").disabled = running;
    byId("stop").hidden = byId("progress").hidden = !running;
    // Only tiles are counted, so with one tile the bar has no honest length.
    if (tiles?.[1] > 1) byId("progress").value = tiles[0] / tiles[1];
    else byId("progress").removeAttribute("value");
    byId("fit-status").textContent = running ? progressText(status) : outcomeText(status);
    byId("fit-status").classList.toggle("failed", Boolean(status.error));
    byId("fit-warnings").replaceChildren(...warnings.map((text) => element("li", text)));
  }

  showKept({ fits, name, has_outlines }) {
    byId("buildings").hidden = byId("measuring").hidden = !has_outlines;
    byId("kept").hidden = !fits;
    for (const format of ["csv", "geojson", "gpkg"]) {
      const link = { href: `layer.${format}?token=${token}`, download: `${stem(name)}.layer.${format}` };
      Object.assign(byId(`buildings-${format}`), link);
    }
    if (!fits) return;
    const saved = fits.save_error ? `Not saved: ${fits.save_error}` : `${counted(fits.count)} saved to ${fits.file_name}`;
    byId("fits-saved").textContent = saved;
    byId("fits-saved").classList.toggle("failed", Boolean(fits.save_error));
  }

  showRefused(buildings) {
    const listed = buildings.sort((a, b) => (a.confidence ?? 2) - (b.confidence ?? 2));
    byId("refused").hidden = !buildings.length;
    byId("refused-count").textContent = `${counted(buildings.length)} in sight with no height`;
    // Rebuilt only when it changes, so that a button is not taken from under a click.
    const signature = JSON.stringify([byId("unit").value, listed]);
    if (signature !== this.listed) byId("estimates").replaceChildren(...listed.map((building) => this.item(building)));
    this.listed = signature;
  }

  item(building) {
    const item = byId("estimate").content.firstElementChild.cloneNode(true);
    const part = (name) => item.querySelector(`.${name}`);
    part("building").textContent = building.id;
    part("guess").textContent = hasEstimate(building) ? estimateText(building) : "no estimate";
    part("why").textContent = sentence(String(building.reason));
    part("accept").hidden = !hasEstimate(building);
    part("accept").addEventListener("click", () => this.accept(building));
    part("mark-absent").addEventListener("click", () => this.markAbsent(building));
    part("review").addEventListener("click", () => this.review(building));
    return item;
  }

  accept(building) {
    this.settle(building, { action: "accept", guess: building.confidence ?? 0 });
  }

  markAbsent(building) {
    this.settle(building, { action: "absent" });
  }

  settle(building, request) {
    const select = () => {
      const { key, points } = this.app.state.rows.at(-1);
      if (points.tip && !building.left) this.app.selected = { key, role: "tip" };
    };
    this.app.picking.cancel();
    this.app.edit({ ...request, building: building.row }, select);
    this.goOn(building);
  }

  // In a walk through all buildings, settling one brings up the next.
  goOn(building) {
    if (building?.left) this.step(1);
  }

  step(by) {
    this.walk = this.walk.then(async () => {
      await this.app.queue;
      const building = await ask("next", { body: { after: this.current, by } });
      if (building.left) return this.review(building);
      this.app.picking.cancel();
      this.app.picking.prompt("No building is left to review.");
    }).catch(showError);
  }

  async review(building) {
    this.current = building.row;
    showError(null);
    this.app.picking.cancel();
    const line = building.estimate_m > 0 ? await ask("estimate", { body: { building: building.row } }).catch(showError) : null;
    const box = L.latLngBounds([...building.foot.flat(), ...Object.values(line?.points ?? {})].map(toLatLng));
    this.map.fitBounds(box.pad(0.4), { maxZoom: Math.max(this.map.getZoom(), 2), animate: false });
    this.app.picking.review(line, building);
  }
}

function progressText({ phase, count, tiles, elapsed_s }) {
  const part = tiles?.[1] > 1 ? `, ${tiles[0]} of ${tiles[1]} tiles done` : "";
  const slow = elapsed_s > SLOW_S ? " The first run after installing also compiles." : "";
  return `${PHASES[phase]}: ${counted(count)}${part}, ${Math.floor(elapsed_s)} s.${slow}`;
}

function outcomeText({ error, stopped, given, count }) {
  if (error) return `Not measured: ${error}.`;
  if (stopped) return "Stopped.";
  return count ? `${given} of ${counted(count)} got a height.` : "";
}
