// The selected building's roof plan as SVG, with north up, lettered faces, the edges' forms and lengths, and what
// stands on the roof.
import { css, faceColour, keyEntry, mixed, OBSTRUCTION_COLOUR, PANEL_COLOUR } from "colours.js";
import { report } from "data.js";
import { element, shape } from "dom.js";
import { boundsOf, isWithin } from "geometry.js";
import { labelSpace } from "labels.js";
import { toggleFace } from "state.js";

const WIDTH = 420; // this and the other sizes are in the drawing's pixels
const MOST_HEIGHT = 320;
const MARGIN = 30;
const FOOT = 22; // the strip with the scale bar and the north arrow
const LETTER_SIZE = 14;
const NUMBER_SIZE = 11;
const SHORTEST_LABELLED = 26; // a shorter edge has no room for its length
const BESIDE_EDGE = [16, 10]; // from an edge to the centre of its length, across and down
const NUDGES = [8, 16, 32].flatMap((radius) =>
  Array.from({ length: 16 }, (_, k) => [radius * Math.cos((k * Math.PI) / 8), radius * Math.sin((k * Math.PI) / 8)]),
); // where else a letter may stand, nearest first
const FLASHING_WIDTH = 5; // it lies under the eave of the same step, and must show on both sides

/** Return the elements that show a building's plan. */
export function planOf(building, state) {
  const sheet = sheetFor([...building.outline, ...building.faces.flatMap((face) => face.rings)].flat());
  const panels = state.panels ? building.panels : [];
  const fits = labelSpace();
  const drawing = shape(
    "svg",
    { id: "plan", viewBox: `0 0 ${WIDTH} ${sheet.height + FOOT}`, role: "img", "aria-label": "Roof plan" },
    shape("path", { d: sheet.path(building.outline), fill: "#eee", stroke: "#333", "fill-rule": "evenodd" }),
    building.faces.map((_, index) => faceShape(building, index, state, sheet)),
    shape("g", { "pointer-events": "none" }, itemShapes(building, panels, sheet), edgeShapes(building, sheet)),
    building.faces.map((face) => letterLabel(face, sheet, fits)),
    building.edges.map((edge) => lengthLabel(edge, sheet, fits)),
    scaleBar(sheet),
  );
  const drawn = new Set(building.edges.map((edge) => edge.form));
  const forms = Object.entries(report.edgeColours).filter(([form]) => drawn.has(form));
  const key = [
    ...forms.map(([form, colour]) => keyEntry(colour, form, "stroke")),
    building.obstructions.length ? keyEntry(OBSTRUCTION_COLOUR, "obstruction") : null,
    panels.length ? keyEntry(PANEL_COLOUR, "panel") : null,
    forms.length ? element("small", {}, "Lengths are in metres, along the edge.") : null,
  ];
  return [drawing, element("div", { class: "legend" }, key)];
}

/** Return the scale and height of a drawing that holds these points, and functions from metres to its pixels. */
function sheetFor(points) {
  const { low, high } = boundsOf(points);
  const [east, north] = [0, 1].map((axis) => Math.max(high[axis] - low[axis], 1));
  const scale = Math.min((WIDTH - 2 * MARGIN) / east, (MOST_HEIGHT - 2 * MARGIN) / north);
  const at = ([x, y]) => [(WIDTH - scale * east) / 2 + scale * (x - low[0]), MARGIN + scale * (high[1] - y)];
  const path = (rings) => rings.map((ring) => `M${ring.map(at).join("L")}Z`).join("");
  return { scale, height: scale * north + 2 * MARGIN, at, path };
}

function faceShape(building, index, state, sheet) {
  const { letter, rings } = building.faces[index];
  const faded = state.face && state.face !== letter;
  return shape("path", {
    class: "face",
    d: sheet.path(rings),
    fill: css(mixed(faceColour(state.colour, building, index), [255, 255, 255], faded ? 0.8 : 0)),
    "fill-rule": "evenodd",
    onclick: () => toggleFace(letter),
  });
}

