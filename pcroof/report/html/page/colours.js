// The colours of buildings and faces. The view, the plan and the tables all take theirs from here, so they agree.
import { report } from "data.js";
import { element, swatch } from "dom.js";
import { withUnit } from "figures.js";

const WALL = -1; // in a mesh's `faces`, as in `mesh.py`
const WALL_COLOUR = [232, 228, 218];
export const PANEL_COLOUR = [28, 48, 96];
export const OBSTRUCTION_COLOUR = [120, 40, 170];
const NO_VALUE = [190, 190, 190];

/** The label of each way of colouring, by its name. */
export const COLOURINGS = {
  ...Object.fromEntries(Object.entries(report.scales).map(([name, scale]) => [name, scale.label])),
  plane: "Planes",
};

export const css = (colour) => `rgb(${colour.map(Math.round)})`;

/** Return the colour that lies a `share` of the way from one RGB colour to another. */
export const mixed = (from, to, share) => from.map((part, k) => part + (to[k] - part) * share);

/** Return the RGB colour of a number or a category on a scale from `scales.py`. */
export function colourOn({ colours, categories, top }, value) {
  if (value === undefined) return NO_VALUE;
  if (categories.length) return colours[categories.indexOf(value)] ?? NO_VALUE;
  const position = Math.min(Math.max(value / top, 0), 1) * (colours.length - 1);
  const below = Math.min(Math.floor(position), colours.length - 2);
  return mixed(colours[below], colours[below + 1], position - below);
}

/** Return a building's colour on a scale that is of whole buildings. */
export const buildingColour = (scale, building) =>
  colourOn(scale, scale.field === "verdict" ? building.verdict : building.figures[scale.field]);

/** Return the colour of the face with this index. An index that is no face's is a wall, or the top of a block. */
export function faceColour(colouring, building, index) {
  if (index === WALL) return WALL_COLOUR;
  const scale = report.scales[building.verdict === "no model" ? "doubts" : colouring];
  const face = building.faces[index];
  if (scale?.of_building) return buildingColour(scale, building);
  if (scale) return colourOn(scale, face?.figures[scale.field]);
  if (!face) return NO_VALUE;
  return face.plane === null ? report.noPlane : report.palette[face.plane % report.palette.length];
}

export const keyEntry = (colour, text, kind = "") => element("span", {}, swatch(css(colour), kind), text);

/** Return the entries of a scale's key. */
export function keyOf({ label, colours, categories, top, unit }) {
  if (categories.length) return categories.map((name, k) => keyEntry(colours[k], name));
  const ramp = swatch(`linear-gradient(to right, ${colours.map(css)})`, "ramp");
  return [element("span", {}, `${label}: 0`, ramp, withUnit(top, unit))];
}
