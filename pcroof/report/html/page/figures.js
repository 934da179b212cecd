// Writing figures with their units and explanations, as `figures.py` describes them.
import { element } from "dom.js";

/** Return a value's digits alone, for a column whose heading has the unit. */
export function digitsOf(value, { unit, digits }) {
  if (value === undefined) return "–";
  if (digits === null) return value;
  const [whole, fraction] = (unit === "%" ? 100 * value : value).toFixed(digits).split(".");
  return whole.replace(/\B(?=(\d{3})+$)/g, ",") + (fraction ? `.${fraction}` : "");
}

/** Return a number, or its text, followed by a unit. */
export const withUnit = (number, unit) => (["", "°", "%"].includes(unit) ? `${number}${unit}` : `${number} ${unit}`);

/** Return what a column's heading holds: the figure's label over its unit. */
export const headingOf = ({ label, unit }) => [element("span", {}, label), element("small", {}, unit)];

/** Return a note that shows while "Explain the figures" is ticked. */
export const explanation = (text) => element("small", { class: "explanation" }, text);

/** Return a table row with a figure's label, explanation and value. */
export function figureRow(figure, value) {
  return element(
    "tr",
    { title: figure.explanation },
    element("th", { scope: "row" }, figure.label, explanation(figure.explanation)),
    element("td", { class: "number" }, withUnit(digitsOf(value, figure), figure.unit)),
  );
}
