// Which buildings are listed, and in what order: the filters, the search and the table's columns.
import { buildings, report } from "data.js";

const collator = new Intl.Collator("en", { numeric: true });
const phrasesOf = (building) => building.findings.map(([phrase]) => phrase);
const sortedSet = (values) => [...new Set(values)].sort();

/** A test of a building for each choice of "Show". */
export const FILTERS = new Map([
  ["all", () => true],
  ["to check", (building) => building.findings.length > 0],
  ["no doubts", (building) => building.findings.length === 0],
  ...sortedSet(buildings.flatMap((building) => building.figures.change ?? [])).map((change) => [
    change,
    (building) => building.figures.change === change,
  ]),
  ...sortedSet(buildings.flatMap(phrasesOf)).map((phrase) => [
    phrase,
    (building) => phrasesOf(building).includes(phrase),
  ]),
]);

const FIGURES = ["change", "rmse", "roof_type", "ridge_above_floor", "floor_area", "total_irradiation", "energy"];

/** The table's columns by name. Each is a figure's description, with a building's `value`, and its `order` if other. */
export const COLUMNS = new Map([
  ["id", { label: "Building", unit: "", digits: null, explanation: "Its id.", value: (building) => building.id }],
  [
    "doubts",
    {
      label: "Doubts",
      unit: "",
      digits: null,
      explanation: "Why the building should be looked at.",
      value: (building) => phrasesOf(building).join("; ") || "none",
      order: (building) => -building.findings.length,
    },
  ],
  ...FIGURES.filter((name) => buildings.some((building) => name in building.figures)).map((name) => [
    name,
    { ...(report.figures.building[name] ?? report.figures.panels[name]), value: (building) => building.figures[name] },
  ]),
]);

/** Return the buildings that pass the state's filter and search, in its order. */
export function listedIn({ show, find, sort }) {
  const wanted = find.trim().toLowerCase();
  const listed = buildings.filter(FILTERS.get(show)).filter((building) => mentions(building, wanted));
  const column = COLUMNS.get(sort.replace("-", ""));
  if (!column) return listed;
  const keyOf = column.order ?? column.value;
  const sign = sort.startsWith("-") ? -1 : 1;
  return listed.sort((one, other) => compare(keyOf(one), keyOf(other), sign));
}

function mentions({ id, attributes }, wanted) {
  return [id, ...attributes.map(([, value]) => value)].some((text) => text.toLowerCase().includes(wanted));
}

/** Missing values come last in either direction. */
function compare(one, other, sign) {
  if (one === undefined || other === undefined) return (one === undefined) - (other === undefined);
  return sign * (typeof one === "number" ? one - other : collator.compare(one, other));
}
