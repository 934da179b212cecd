// What the reader has chosen. It lives in the URL's fragment and nowhere else, so that a bookmark, a reload and
// Back all restore it. Everything on the page, the controls included, is drawn from this state.
import { buildings, buildingsById, report } from "data.js";

const DEFAULTS = {
  building: buildings.length === 1 ? buildings[0].id : "",
  face: "",
  show: "all",
  find: "",
  sort: "", // a column's name, with a minus sign before it for descending order
  colour: report.colourBy,
  scan: "distance",
  through: true,
  alone: false,
  panels: true,
  explain: false,
};

let choices = {};
let listener = () => {};

/** Call `onChange(state)` now, and whenever the state changes. `allowed` lists the valid values of some keys. */
export function watchState(allowed, onChange) {
  choices = allowed;
  listener = () => onChange(readState());
  addEventListener("hashchange", listener);
  addEventListener("pageshow", (event) => event.persisted && listener());
  listener();
}

/** Return the state: the keys of DEFAULTS, and the `selected` building or null. */
export function readState() {
  const state = { ...DEFAULTS };
  for (const [key, text] of new URLSearchParams(location.hash.slice(1))) {
    if (!Object.hasOwn(DEFAULTS, key) || choices[key]?.includes(text) === false) continue;
    state[key] = typeof DEFAULTS[key] === "boolean" ? text === "true" : text;
  }
  return { ...state, selected: buildingsById.get(state.building) ?? null };
}

/** Change some keys. Only a change of building is a step that Back undoes. */
export function changeState(changes) {
  const before = readState();
  const after = { ...before, ...changes };
  const pairs = Object.keys(DEFAULTS).filter((key) => after[key] !== DEFAULTS[key]).map((key) => [key, after[key]]);
  const fragment = `#${new URLSearchParams(pairs)}`;
  if (after.building === before.building) history.replaceState(null, "", fragment);
  else history.pushState(null, "", fragment);
  listener();
}

/** Select a building, or none with null. */
export const select = (building) => changeState({ building: building?.id ?? DEFAULTS.building, face: "" });

/** Mark the face with this letter, or unmark it if it is marked. */
export const toggleFace = (letter) => changeState({ face: readState().face === letter ? "" : letter });
