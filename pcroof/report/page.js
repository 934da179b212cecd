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

function colouring(name) {
  const steps = (colours) => colours.map((colour, k) => [k / (colours.length - 1), colour]);
  const style = {
    plane: { value: (_, k) => k % data.palette.length, cmax: data.palette.length - 1, colorscale: steps(data.palette) },
    slope: { value: (face) => face.slope, cmax: 60, colorscale: "Viridis", unit: "slope °" },
    // Flat faces face nowhere, and take the grey below zero.
    azimuth: {
      value: (face) => face.azimuth ?? -45, cmin: -45, cmax: 360, unit: "azimuth °", ticks: ["flat", "N", "E", "S", "W", "N"],
      colorscale: [[0, "#bbb"], [0.11, "#bbb"], [1 / 9, "#3b4cc0"], [3 / 9, "#4daf4a"], [5 / 9, "#ffd92f"], [7 / 9, "#e4572e"], [1, "#3b4cc0"]],
    },
    error: { value: (face) => face.rms ?? 0, cmax: 0.3, colorscale: steps(["#f3f3e6", "#f5b041", "#b2182b"]), unit: "RMS m" },
  }[name];
  const ticks = style.ticks ? { tickvals: [-22, 0, 90, 180, 270, 360], ticktext: style.ticks } : {};
  return {
    intensity: data.roofs.face.map((k) => style.value(data.faces[k], k)), cmin: style.cmin ?? 0, cmax: style.cmax,
    colorscale: style.colorscale, showscale: Boolean(style.unit), colorbar: { title: { text: style.unit }, len: 0.6, ...ticks },
  };
}

function draw() {
  const mesh = { type: "mesh3d", flatshading: true, lighting: { ambient: 0.7, diffuse: 0.5, specular: 0 } };
  const hidden = { visible: false, showspikes: false };
  const traces = [
    { ...mesh, ...data.roofs, ...colouring(byId("colour").value), hoverinfo: "none" },
    { ...mesh, ...data.walls, color: "#ddd9cf", hoverinfo: "none" },
    { type: "scatter3d", mode: "markers", ...data.points, marker: { size: 1.5, color: "#222" }, hoverinfo: "skip", visible: byId("points").checked },
  ];
  const scene = { aspectmode: "manual", aspectratio: data.aspect, xaxis: hidden, yaxis: hidden, zaxis: hidden, camera: { eye: { x: 0.6, y: -1.4, z: 1 } } };
  const layout = { scene, margin: { l: 0, r: 0, t: 0, b: 0 }, showlegend: false, uirevision: "kept" };
  return Plotly.react("view", traces, layout, { displayModeBar: false, responsive: true });
}

function showFace({ points: [point] }) {
  if (point.curveNumber !== 0) return;
  const face = data.faces[data.roofs.face[point.pointNumber]];
  const facing = face.azimuth === null ? "flat" : `azimuth ${face.azimuth.toFixed(0)}°`;
  const error = face.rms === null ? "no points" : `RMS ${face.rms.toFixed(3)} m`;
  byId("hover").textContent = `${face.building}, face ${face.face}: ${face.area.toFixed(1)} m², slope ${face.slope.toFixed(1)}°, ${facing}, ${error}`;
}

showText();
showTable();
byId("colour").onchange = byId("points").onchange = draw;
if (data.faces.length) {
  draw().then((view) => {
    view.on("plotly_hover", showFace);
    document.body.dataset.drawn = "yes";
  });
} else {
  for (const id of ["view", "controls", "hover"]) byId(id).remove();
}
