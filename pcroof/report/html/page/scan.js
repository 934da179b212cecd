// The scan round a building: decoding what `scan.py` packed, and colouring it.
import { colourOn, keyEntry, keyOf } from "colours.js";
import { buildings, isDemolished, report } from "data.js";
import { byId } from "dom.js";
import { isWithin, plus } from "geometry.js";

const HEADER_BYTES = 8;
const DISTANCE_ROW = 12; // after four rows of bytes for each coordinate, and before the three of the colours
const [BESIDE, ON_GROUND] = [128, 255]; // the marks on a distance, as in `scan.py`
const GROUND_COLOUR = [208, 203, 190];
const NEIGHBOUR_COLOUR = [150, 158, 165];
const OVERHANG = 0.5; // m by which a neighbour's points may lie outside its outline
const DISTANCE_SCALE = { ...report.scales.error, label: "Scan's distance from the model" };
const DISTANCE_COLOURS = Array.from({ length: BESIDE }, (_, cm) => colourOn(DISTANCE_SCALE, cm / 100));

/**
 * Resolve to a building's scan, or to null if the report lacks it. The scan has the `count` of points kept of its
 * `total`, in two parts. The `background` is the ground and the other buildings, and the `subject` is all the rest,
 * so that a tower that no model has stands out. Each part has `positions`, and `colours` by each way of showing them.
 */
export async function scanOf(building) {
  const text = byId("scan-data").children[building.rank].textContent;
  if (!text) return null;
  const content = await inflated(Uint8Array.from(atob(text), (character) => character.charCodeAt(0)));
  const [total, count] = [0, 4].map((offset) => new DataView(content).getUint32(offset, true));
  const bytes = new Uint8Array(content, HEADER_BYTES);
  const row = (number) => bytes.subarray(number * count, (number + 1) * count);
  const points = pointsFrom(row, count);
  const [distances, red, green, blue] = [0, 1, 2, 3].map((offset) => row(DISTANCE_ROW + offset));
  const greys = backgroundColours(building, points, distances);
  const hasColours = red.length > 0;
  const part = (indices) => {
    const distance = triples(Uint8Array, indices, (k) => greys[k] ?? DISTANCE_COLOURS[distances[k] % BESIDE]);
    const colour = hasColours ? triples(Uint8Array, indices, (k) => [red[k], green[k], blue[k]]) : distance;
    const positions = triples(Float32Array, indices, (k) => plus(points[k], building.origin));
    return { positions, colours: { distance, colour } };
  };
  const subject = part([...points.keys()].filter((k) => !greys[k]));
  const background = part([...points.keys()].filter((k) => greys[k]));
  const spacing = reachOf(points) * Math.sqrt(2 / count); // in metres, were the points spread over a square
  return { count, total, spacing, hasColours, subject, background };
}

/** Return the key to the colours by distance. */
export function distanceKey() {
  const neighbours = buildings.length > 1 ? [keyEntry(NEIGHBOUR_COLOUR, "on another building")] : [];
  return [...keyOf(DISTANCE_SCALE), keyEntry(GROUND_COLOUR, "ground"), ...neighbours];
}

/** Return the colour of each point that is on the ground or on another building, and null for the others. */
function backgroundColours(building, points, distances) {
  const reach = reachOf(points) + OVERHANG;
  const outlines = [];
  for (const other of buildings) {
    const offset = other.origin.map((value, axis) => value - building.origin[axis]);
    const isNear = Math.hypot(offset[0], offset[1]) < reach + reachOf(other.outline.flat());
    if (other === building || !isNear || !other.lod || isDemolished(other)) continue;
    outlines.push(other.outline.map((ring) => ring.map((corner) => plus(corner, offset))));
  }
  return points.map((point, k) => {
    if (distances[k] === ON_GROUND) return GROUND_COLOUR;
    const onNeighbour = distances[k] >= BESIDE && outlines.some((rings) => isWithin(point, rings, OVERHANG));
    return onNeighbour ? NEIGHBOUR_COLOUR : null;
  });
}

/** Return the greatest distance in plan of some points from their origin. */
const reachOf = (points) => points.reduce((most, [x, y]) => Math.max(most, Math.hypot(x, y)), 0);

function inflated(bytes) {
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

/** Undo the zigzag and delta coding of the coordinates. */
function pointsFrom(row, count) {
  const points = Array.from({ length: count }, () => [0, 0, 0]);
  for (let axis = 0; axis < 3; axis++) {
    const [first, second, third, fourth] = [0, 1, 2, 3].map((byte) => row(4 * axis + byte));
    let centimetres = 0;
    for (let k = 0; k < count; k++) {
      const zigzag = first[k] | (second[k] << 8) | (third[k] << 16) | (fourth[k] << 24);
      centimetres += (zigzag >>> 1) ^ -(zigzag & 1);
      points[k][axis] = centimetres / 100;
    }
  }
  return points;
}

/** Return a typed array with the three values of each index. */
function triples(ArrayType, indices, valuesOf) {
  const values = new ArrayType(3 * indices.length);
  indices.forEach((index, k) => values.set(valuesOf(index), 3 * k));
  return values;
}
