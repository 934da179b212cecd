// Making elements. Text only ever becomes a text node, so an id or an attribute cannot be taken for markup.

export const byId = (id) => document.getElementById(id);

/** Return an HTML element. Attributes named on… are listeners. Attributes and children that are null are left out. */
export function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/** Return an SVG element, in the same way. */
export function shape(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== null) node.setAttribute(name, value);
  }
  for (const child of children.flat(2)) {
    if (child !== null) node.append(child);
  }
  return node;
}

/** Return a small patch of a CSS colour or gradient, for a key or a table. */
export const swatch = (background, kind = "") =>
  element("span", { class: `swatch ${kind}`, style: `background: ${background}` });
