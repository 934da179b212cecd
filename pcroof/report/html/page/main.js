// The page's entry point. Controls change the state in the URL, and `show` redraws whatever depends on the change.
// The modules import each other by bare names, which the page's import map resolves to embedded copies.
import { setUpControls, showControls } from "controls.js";
import { buildings, report } from "data.js";
import { byId, element } from "dom.js";
import { listedIn } from "listing.js";
import { showPanel } from "panel.js";
import { watchState } from "state.js";
import { markRow, showRows } from "table.js";
import { View } from "view.js";

let shown = {};

function showRun() {
  byId("title").textContent = report.title;
  byId("summary").textContent = report.summary;
  byId("left-out").textContent = report.leftOut;
  for (const [name, value] of Object.entries(report.settings)) {
    byId("settings").append(element("tr", {}, element("th", { scope: "row" }, name), element("td", {}, value)));
  }
  for (const [title, src] of report.stages) {
    byId("stages").append(element("h3", {}, title), element("img", { src, alt: title }));
  }
  byId("stages").hidden = !report.stages.length;
  document.body.classList.toggle("town", buildings.length > 1);
  document.body.classList.toggle("panels", buildings.some((building) => building.panels.length));
  addEventListener("beforeprint", () => byId("settings").closest("details").setAttribute("open", ""));
}

function show(state, view) {
  const changed = (...keys) => keys.some((key) => state[key] !== shown[key]);
  const listed = listedIn(state);
  document.title = state.selected ? `${state.selected.id} – ${report.title}` : report.title;
  document.body.classList.toggle("selected", state.selected !== null);
  document.body.classList.toggle("explain", state.explain);
  showControls(state, listed);
  if (changed("building", "face", "colour", "panels")) showPanel(state);
  if (changed("building")) byId("panel").scrollTop = 0;
  if (changed("show", "find", "sort")) showRows(listed, state);
  if (changed("show", "find", "sort", "building")) markRow(state.selected);
  // The filter pales the town, but not the street round a selected building.
  if (changed("show", "find", "colour") || !state.selected !== !shown.selected) {
    view.colour(state.colour, state.selected ? buildings : listed);
  }
  view.show(state);
  shown = state;
}

showRun();
const view = new View();
watchState(setUpControls(view), (state) => show(state, view));
