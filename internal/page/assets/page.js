// Asks for the view once a second while the page can be seen, and shows it.
// The types are those of the Go package internal/view.

/**
 * @typedef {{label: string, value: string, note: string, history: number[]}} Tile
 * @typedef {{prefix: string, strategy: string, volume: string, verdict: string, shares: {fraction: number, text: string}[]}} Split
 * @typedef {{title: string, columns: {title: string, numeric: boolean}[], rows: string[][], note: string}} Table
 * @typedef {{name: string, caption: string, notices: string[], tiles: Tile[], sources: string[], splits: Split[],
 *   map: import("./map.js").RouterMap, tables: Table[]}} View
 */

import { fill, from, setText, tag } from "./dom.js";
import { drawMap } from "./map.js";

const periodMs = 1000;
const patienceMs = 5000;
const foldedRows = 8;

/** @param {string} id @returns {HTMLElement} */
const byId = id => document.getElementById(id);

/** @param {View} view */
function show(view) {
  document.querySelector("main").hidden = false;
  document.title = `${view.name} · ncfwd`;
  setText(byId("name"), view.name);
  setText(byId("caption"), view.caption);
  fill(byId("notices"), view.notices, from("notice"), setText);
  fill(byId("tiles"), view.tiles, from("tile"), showTile);
  fill(byId("splits"), view.splits, from("split"), (element, split) => showSplit(element, split, view.sources));
  byId("no-splits").hidden = view.splits.length > 0;
  drawMap(byId("map"), byId("map-caption"), view.map);
  fill(byId("tables"), view.tables, from("table"), showTable);
}

/** @param {Element} element @param {Tile} tile */
function showTile(element, tile) {
  setText(element.querySelector("dt"), tile.label);
  setText(element.querySelector(".value"), tile.value);
  setText(element.querySelector(".note"), tile.note);
  const { width, height } = element.querySelector("svg").viewBox.baseVal;
  const step = width / Math.max(tile.history.length - 1, 1);
  const points = tile.history.map((value, i) => `${i * step},${(height - 1) - (height - 3) * value}`).join(" ");
  element.querySelector("polyline").setAttribute("points", points);
  element.querySelector("polygon").setAttribute("points", tile.history.length > 1 ? `0,${height} ${points} ${width},${height}` : "");
}

/** @param {Element} element @param {Split} split @param {string[]} sources */
function showSplit(element, split, sources) {
  for (const field of ["prefix", "strategy", "volume", "verdict"]) setText(element.querySelector(`.${field}`), split[field]);
  split.shares.forEach((share, i) => {
    element.querySelector(".bar").children[i].style.width = `${100 * share.fraction}%`;
    const entry = element.querySelector(".legend").children[i];
    setText(entry.querySelector("b"), share.text);
    setText(entry.querySelector("span"), sources[i]);
  });
}

/** @param {HTMLElement} section @param {Table} table */
function showTable(section, table) {
  const unfolded = section.classList.contains("unfolded");
  setText(section.querySelector("h2"), table.title);
  setText(section.querySelector(".note"), table.note);
  section.querySelector("table").hidden = table.rows.length === 0;
  fill(section.querySelector("thead tr"), table.columns, tag("th"), (cell, column) => {
    setText(cell, column.title);
    cell.classList.toggle("numeric", column.numeric);
  });
  fill(section.querySelector("tbody"), unfolded ? table.rows : table.rows.slice(0, foldedRows), tag("tr"), (row, cells) =>
    fill(row, cells, tag("td"), (cell, text, i) => {
      setText(cell, text);
      cell.dataset.label = table.columns[i].title;
      cell.classList.toggle("numeric", table.columns[i].numeric);
    }));
  const button = section.querySelector("button");
  button.hidden = table.rows.length <= foldedRows;
  button.ariaExpanded = String(unfolded);
  setText(button, unfolded ? "Show fewer" : `Show all ${table.rows.length}`);
  button.onclick = () => {
    section.classList.toggle("unfolded");
    showTable(section, table);
  };
}

/** @returns {Promise<View | null>} null if the router does not answer */
async function fetchView() {
  try {
    const response = await fetch("page/view.json", { signal: AbortSignal.timeout(patienceMs) });
    return response.ok ? await response.json() : null;
  } catch {
    return null;
  }
}

for (;;) {
  while (document.hidden) await new Promise(shown => document.addEventListener("visibilitychange", shown, { once: true }));
  const view = await fetchView();
  document.body.className = view ? "live" : "stale";
  setText(byId("state"), view ? "live" : "no answer, retrying");
  if (view) show(view);
  await new Promise(due => setTimeout(due, periodMs));
}
