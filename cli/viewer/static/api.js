// Talking to the server, which holds the picks and computes every number.
"use strict";

const token = new URLSearchParams(location.search).get("token");
const byId = (id) => document.getElementById(id);
const COLOURS = {
  base: "#ffffff", top: "#4cc9f0", tip: "#ffd23f", refused: "#ff8a8a",
  guide: "#7cff9b", doubt: "#ffb86b", foot: "#d96bff", none: "#ff4d4d",
  corrected: "#3ddc97", accepted: "#ffb86b", absent: "#b4bcc8",
};

class ServerGone extends Error {
  message = "shadowkit view has stopped. Run it again, and open its new address, to go on from the last saved change.";
}

async function ask(path, { query = {}, body, signal } = {}) {
  const options = body && { method: "POST", body: JSON.stringify(body), keepalive: true, signal };
  let response, answer;
  try {
    response = await fetch(`${path}?${new URLSearchParams({ ...query, token })}`, options);
    answer = await response.json();
  } catch {
    throw new ServerGone();
  }
  if (response.status === 403) throw new ServerGone(); // a later run has taken the port
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

const isServerUp = () => ask("sharp").then(() => true, () => false);

function showError(error) {
  byId("error").hidden = !error;
  byId("error").textContent = error ? error.message : "";
}

// Leaflet reads a string as HTML, so all text goes to it inside an element.
function element(tag, text) {
  const node = document.createElement(tag);
  node.textContent = text;
  return node;
}

function heightText({ height_m, sigma_m = null }) {
  if (height_m === null) return "no height";
  const unit = byId("unit").value;
  const shown = (metres) => (unit === "ft" ? metres / 0.3048 : metres).toFixed(sigma_m && sigma_m < 0.095 ? 2 : 1);
  return `${shown(height_m)}${sigma_m === null ? "" : ` ± ${shown(sigma_m)}`} ${unit}`;
}

const confidenceText = (confidence) => (typeof confidence === "number" ? `confidence ${Math.round(100 * confidence)}%` : "");
// A message may begin with a file's name, which keeps its case.
const sentence = (text) => `${text.replace(/^[a-z](?=[a-z']*[ ,])/, (first) => first.toUpperCase()).replace(/\.$/, "")}.`;
// All that is wrong with a measurement or a proposal, as sentences.
const doubtsText = ({ reason, notes = [] }) => [reason, ...notes].filter(Boolean).map((text) => sentence(String(text))).join(" ");
const stem = (name) => name.replace(/\.[^.]*$/, "");
const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));

const toLatLng = ([column, row]) => L.latLng(row, column);
const toPixel = ({ lng, lat }) => [lng, lat].map((value) => Math.round(value * 100) / 100);
