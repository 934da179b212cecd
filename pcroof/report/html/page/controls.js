// The forms, buttons and keyboard shortcuts. A field of a form sets the key of the state that it is named after.
import { COLOURINGS } from "colours.js";
import { buildings } from "data.js";
import { byId, element } from "dom.js";
import { FILTERS, listedIn } from "listing.js";
import { changeState, readState, select } from "state.js";

const ZOOM_STEP = 1.4;
const fields = [...document.forms].flatMap((form) => [...form.elements]);
const field = (name) => fields.find((one) => one.name === name);
const propertyOf = (control) => (control.type === "checkbox" ? "checked" : "value");

/** Make the controls work, and return the values that each menu allows, by its name. */
export function setUpControls(view) {
  for (const [value, label] of Object.entries(COLOURINGS)) field("colour").append(element("option", { value }, label));
  for (const [value, test] of FILTERS) {
    field("show").append(element("option", { value }, `${value} (${buildings.filter(test).length})`));
  }
  for (const form of document.forms) {
    form.addEventListener("input", ({ target }) => changeState({ [target.name]: target[propertyOf(target)] }));
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      if (form === field("find").form) selectFound();
    });
  }
  const actions = [
    ["next", ["n", "N"], () => step(1)],
    ["previous", ["p", "P"], () => step(-1)],
    ["overview", ["Escape"], () => select(null)],
    ["zoom-in", ["+", "="], () => view.zoom(ZOOM_STEP)],
    ["zoom-out", ["-"], () => view.zoom(1 / ZOOM_STEP)],
    ["reset", ["0"], () => view.reset()],
    ["from-above", [], () => view.reset({ fromAbove: true })],
  ];
  for (const [id, , action] of actions) byId(id).addEventListener("click", action);
  const shortcuts = actions.flatMap(([, keys, action]) => keys.map((key) => [key, action]));
  listenForKeys(document, new Map([...shortcuts, ["/", () => field("find").focus()]]));
  listenForKeys(byId("buildings").tBodies[0], new Map([["ArrowDown", () => step(1)], ["ArrowUp", () => step(-1)]]));
  const menus = fields.filter((one) => one.options);
  return Object.fromEntries(menus.map((menu) => [menu.name, [...menu.options].map((option) => option.value)]));
}

/** Set every control from the state. */
export function showControls(state, listed) {
  for (const control of fields) {
    if (control[propertyOf(control)] !== state[control.name]) control[propertyOf(control)] = state[control.name];
  }
  const index = listed.indexOf(state.selected);
  byId("position").textContent = index < 0 ? "" : `${index + 1} of ${listed.length}`;
  byId("next").textContent = index < 0 ? "Check the first ›" : "Next ›";
  // A button that is really disabled would lose the keyboard's focus.
  byId("previous").setAttribute("aria-disabled", index <= 0);
  byId("next").setAttribute("aria-disabled", index === listed.length - 1);
}

/** Select the next building in the list, or with -1 the previous one. With none selected, the next is the first. */
function step(direction) {
  const state = readState();
  const listed = listedIn(state);
  const building = listed[listed.indexOf(state.selected) + direction];
  if (building) select(building);
}

/** Select the building whose id was typed in full, or else the first that matches, and leave the search box. */
function selectFound() {
  const state = readState();
  const listed = listedIn(state);
  if (!listed.length) return;
  select(listed.find((building) => building.id === state.find.trim()) ?? listed[0]);
  byId("view").focus();
}

function listenForKeys(node, actions) {
  node.addEventListener("keydown", (event) => {
    const isTyping = event.target.matches("select, [type=search]");
    if (isTyping || event.ctrlKey || event.metaKey || event.altKey || !actions.has(event.key)) return;
    event.preventDefault();
    actions.get(event.key)();
  });
}
