// The side panel: the scene's facts, what it still needs, and the list of heights.
"use strict";

const REQUESTS = {
  time: "This image has no time, or none with a zone. Enter when it was taken.",
  place: "This image has no place or scale. With one object's known height, it needs neither.",
  view: "The direction of view is unknown. Tools that use a top need it.",
};

const OFFERS = {
  sun: "The footprints can show the sun and the view, given the date or some known heights.",
  view: "The footprints can show the direction of view.",
};

function showScene(state, tool) {
  document.title = `${state.name} - shadowkit`;
  byId("name").textContent = state.name;
  const facts = Object.entries(state.facts).filter(([name]) => name !== "Scene");
  byId("facts").replaceChildren(...facts.flatMap(([name, text]) => [element("dt", name), element("dd", text)]));
  byId("warnings").replaceChildren(...state.notices.map((text) => element("li", text)));
  const needs = state.needs.filter((need) => need !== "view" || tool.includes("top"));
  byId("request").hidden = !needs.length;
  byId("request").textContent = needs.filter((need) => need !== "time" || !needs.includes("place")).map((need) => REQUESTS[need]).join(" ");
  if (needs.length) byId("settings").open = true;
  for (const group of document.querySelectorAll("[data-need]")) {
    group.classList.toggle("needed", (state.steps.length ? state.steps.slice(0, 1) : needs).includes(group.dataset.need));
    group.hidden = !state.groups.includes(group.dataset.need);
  }
  for (const format of ["csv", "geojson"]) {
    byId(`export-${format}`).download = `${stem(state.name)}.heights.${format}`;
  }
  byId("outline-switch").hidden = !state.has_outlines;
}

// As defaults, so that a field keeps what has been typed in it and not yet sent.
function fillOptions({ typed }) {
  for (const input of byId("options").querySelectorAll("input")) input.defaultValue = typed[input.name] ?? "";
}

function showOffer({ find }) {
  const form = byId("find");
  form.hidden = !find;
  if (!find) return;
  byId("settings").open = true;
  byId("offer").textContent = find.sun ? OFFERS.sun : OFFERS.view;
  byId("clues").hidden = byId("clues").disabled = !find.sun;
  for (const input of byId("clues").querySelectorAll("input")) input.defaultValue = find.typed[input.name] ?? "";
  offerChoices(form.elements.reference_field, "none", find.fields, find.typed);
  offerChoices(form.elements.height_unit, "auto", ["m", "ft", "storeys"], find.typed);
}

function offerChoices(select, blank, names, typed) {
  const inUse = typed[select.name] ?? "";
  const unsent = select.selectedOptions[0]?.defaultSelected === false ? select.value : inUse;
  const option = (name) => new Option(name || blank, name, name === inUse, name === unsent);
  select.replaceChildren(...[...new Set(["", ...names, inUse, unsent])].map(option));
}

// Items are kept from one state to the next, so that a name being typed keeps its focus.
function showRows(app) {
  const { state } = app;
  const list = byId("rows");
  const old = new Map([...list.children].map((item) => [Number(item.dataset.key), item]));
  state.rows.forEach((row, place) => {
    const item = old.get(row.key) ?? newItem(app, row.key);
    old.delete(row.key);
    if (list.children[place] !== item) list.insertBefore(item, list.children[place] ?? null);
    fillItem(item, row, row.key === app.selected?.key);
  });
  for (const item of old.values()) item.remove();
  byId("empty").hidden = state.rows.length > 0;
  byId("undo").disabled = !state.can_undo;
  byId("redo").disabled = !state.can_redo;
}

function showSaving({ state, stopped }) {
  const failure = stopped ? "Changes are no longer kept: shadowkit view has stopped." : state.save_error && `Not saved: ${state.save_error}`;
  document.body.classList.toggle("stopped", stopped);
  byId("saved").classList.toggle("failed", Boolean(failure));
  byId("saved").textContent = failure || `Every change is saved to ${state.file_name}`;
}

function fillItem(item, row, selected) {
  const part = (name) => item.querySelector(`.${name}`);
  if (document.activeElement !== part("name")) part("name").value = row.id;
  part("height").textContent = row.verdict === "absent" ? "absent" : heightText(row);
  part("method").value = row.method;
  part("method").disabled = Object.keys(row.points).length !== 2;
  part("method").hidden = part("copy").hidden = row.verdict === "absent";
  part("notes").textContent = row.verdict === "absent" ? "" : doubtsText(row);
  item.classList.toggle("refused", Boolean(row.reason));
  // Whoever is going through the estimates keeps them under the cursor.
  const reviewing = byId("estimates").matches(":hover");
  if (selected && !reviewing && !item.classList.contains("selected")) item.scrollIntoView({ block: "nearest" });
  item.classList.toggle("selected", selected);
}

function newItem(app, key) {
  const item = byId("row").content.firstElementChild.cloneNode(true);
  const name = item.querySelector(".name");
  item.dataset.key = key;
  item.addEventListener("click", (event) => event.target.closest("button, select") || app.reveal(key));
  name.addEventListener("blur", () => {
    if (app.row(key) && name.value !== String(app.row(key).id)) app.edit({ action: "rename", key, name: name.value });
  });
  name.addEventListener("keydown", (event) => {
    if (event.key === "Escape") name.value = app.row(key).id;
    if (["Enter", "Escape"].includes(event.key) && !event.isComposing) name.blur();
  });
  item.querySelector(".method").addEventListener("change", ({ target }) => {
    const pixels = Object.values(app.row(key).points);
    const roles = target.value.split("-");
    app.move(key, roles[1], { [roles[0]]: pixels[0], [roles[1]]: pixels[1] });
    target.blur();
  });
  item.querySelector(".delete").addEventListener("click", () => app.remove(key));
  item.querySelector(".copy").addEventListener("click", (event) => copy(event.target, app.row(key).command));
  return item;
}

async function copy(button, command) {
  try {
    await navigator.clipboard.writeText(command);
  } catch {
    return window.prompt("Copy this command:", command);
  }
  button.textContent = "Copied";
  setTimeout(() => (button.textContent = "Copy command"), 1500);
}