function itemShapes({ obstructions }, panels, sheet) {
  const item = (ring, kind, colour) =>
    shape("path", { class: kind, d: sheet.path([ring]), fill: css(colour), stroke: "white", "stroke-width": 0.7 });
  return [
    ...panels.map((ring) => item(ring, "panel", PANEL_COLOUR)),
    ...obstructions.map(({ ring }) => item(ring, "obstruction", OBSTRUCTION_COLOUR)),
  ];
}

/** Return the edges, each on a white line, so that its colour shows against any face. */
function edgeShapes({ edges }, sheet) {
  const stroke = ({ line }, colour, width) =>
    shape("path", { d: `M${line.map(sheet.at).join("L")}`, stroke: colour, "stroke-width": width });
  const coloured = (edge, width) => stroke(edge, css(report.edgeColours[edge.form]), width);
  return [
    ...edges.map((edge) => stroke(edge, "white", 4)),
    ...edges.filter((edge) => edge.form === "flashing").map((edge) => coloured(edge, FLASHING_WIDTH)),
    ...edges.filter((edge) => edge.form !== "flashing").map((edge) => coloured(edge, 2)),
  ];
}

/** Return an edge's length, written beside it on the side away from the drawing's centre, or null. */
function lengthLabel({ form, line, length }, sheet, fits) {
  const [from, to] = line.map(sheet.at);
  const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
  const pixels = Math.hypot(dx, dy);
  if (form === "flashing" || pixels < SHORTEST_LABELLED) return null;
  const middle = [from[0] + dx / 2, from[1] + dy / 2];
  const outwards = Math.sign(dy * (middle[0] - WIDTH / 2) - dx * (middle[1] - sheet.height / 2)) || 1;
  const normal = [(outwards * dy) / pixels, (-outwards * dx) / pixels];
  const beside = middle.map((value, axis) => value + BESIDE_EDGE[axis] * normal[axis]);
  const spots = [0, -0.25, 0.25].map((share) => [beside[0] + share * dx, beside[1] + share * dy]);
  return label(spots, length.toFixed(1), NUMBER_SIZE, fits);
}

/** Return a face's letter, at its anchor or else at the nearest free spot on the face, or null. */
function letterLabel({ anchor, letter, rings }, sheet, fits) {
  const [x, y] = sheet.at(anchor);
  const outline = rings.map((ring) => ring.map(sheet.at));
  const others = NUDGES.map(([dx, dy]) => [x + dx, y + dy]).filter((spot) => isWithin(spot, outline, 0));
  return label([[x, y], ...others], letter, LETTER_SIZE, fits);
}

/** Return a text at the first of the `spots` that is free, or null. */
function label(spots, text, size, fits) {
  const spot = spots.find((one) => fits(one, text, size));
  const weight = size === LETTER_SIZE ? "bold" : "normal";
  return spot ? shape("text", { x: spot[0], y: spot[1], "font-size": size, "font-weight": weight }, text) : null;
}

/** Return a bar of 1, 2 or 5 times a power of ten metres, at most a third of the width, and the north arrow. */
function scaleBar({ scale, height }) {
  const most = WIDTH / 3 / scale;
  const power = 10 ** Math.floor(Math.log10(most));
  const metres = power * [5, 2, 1].find((step) => step * power <= most);
  const [end, y] = [MARGIN + metres * scale, height + FOOT / 2];
  return [
    shape("path", { d: `M${MARGIN},${y - 4}v4H${end}v-4`, fill: "none", stroke: "#333" }),
    shape("text", { x: end + 20, y, "font-size": NUMBER_SIZE }, `${metres} m`),
    shape("path", { d: `M${WIDTH - MARGIN},${y - 9}l5,16l-5,-4l-5,4Z`, fill: "#333" }),
    shape("text", { x: WIDTH - MARGIN - 14, y, "font-size": NUMBER_SIZE }, "N"),
  ];
}
