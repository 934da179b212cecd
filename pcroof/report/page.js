// The report's behaviour. Users' text only ever reaches the page through textContent.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

function add(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text ?? "";
  return element;
}

function showText() {
  document.title = byId("title").textContent = data.title;
  byId("summary").textContent = data.summary;
  byId("left-out").textContent = data.leftOut;
  for (const [name, value] of Object.entries(data.settings)) {
    const row = add(byId("settings"), "tr");
    add(row, "th", name);
    add(row, "td", value);
  }
  if (data.stages.length) add(byId("stages"), "h2", "Stages");
  for (const [alt, src] of data.stages) Object.assign(add(byId("stages"), "img"), { alt, src });
}

const phrases = (doubts) => doubts?.split(";").map((phrase) => phrase.trim()) ?? [];
const onFilter = (listener) => byId("filter").addEventListener("change", listener);
const filters = [["all buildings", () => true], ["with doubts", (own) => own.length > 0], ["without doubts", (own) => !own.length]];
const passes = (doubts) => filters[byId("filter").selectedIndex][1](phrases(doubts));
let goTo = () => {};

function showFilter() {
  for (const phrase of [...new Set(data.rows.flatMap((row) => phrases(row.doubts)))].sort()) {
    filters.push([phrase, (own) => own.includes(phrase)]);
  }
  for (const [name, test] of filters) {
    add(byId("filter"), "option", `${name} (${data.rows.filter((row) => test(phrases(row.doubts))).length})`).value = name;
  }
}

function showTable() {
  const table = byId("buildings");
  const rows = data.rows.map((values) => {
    const row = add(table.tBodies[0], "tr");
    for (const [key, , digits] of data.columns) {
      const text = key === "doubts" ? phrases(values.doubts).join("; ") : values[key];
      add(row, "td", digits === null ? text : text?.toFixed(digits)).className = digits === null ? "" : "number";
    }
    row.onclick = () => goTo(values.id);
    return { values, row };
  });
  onFilter(() => rows.forEach(({ values, row }) => (row.hidden = !passes(values.doubts))));
  for (const [key, name, digits] of data.columns) {
    const head = add(table.tHead.rows[0], "th");
    head.className = digits === null ? "" : "number";
    add(head, "button", name).onclick = () => {
      const sign = head.ariaSort === "ascending" ? -1 : 1;
      for (const other of head.parentNode.cells) other.ariaSort = null;
      head.ariaSort = sign > 0 ? "ascending" : "descending";
      rows.sort(({ values: a }, { values: b }) => (a[key] === null) - (b[key] === null) || sign * compare(key, a[key], b[key]));
      table.tBodies[0].append(...rows.map(({ row }) => row));
    };
  }
}

const collator = new Intl.Collator("en", { numeric: true });

/** Doubts sort by their number, and then by their text. */
function compare(key, a, b) {
  if (typeof a === "number") return a - b;
  return (key === "doubts" && phrases(a).length - phrases(b).length) || collator.compare(a, b);
}

const GREY = [190, 190, 190], WALL = [225, 221, 210], FADED = [238, 238, 238];

function faceColour(scale, face, number) {
  if (!passes(doubtsOf(face))) return FADED;
  if (!scale) return data.palette[number % data.palette.length];
  if (scale.values[number] === null) return GREY;
  const place = Math.min(scale.values[number] / scale.top, 0.9999) * (scale.colours.length - 1), below = Math.floor(place);
  return scale.colours[below].map((low, k) => low + (scale.colours[below + 1][k] - low) * (place - below));
}

const doubtsOf = (face) => (Object.hasOwn(data.doubts, face.building) ? data.doubts[face.building] : null);

/** Turn the camera on a building, if it is drawn. */
function lookAt(viewer, id) {
  const low = [Infinity, Infinity, Infinity], high = low.map((value) => -value);
  data.owners.forEach((owner, triangle) => {
    for (let k = 0; data.faces[owner]?.building === id && k < 9; k++) {
      low[k % 3] = Math.min(low[k % 3], data.triangles[9 * triangle + k]);
      high[k % 3] = Math.max(high[k % 3], data.triangles[9 * triangle + k]);
    }
  });
  if (low[0] > high[0]) return;
  viewer.camera.target = low.map((value, k) => (value + high[k]) / 2);
  viewer.camera.span = 5 + 0.7 * Math.hypot(...low.map((value, k) => high[k] - value));
  viewer.draw();
  byId("view").scrollIntoView({ block: "nearest" });
}

/** The same three bytes for each corner of a triangle. */
function perCorner(colourOf) {
  const bytes = new Uint8Array(9 * data.owners.length);
  data.owners.forEach((owner, triangle) => {
    const colour = colourOf(owner, triangle);
    for (let k = 0; k < 9; k++) bytes[9 * triangle + k] = colour[k % 3];
  });
  return bytes;
}

function showFace(number) {
  const face = data.faces[number];
  if (!face) return;
  const facing = face.azimuth === null ? "flat" : `azimuth ${face.azimuth.toFixed(0)}°`;
  const error = face.rms === null ? "no points" : `RMS ${face.rms.toFixed(3)} m`;
  const sun = face.irradiation == null ? "" : `, ${face.irradiation.toFixed(0)} kWh/m² a year, ${(100 * face.shading).toFixed(0)}% lost to shade`;
  const doubts = doubtsOf(face) ? `. Doubts: ${phrases(doubtsOf(face)).join("; ")}` : "";
  byId("hover").textContent = `${face.building}, face ${face.face}: ${face.area.toFixed(1)} m², slope ${face.slope.toFixed(1)}°, ${facing}, ${error}${sun}${doubts}`;
}

function showView() {
  const viewer = data.faces.length && makeViewer(byId("view"), data.size, showFace);
  if (!viewer) {
    byId("hover").textContent = data.faces.length ? "This browser has no WebGL, so there is no 3D view." : "There is nothing to draw.";
    for (const id of ["view", "controls"]) byId(id).remove();
    return;
  }
  viewer.load("triangles", new Float32Array(data.triangles));
  viewer.load("picking", perCorner((owner) => [owner & 255, (owner >> 8) & 255, (owner >> 16) & 255]));
  viewer.load("points", new Float32Array(data.points));
  viewer.load("pointColours", new Uint8Array(data.points.length).fill(30));
  const update = () => {
    const scale = data.scales[byId("colour").value], colours = data.faces.map((face, k) => faceColour(scale, face, k));
    viewer.load("colours", perCorner((owner, triangle) => (colours[owner] ?? WALL).map((part) => part * data.light[triangle])));
    [byId("low").textContent, byId("high").textContent] = scale ? ["0", `${scale.top} ${scale.label}`.replace(" °", "°")] : ["", ""];
    byId("scale").style.background = scale ? `linear-gradient(to right, ${scale.colours.map((colour) => `rgb(${colour})`)})` : "";
    viewer.camera.points = byId("points").checked;
    viewer.draw();
  };
  for (const name of Object.keys(data.scales)) add(byId("colour"), "option", name);
  byId("colour").value = data.colourBy;
  goTo = (id) => lookAt(viewer, id);
  onFilter(update);
  byId("colour").onchange = byId("points").onchange = update;
  update();
  document.body.dataset.drawn = "yes";
}

showText();
showFilter();
showTable();
showView();
