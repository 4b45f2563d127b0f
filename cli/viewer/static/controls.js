// Decides what a key or a repeated click is meant for.
"use strict";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const TOOLS = Object.keys(PROMPTS);

function listenToKeys(app) {
  const map = app.map.getContainer();
  // Captured, so that an arrow moves the point and not the map.
  document.addEventListener("keydown", (event) => {
    if (isForControl(event) || !(pressAnywhere(app, event) || pressOnPick(app, event))) return;
    event.preventDefault();
    event.stopPropagation();
  }, true);
  // What the mouse has pressed does not keep the keys, unless it is part of a form.
  document.addEventListener("click", ({ detail, target }) => {
    if (detail && target.closest("button, [type=checkbox], #map") && !target.closest("form")) map.focus();
  }, true);
  map.addEventListener("pointerdown", () => map.focus(), true);
}

function isForControl({ target, key, altKey }) {
  if (altKey || target.matches("input:not([type]), select")) return true;
  if (target.matches("[type=range]")) return key in ARROWS;
  return key === "Enter" && target.matches("a, button, summary");
}

function pressAnywhere(app, { key, ctrlKey, metaKey, shiftKey }) {
  const { picking } = app;
  const command = ctrlKey || metaKey ? key.toLowerCase() : null;
  if (command === "z" && picking.draft) picking.cancel();
  else if (command === "z" || command === "y") app.edit({ action: command === "y" || shiftKey ? "redo" : "undo" });
  else if (command) return false;
  else if (key === "Escape" && app.steps.marking) app.steps.stop();
  else if (key === "Escape") picking.draft ? picking.cancel() : app.select(null);
  else if (key.toLowerCase() === "s") byId("snap").click();
  else if (key.toLowerCase() === "n" && app.state.has_outlines) app.buildings.step(1);
  else if (key.toLowerCase() === "p" && app.state.has_outlines) app.buildings.step(-1);
  else if (key.toLowerCase() === "a" && picking.draft?.building) app.buildings.markAbsent(picking.draft.building);
  else if (TOOLS[key - 1]) app.choose(TOOLS[key - 1]);
  else return false;
  return true;
}

// The pick under way comes first. A saved one is changed only while no control has the focus.
function pressOnPick(app, { target, key, ctrlKey, metaKey, shiftKey }) {
  const { picking } = app;
  const step = ARROWS[key]?.map((sign) => sign * (shiftKey ? 1 : 0.25));
  const deletes = key === "Delete" || key === "Backspace";
  if (ctrlKey || metaKey) return false;
  if (picking.draft) {
    if (step) picking.nudge(step);
    else if (deletes) picking.cancel();
    else if (key === "Enter") picking.accept();
    else return false;
  } else if (!app.selected || target.matches("a, button, summary, input")) return false;
  else if (step) app.nudge(step);
  else if (deletes) app.remove(app.selected.key);
  else return false;
  return true;
}

// A `data-once` button goes when it is pressed, so a double click would also press what takes its place.
function ignoreSecondClicks() {
  let spent = false;
  for (const type of ["mousedown", "click"]) {
    window.addEventListener(type, (event) => {
      if (event.detail < 2) spent = Boolean(event.target.closest("[data-once]"));
      else if (spent) {
        event.preventDefault();
        event.stopImmediatePropagation();
      }
    }, true);
  }
}
