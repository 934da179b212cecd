// The table of buildings. It is one stop for the Tab key, and the arrow keys move within it.
import { buildingColour, css } from "colours.js";
import { buildings, report } from "data.js";
import { byId, element, swatch } from "dom.js";
import { digitsOf, headingOf } from "figures.js";
import { COLUMNS } from "listing.js";
import { changeState, readState, select } from "state.js";

const SCALE_OF_COLUMN = { doubts: report.scales.doubts, rmse: report.scales.error, change: report.scales.change };
const ON_A_PHONE = ["id", "doubts", COLUMNS.has("change") ? "change" : "rmse"];

const table = byId("buildings");
const rows = buildings.map(rowOf);
const headings = new Map([...COLUMNS].map(([name, column]) => [name, headingCell(name, column)]));
let tabStop = null;

table.classList.add("selectable");
table.tHead.append(element("tr", {}, [...headings.values()]));

/** List these buildings, and say how they were chosen. */
export function showRows(listed, { show, find, sort }) {
  table.tBodies[0].replaceChildren(...listed.map((building) => rows[building.rank]));
  const order = COLUMNS.has("change") ? "changes first" : "worst first";
  const chosen = [show !== "all" && show, find && `matching “${find}”`, !sort && order].filter(Boolean);
  const count = `${listed.length.toLocaleString("en")} of ${buildings.length.toLocaleString("en")} buildings`;
  table.caption.textContent = [count, ...chosen].join(", ");
  for (const [name, heading] of headings) {
    heading.setAttribute("aria-sort", { [name]: "ascending", [`-${name}`]: "descending" }[sort] ?? "none");
  }
}

/** Mark the selected building's row, if it is listed, and scroll the list to it without moving the page. */
export function markRow(selected) {
  for (const row of rows) row.removeAttribute("aria-current");
  const row = selected && rows[selected.rank].isConnected ? rows[selected.rank] : null;
  tabStop?.setAttribute("tabindex", -1);
  tabStop = (row ?? table.tBodies[0]).querySelector("a");
  tabStop?.setAttribute("tabindex", 0);
  if (!row) return;
  row.setAttribute("aria-current", true);
  if (table.tBodies[0].contains(document.activeElement)) tabStop.focus({ preventScroll: true });
  const [list, own] = [byId("rows"), row].map((node) => node.getBoundingClientRect());
  if (own.top < list.top + table.tHead.offsetHeight || own.bottom > list.bottom) {
    byId("rows").scrollTop += own.top - (list.top + list.bottom) / 2;
  }
}

function classOf(name, column) {
  return `${column.digits === null ? "" : "number"} ${ON_A_PHONE.includes(name) ? "" : "minor"}`;
}

function headingCell(name, column) {
  const onclick = () => changeState({ sort: readState().sort === name ? `-${name}` : name });
  const attributes = { scope: "col", class: classOf(name, column), title: column.explanation };
  return element("th", attributes, element("button", { onclick }, headingOf(column)));
}

function rowOf(building) {
  const cells = [...COLUMNS].map(([name, column]) => {
    const text = digitsOf(column.value(building), column);
    const scale = SCALE_OF_COLUMN[name];
    const href = `#${new URLSearchParams({ building: building.id })}`;
    const content = name === "id" ? element("a", { href, tabindex: -1 }, text) : text;
    const mark = scale ? swatch(css(buildingColour(scale, building))) : null;
    return element("td", { class: classOf(name, column) }, mark, content);
  });
  return element("tr", { onclick: (event) => choose(building, event) }, cells);
}

function choose(building, event) {
  if (event.ctrlKey || event.metaKey) return; // the link opens in a new tab
  event.preventDefault();
  select(building);
  if (event.detail > 0) byId("picture").scrollIntoView({ block: "nearest" }); // by a click or a tap, not by a key
}
