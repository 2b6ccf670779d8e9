// Places routers so that their distances follow the hops between them, by the
// method of Gansner, Koren and North, "Graph Drawing by Stress Majorization",
// moving one point at a time. The same links always give the same picture.

/** @typedef {{x: number, y: number}} Point */

const rounds = 150;

/**
 * @param {number[][]} links each router's links to earlier ones
 * @returns {Point[]} in units of one hop, with the long side of the picture level
 */
export function place(links) {
  const hops = hopCounts(links);
  const points = firstGuess(hops);
  for (let round = 0; round < rounds; round++) {
    points.forEach((p, i) => {
      let x = 0, y = 0, weights = 0;
      points.forEach((q, j) => {
        if (i === j) return;
        const weight = hops[i][j] ** -2;
        const stretch = hops[i][j] / (Math.hypot(p.x - q.x, p.y - q.y) || 1);
        x += weight * (q.x + stretch * (p.x - q.x));
        y += weight * (q.y + stretch * (p.y - q.y));
        weights += weight;
      });
      if (weights > 0) Object.assign(p, { x: x / weights, y: y / weights });
    });
  }
  return levelled(points);
}

/** @param {number[][]} links @returns {number[][]} */
function hopCounts(links) {
  const around = links.map(earlier => [...earlier]);
  links.forEach((earlier, i) => earlier.forEach(j => around[j].push(i)));
  return links.map((_, start) => {
    const hops = new Map([[start, 0]]);
    for (const [i, count] of hops) for (const j of around[i]) if (!hops.has(j)) hops.set(j, count + 1);
    return links.map((_, i) => hops.get(i) ?? Math.sqrt(links.length));
  });
}

/**
 * Measures each router from two pairs of routers that lie far apart, which keeps the picture from starting folded.
 * @param {number[][]} hops @returns {Point[]}
 */
function firstGuess(hops) {
  /** @param {...number} from @returns {number} */
  const farthest = (...from) => {
    const distances = hops.map(row => Math.min(...from.map(i => row[i])));
    return distances.indexOf(Math.max(...distances));
  };
  const west = farthest(0), east = farthest(west), north = farthest(west, east), south = farthest(west, east, north);
  // The sine and cosine part routers that are equally far from all four.
  return hops.map((row, i) => ({
    x: (row[west] - row[east]) / 2 + Math.cos(2.4 * i) / 4,
    y: (row[north] - row[south]) / 2 + Math.sin(2.4 * i) / 4,
  }));
}

/** @param {Point[]} points @returns {Point[]} turned onto their principal axis */
function levelled(points) {
  /** @param {(p: Point) => number} of @returns {number} */
  const mean = of => points.reduce((sum, p) => sum + of(p), 0) / points.length;
  const cx = mean(p => p.x), cy = mean(p => p.y);
  const angle = Math.atan2(2 * mean(p => (p.x - cx) * (p.y - cy)), mean(p => (p.x - cx) ** 2 - (p.y - cy) ** 2)) / 2;
  const cos = Math.cos(angle), sin = Math.sin(angle);
  return points.map(p => ({ x: p.x * cos + p.y * sin, y: p.y * cos - p.x * sin }));
}
