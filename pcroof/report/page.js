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

function showTable() {
  const table = byId("buildings");
  const rows = data.rows.map((values) => {
    const row = add(table.tBodies[0], "tr");
    values.forEach((value, k) => {
      const digits = data.columns[k][1];
      add(row, "td", digits === null ? value : value?.toFixed(digits)).className = digits === null ? "" : "number";
    });
    return { values, row };
  });
  const collator = new Intl.Collator("en", { numeric: true });
  data.columns.forEach(([name, digits], k) => {
    const head = add(table.tHead.rows[0], "th");
    head.className = digits === null ? "" : "number";
    add(head, "button", name).onclick = () => {
      const sign = head.ariaSort === "ascending" ? -1 : 1;
      for (const other of head.parentNode.cells) other.ariaSort = null;
      head.ariaSort = sign > 0 ? "ascending" : "descending";
      const compare = (a, b) => (digits === null ? collator.compare(a, b) : a - b);
      rows.sort(({ values: a }, { values: b }) => (a[k] === null) - (b[k] === null) || sign * compare(a[k], b[k]));
      table.tBodies[0].append(...rows.map(({ row }) => row));
    };
  });
}

const GREY = [190, 190, 190], WALL = [225, 221, 210];
const SCALES = {
  slope: { value: (face) => face.slope / 60, ends: ["0°", "60°"], colours: [[68, 1, 84], [33, 145, 140], [253, 231, 37]] },
  azimuth: {
    value: (face) => (face.azimuth === null ? null : face.azimuth / 360),
    ends: ["north, east, south, west, north", "(flat is grey)"],
    colours: [[59, 76, 192], [77, 175, 74], [255, 217, 47], [228, 87, 46], [59, 76, 192]],
  },
  error: { value: (face) => (face.rms === null ? null : face.rms / 0.3), ends: ["RMS 0", "0.3 m"], colours: [[120, 170, 210], [245, 200, 90], [178, 24, 43]] },
};

function faceColour(scale, face, number) {
  if (!scale) return data.palette[number % data.palette.length];
  const value = scale.value(face);
  if (value === null) return GREY;
  const place = Math.min(value, 0.9999) * (scale.colours.length - 1), below = Math.floor(place);
  return scale.colours[below].map((low, k) => low + (scale.colours[below + 1][k] - low) * (place - below));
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
  byId("hover").textContent = `${face.building}, face ${face.face}: ${face.area.toFixed(1)} m², slope ${face.slope.toFixed(1)}°, ${facing}, ${error}`;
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
    const scale = SCALES[byId("colour").value], colours = data.faces.map((face, k) => faceColour(scale, face, k));
    viewer.load("colours", perCorner((owner, triangle) => (colours[owner] ?? WALL).map((part) => part * data.light[triangle])));
    [byId("low").textContent, byId("high").textContent] = scale?.ends ?? ["", ""];
    byId("scale").style.background = scale ? `linear-gradient(to right, ${scale.colours.map((colour) => `rgb(${colour})`)})` : "";
    viewer.camera.points = byId("points").checked;
    viewer.draw();
  };
  byId("colour").onchange = byId("points").onchange = update;
  update();
  document.body.dataset.drawn = "yes";
}

showText();
showTable();
showView();
