// The panel about the selected building: its doubts, plan, figures, faces, lengths, panels and attributes.
import { buildingColour, css, faceColour } from "colours.js";
import { report } from "data.js";
import { byId, element, swatch } from "dom.js";
import { digitsOf, explanation, figureRow, headingOf } from "figures.js";
import { planOf } from "plan.js";
import { toggleFace } from "state.js";

/** Fill the panel for the state's building. Focus that was on a face's letter stays on it. */
export function showPanel(state) {
  const focused = byId("building").contains(document.activeElement) ? document.activeElement.id : "";
  byId("building").replaceChildren(...contentFor(state).filter(Boolean));
  byId(focused)?.focus({ preventScroll: true });
}

function contentFor(state) {
  const building = state.selected;
  if (!building) return [state.building && element("p", {}, `This report has no building “${state.building}”.`)];
  return [
    element("h2", {}, building.id),
    findingsOf(building),
    building.outline.length && section("Plan", planOf(building, state)),
    building.faces.length && section("Faces", facesOf(building, state)),
    figureSection("Figures", report.figures.building, building.figures),
    figureSection("Lengths", report.figures.lengths, building.figures),
    building.obstructions.length && section("Obstructions", obstructionsOf(building)),
    figureSection("Solar panels", report.figures.panels, building.figures),
    building.attributes.length && section("Attributes", attributesOf(building)),
  ];
}

const section = (title, content) => element("section", {}, element("h3", {}, title), content);

function findingsOf(building) {
  const items = building.findings.map(([phrase, meaning]) => [element("b", {}, phrase), meaning]);
  if (building.comparison) items.unshift([element("b", {}, building.figures.change), building.comparison]);
  if (!items.length) items.push(["No doubts: none of pcroof's checks flags this building."]);
  if (building.reason) items.push([`Note: ${building.reason}.`]);
  const style = `border-color: ${css(buildingColour(report.scales.doubts, building))}`;
  return element("ul", { class: "findings", style }, items.map((item) => element("li", {}, item)));
}

/** Return a section with a row for each of the `figures` that has a value, or null if none has. */
function figureSection(title, figures, values) {
  const rows = Object.entries(figures)
    .filter(([name]) => name in values)
    .map(([name, figure]) => figureRow(figure, values[name]));
  return rows.length ? section(title, element("table", {}, element("tbody", {}, rows))) : null;
}

/** Return a table with a column for each of the [name, figure] `columns`, after one that names the rows. */
function itemTable(attributes, firstHeading, columns, rows) {
  const headings = columns.map(([, figure]) =>
    element("th", { scope: "col", class: "number", title: figure.explanation }, headingOf(figure)),
  );
  const head = element("thead", {}, element("tr", {}, element("th", { scope: "col" }, firstHeading), headings));
  return [
    element("div", { class: "wide" }, element("table", attributes, head, element("tbody", {}, rows))),
    ...columns.map(([, figure]) => explanation(`${figure.label}: ${figure.explanation}`)),
  ];
}

const cellsOf = (values, columns) =>
  columns.map(([name, figure]) => element("td", { class: "number" }, digitsOf(values[name], figure)));

function facesOf(building, state) {
  const columns = Object.entries(report.figures.face).filter(([name]) =>
    building.faces.some((face) => name in face.figures),
  );
  const rows = building.faces.map((_, index) => faceRow(building, index, columns, state));
  const note = `The view shows the LoD${building.lod} block. These are the faces of the roof that it stands for.`;
  return [
    building.mesh.faces.some((index) => index >= 0) || !building.lod ? null : element("p", {}, note),
    ...itemTable({ id: "faces", class: "selectable" }, "Face", columns, rows),
    explanation("Face: A is face 1 in the other outputs, B is face 2, and so on."),
  ];
}

function obstructionsOf({ obstructions }) {
  const columns = Object.entries(report.figures.obstruction);
  const rows = obstructions.map(({ face, figures }) =>
    element("tr", {}, element("th", { scope: "row" }, face), cellsOf(figures, columns)),
  );
  return itemTable({ id: "obstructions" }, "On face", columns, rows);
}

function faceRow(building, index, columns, state) {
  const { letter, figures } = building.faces[index];
  const mark = swatch(css(faceColour(state.colour, building, index)));
  return element(
    "tr",
    { "aria-current": letter === state.face, onclick: () => toggleFace(letter) },
    element("th", { scope: "row" }, element("button", { id: `face-${letter}` }, mark, letter)),
    cellsOf(figures, columns),
  );
}

function attributesOf({ attributes }) {
  const row = ([name, value]) => element("tr", {}, element("th", { scope: "row" }, name), element("td", {}, value));
  return element("table", {}, element("tbody", {}, attributes.map(row)));
}
