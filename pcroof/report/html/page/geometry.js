// Points in three dimensions, as arrays of east, north and up in metres, and finding the triangle under a pixel.

export const plus = (one, other) => [one[0] + other[0], one[1] + other[1], one[2] + other[2]];
export const times = (factor, vector) => [factor * vector[0], factor * vector[1], factor * vector[2]];
export const dot = (one, other) => one[0] * other[0] + one[1] * other[1] + one[2] * other[2];

/** Return the lowest and the highest corner of the box round some points. */
export function boundsOf(points) {
  const low = [Infinity, Infinity, Infinity];
  const high = [-Infinity, -Infinity, -Infinity];
  for (const point of points) {
    for (let axis = 0; axis < 3; axis++) {
      low[axis] = Math.min(low[axis], point[axis]);
      high[axis] = Math.max(high[axis], point[axis]);
    }
  }
  return { low, high };
}

/** Return a flat list of coordinates as points, moved by `origin`. */
export function pointsOf(coordinates, origin = [0, 0, 0]) {
  const points = [];
  for (let k = 0; k < coordinates.length; k += 3) {
    points.push(plus(origin, [coordinates[k], coordinates[k + 1], coordinates[k + 2]]));
  }
  return points;
}

/** Return whether a point lies, in plan, within a polygon's rings (by the even-odd rule) or within `margin` of them. */
export function isWithin([x, y], rings, margin) {
  let inside = false;
  for (const ring of rings) {
    let [x0, y0] = ring.at(-1);
    for (const [x1, y1] of ring) {
      const [dx, dy] = [x1 - x0, y1 - y0];
      if (y0 > y !== y1 > y && x < x0 + (dx * (y - y0)) / dy) inside = !inside;
      const share = Math.min(Math.max(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy), 0), 1);
      if ((x0 + share * dx - x) ** 2 + (y0 + share * dy - y) ** 2 < margin ** 2) return true;
      [x0, y0] = [x1, y1];
    }
  }
  return inside;
}

/** Return both ends of every side of some rings, moved by `origin`. */
export function sidesOf(rings, origin) {
  return rings.flatMap((ring) => ring.flatMap((corner, k) => [ring.at(k - 1), corner])).map((end) => plus(end, origin));
}

/** Return the direction in plan of the rings' longest side, in radians anticlockwise from east. */
export function mainDirection(rings) {
  const sides = rings.flatMap((ring) => ring.map((corner, k) => plus(corner, times(-1, ring.at(k - 1)))));
  const [x, y] = sides.reduce((best, side) => (dot(side, side) > dot(best, best) ? side : best), [0, 0, 0]);
  return Math.atan2(y, x);
}

/**
 * Return the `triangle` of a mesh that is nearest to the eye at the pixel (x, y), and its `nearness`, or null.
 * `corners` are the mesh's vertices as the camera projects them.
 */
export function triangleAt([x, y], corners, triangles) {
  let best = null;
  for (let k = 0; k < triangles.length; k += 3) {
    const [a, b, c] = [corners[triangles[k]], corners[triangles[k + 1]], corners[triangles[k + 2]]];
    // The pixel's barycentric coordinates, which are all positive within the triangle.
    const area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
    const v = ((x - a[0]) * (c[1] - a[1]) - (y - a[1]) * (c[0] - a[0])) / area;
    const w = ((b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0])) / area;
    if (!(v >= 0 && w >= 0 && v + w <= 1)) continue;
    const nearness = (1 - v - w) * a[2] + v * b[2] + w * c[2];
    if (!best || nearness > best.nearness) best = { triangle: k / 3, nearness };
  }
  return best;
}
