// The 3D view. Each frame is copied from WebGL to a 2D canvas, which takes the letters and, unlike WebGL, prints.
import { Camera } from "camera.js";
import { keyOf } from "colours.js";
import { buildings, report } from "data.js";
import { byId } from "dom.js";
import { boundsOf, mainDirection, plus, pointsOf, times, triangleAt } from "geometry.js";
import { listenForGestures } from "gestures.js";
import { layersFor, townBatches, vertices } from "layers.js";
import { drawLetters, drawNorthArrow } from "overlay.js";
import { Renderer } from "renderer.js";
import { distanceKey, scanOf } from "scan.js";
import { select, toggleFace } from "state.js";

const STREET_ZOOM = 0.9; // how much smaller a building is shown among its neighbours than alone
const SCENE_MARGIN = 200; // m beyond the models in which the scan is still drawn

export class View {
  #canvas = byId("view");
  #camera = new Camera();
  #renderer = new Renderer(() => this.#draw());
  #town = vertices.flat();
  #scene = sphereRound(this.#town);
  #batches = null;
  #state = null;
  #scan = null;
  #layers = [];
  #moved = false; // whether the reader has moved the camera since it was last fitted
  #frameRequest = 0;

  constructor() {
    const onTap = (pixel) => this.#choose(pixel);
    listenForGestures(this.#canvas, this.#camera, { onMove: () => this.#afterMove(), onTap });
    new ResizeObserver(() => this.#afterResize()).observe(byId("frame"));
  }

  /** Colour the buildings in this way, and pale those that are not listed. It shows at the next `show`. */
  colour(colouring, listed) {
    this.#batches = townBatches(colouring, listed);
  }

  /** Draw a state, and turn to its building if that is another than before. */
  async show(state) {
    const isOther = state.selected !== this.#state?.selected;
    this.#state = state;
    if (isOther) {
      this.#canvas.setAttribute("aria-busy", true);
      this.#scan = null;
      const scan = state.selected && (await scanOf(state.selected));
      if (state.selected !== this.#state.selected) return;
      this.#scan = scan;
      this.#moved = false;
    }
    this.#compose();
    this.#measure(); // the key may have changed the view's height, which would otherwise cost a second frame
    if (!this.#moved) this.#fit();
    this.#draw();
    if (isOther) this.#canvas.setAttribute("aria-busy", false);
  }

  zoom(factor) {
    this.#camera.zoom(factor);
    this.#afterMove();
  }

  /** Show the whole selection, or the whole town, from straight above or from the opening direction. */
  reset({ fromAbove = false } = {}) {
    if (fromAbove) this.#camera.lookFromAbove();
    else this.#camera.turned = false;
    this.#fit();
    this.#draw();
  }

  /** Make the layers, and the key and the note that go with them. */
  #compose() {
    const [state, scan] = [this.#state, this.#scan];
    this.#layers = layersFor(state, this.#batches, scan);
    const scale = report.scales[state.colour];
    const byDistance = scan && (state.scan === "distance" || (state.scan === "colour" && !scan.hasColours));
    byId("legend").replaceChildren(...(scale ? keyOf(scale) : []), ...(byDistance ? distanceKey() : []));
    const note = this.#renderer.available ? noteOn(state, scan) : "This browser has no WebGL, so there is no 3D view.";
    Object.assign(byId("view-note"), { textContent: note, hidden: !note });
  }

  #fit() {
    const { selected, alone } = this.#state;
    this.#moved = false;
    if (!this.#town.length) return;
    if (!this.#camera.turned) this.#camera.lookFromHome(mainDirection(selected?.outline ?? []));
    this.#camera.leastScale = this.#camera.fit(this.#town) / 3;
    if (!selected || !vertices[selected.rank].length) return;
    this.#camera.fit(vertices[selected.rank].concat(pointsOf(this.#scan?.subject.positions ?? [])));
    if (!alone && buildings.length > 1) this.#camera.zoom(STREET_ZOOM);
  }

  #measure() {
    const { clientWidth, clientHeight } = byId("frame");
    Object.assign(this.#camera, { width: Math.max(clientWidth, 1), height: Math.max(clientHeight, 1) });
  }

  #afterResize() {
    const { width, height } = this.#camera;
    if (matchMedia("print").matches) return; // paper gets the picture that was on the screen
    this.#measure();
    if (!this.#state || (width === this.#camera.width && height === this.#camera.height)) return;
    if (!this.#moved) this.#fit();
    this.#draw();
  }

  #afterMove() {
    this.#moved = true;
    cancelAnimationFrame(this.#frameRequest);
    this.#frameRequest = requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    if (!this.#renderer.available || !this.#town.length) return;
    this.#renderer.draw(this.#layers, this.#camera, this.#scene);
    const { width, height } = this.#renderer.canvas;
    const context = Object.assign(this.#canvas, { width, height }).getContext("2d");
    context.drawImage(this.#renderer.canvas, 0, 0);
    context.scale(devicePixelRatio, devicePixelRatio);
    drawNorthArrow(context, this.#camera);
    if (this.#state.selected) drawLetters(context, this.#camera, this.#state.selected);
  }

  /** Select the building under a pixel. If it is already selected, mark its face there. */
  #choose(pixel) {
    const { selected, alone, through } = this.#state;
    let best = null;
    for (const building of selected && alone ? [selected] : buildings) {
      const hit = triangleAt(pixel, this.#camera.project(vertices[building.rank]), building.mesh.triangles);
      if (hit && through && building === selected) hit.nearness = Infinity; // as it is drawn in front
      if (hit && (!best || hit.nearness > best.nearness)) best = { ...hit, building };
    }
    if (!best) return;
    if (best.building !== selected) select(best.building);
    else toggleFace(selected.faces[selected.mesh.faces[best.triangle]]?.letter ?? "");
  }
}

function sphereRound(points) {
  const { low, high } = boundsOf(points);
  const radius = Math.hypot(...plus(high, times(-1, low))) / 2 + SCENE_MARGIN;
  return { centre: times(0.5, plus(low, high)), radius };
}

/** Return what the reader should know of the scan that is shown, or nothing. */
function noteOn({ selected, scan: mode }, scan) {
  if (!selected) return "";
  if (!vertices[selected.rank].length) return "This building has no geometry to draw.";
  if (mode === "none") return "";
  if (!selected.scanned) return "The report has no scan of this building.";
  if (!scan) return "This scan was left out, to keep the file small. Model a part of the land with --box to see it.";
  if (!scan.count) return "The scan has no points here.";
  if (mode === "colour" && !scan.hasColours) return "This scan has no colours, so it is coloured by distance.";
  const [count, total] = [scan.count, scan.total].map((number) => number.toLocaleString("en"));
  return scan.count < scan.total ? `The scan is thinned to ${count} of its ${total} points.` : "";
}
