// Draws the map of routers and communities.

/**
 * @typedef {{name: string, label: string, links: number[], community: number, leader: boolean, silent: boolean}} Router
 * @typedef {{routers: Router[], caption: string}} RouterMap
 * @typedef {import("./layout.js").Point} Point
 */

import { setText } from "./dom.js";
import { place } from "./layout.js";

const colours = 8;
// With more routers, only this one and the leaders are labelled.
const mostLabels = 24;
const longestLabel = 16;
const longestHopPx = 150;

let drawn = "";

/** @param {SVGSVGElement} svg @param {Element} caption @param {RouterMap} map */
export function drawMap(svg, caption, map) {
  const crowded = map.routers.length > mostLabels;
  svg.classList.toggle("crowded", crowded);
  const { width, height } = svg.getBoundingClientRect();
  const picture = JSON.stringify([map, width, height]);
  if (picture === drawn) return;
  drawn = picture;

  const points = fitted(place(map.routers.map(router => router.links)), width, height);
  const links = map.routers.flatMap((router, i) => router.links.map(j =>
    shape("line", { x1: points[i].x, y1: points[i].y, x2: points[j].x, y2: points[j].y, class: router.silent && j === 0 ? "silent" : "" })));
  const marks = map.routers.map((router, i) => mark(router, points[i], i === 0, crowded));
  svg.replaceChildren(...links, ...marks.reverse());
  const leaders = map.routers.some(router => router.leader) ? " Squares are leaders." : "";
  setText(caption, map.routers.length > 1 ? `${map.caption} The ring marks this one.${leaders}` : map.caption);
}

/** @param {Router} router @param {Point} at @param {boolean} self @param {boolean} crowded @returns {SVGElement} */
function mark(router, at, self, crowded) {
  const r = crowded ? 5 : 9;
  const colour = router.community ? `c${(router.community - 1) % colours}` : "";
  const group = shape("g", { transform: `translate(${at.x} ${at.y})`, class: router.silent ? "silent" : colour });
  group.append(shape("title", {}, router.community ? `${router.name}, community ${router.community}` : router.name));
  if (self) group.append(shape("circle", { r: r + 6, class: "self" }));
  group.append(router.leader ? shape("rect", { x: -r, y: -r, width: 2 * r, height: 2 * r, rx: 2 }) : shape("circle", { r }));
  if (self || router.leader || !crowded) {
    const letters = [...router.label];
    const label = letters.length > longestLabel ? `…${letters.slice(1 - longestLabel).join("")}` : router.label;
    group.append(shape("text", { y: r + (self ? 20 : 15) }, label));
  }
  return group;
}

/** @param {Point[]} points @param {number} width @param {number} height @returns {Point[]} in pixels, with room for labels */
function fitted(points, width, height) {
  /** @param {number[]} values @param {number} room @returns {{middle: number, scale: number}} */
  const axis = (values, room) => {
    const low = Math.min(...values), high = Math.max(...values);
    return { middle: (low + high) / 2, scale: Math.min(room / (high - low), longestHopPx) };
  };
  const x = axis(points.map(p => p.x), width - 110), y = axis(points.map(p => p.y), height - 60);
  return points.map(p => ({ x: width / 2 + (p.x - x.middle) * x.scale, y: height / 2 - 8 + (p.y - y.middle) * y.scale }));
}

/** @param {string} name @param {Record<string, string | number>} attributes @param {string} text @returns {SVGElement} */
function shape(name, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  setText(element, text);
  return element;
}
