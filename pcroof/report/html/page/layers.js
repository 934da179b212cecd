// What the 3D view shows for a state, as the layers that the renderer draws.
import { faceColour, mixed, OBSTRUCTION_COLOUR, PANEL_COLOUR } from "colours.js";
import { buildings, isDemolished } from "data.js";
import { plus, pointsOf, sidesOf } from "geometry.js";
import { Batch } from "renderer.js";

const WHITE = [255, 255, 255];
const TOWN_LINE = [105, 105, 100];
const SELECTED_LINE = [15, 15, 15];
const MARKED_FACE = [0, 70, 255];
const UNLISTED_PALENESS = 0.85; // of the buildings that the filter or the search leaves out
const STREET_PALENESS = 0.62; // of the selected building's neighbours
const SEE_THROUGH_OPACITY = 0.45;
const GHOST_OPACITY = 0.55;
const POINT_LIFT = 0.25; // m towards the eye, so that the points of a roof that fits are not hidden in it
const LINE_LIFT = 0.08; // m
const POINT_SIZES = { subject: 3, background: 2 }; // pixels

/** Each building's vertices in the scene's coordinates, by its rank. */
export const vertices = buildings.map(({ mesh, origin }) => pointsOf(mesh.vertices, origin));

const town = { triangles: gathered("triangles"), lines: gathered("lines") };

/** Return the batches of all buildings, coloured in this way, with those that are not `listed` paled. */
export function townBatches(colouring, listed) {
  const shown = new Set(listed);
  const fills = new Uint8Array(town.triangles.positions.length);
  const strokes = new Uint8Array(town.lines.positions.length);
  for (const building of buildings) {
    const paled = (colour) => (shown.has(building) ? colour : mixed(colour, WHITE, UNLISTED_PALENESS));
    const { faces, light } = building.mesh;
    const colours = new Map([...new Set(faces)].map((face) => [face, faceColour(colouring, building, face)]));
    const [first] = town.triangles.ranges[building.rank];
    faces.forEach((face, k) => {
      const lit = colours.get(face).map((part) => (part * light[k]) / 100);
      paint(fills, first + 3 * k, first + 3 * k + 3, paled(lit));
    });
    paint(strokes, ...town.lines.ranges[building.rank], paled(TOWN_LINE));
  }
  return {
    triangles: new Batch("TRIANGLES", town.triangles.positions, fills),
    lines: new Batch("LINES", town.lines.positions, strokes),
  };
}

/** Return the layers for a state, given the town's batches and the selected building's scan, or null. */
export function layersFor(state, batches, scan) {
  const building = state.selected;
  if (!building) return townLayers(batches, buildings, 0);
  const others = state.alone ? [] : buildings.filter((other) => other !== building);
  const withScan = scan !== null && state.scan !== "none";
  const own = { batch: batches.triangles, ranges: [town.triangles.ranges[building.rank]] };
  const edges = plain("LINES", building.mesh.lines.map((index) => vertices[building.rank][index]), SELECTED_LINE);
  const marked = building.faces.find((face) => face.letter === state.face)?.rings ?? [];
  return [
    ...townLayers(batches, others, STREET_PALENESS),
    withScan && pointLayer(scan, "background", state.scan),
    { ...own, opacity: state.through ? SEE_THROUGH_OPACITY : 1, inFront: state.through },
    ...itemLayers(building, state.panels ? building.panels : []),
    withScan && pointLayer(scan, "subject", state.scan),
    // Every edge is drawn thin. The solid is then drawn unseen, to hide what is behind it from the thick edges.
    { batch: edges, lift: LINE_LIFT, paleness: 0.45 },
    { ...own, opacity: 0, hides: true },
    { batch: edges, lift: POINT_LIFT + LINE_LIFT, size: 1.5 },
    { batch: plain("LINES", sidesOf(marked, building.origin), MARKED_FACE), lift: 2 * POINT_LIFT, size: 3 },
  ].filter(Boolean);
}

/** Return the layer of one part of a scan. In their own colours the points grow until they touch. */
function pointLayer(scan, part, colouring) {
  const batch = new Batch("POINTS", scan[part].positions, scan[part].colours[colouring]);
  const spread = colouring === "colour" && scan.hasColours && scan.count ? scan.spacing : 0;
  return { batch, lift: POINT_LIFT, size: POINT_SIZES[part], spread };
}

/** Return the layers of some buildings. A demolished one is a ghost, as a new one may stand in its place. */
function townLayers({ triangles, lines }, some, paleness) {
  const demolished = some.filter(isDemolished);
  const standing = some.filter((building) => !isDemolished(building));
  return [
    { batch: triangles, ranges: rangesOf("triangles", standing), paleness },
    { batch: lines, ranges: rangesOf("lines", some), paleness, lift: LINE_LIFT },
    { batch: triangles, ranges: rangesOf("triangles", demolished), paleness, opacity: GHOST_OPACITY },
  ];
}

/** Return the ranges of some buildings' triangles or lines, with those that follow each other joined into one. */
function rangesOf(kind, some) {
  const ranges = [];
  for (const [first, end] of some.map((building) => town[kind].ranges[building.rank])) {
    if (ranges.at(-1)?.[1] === first) ranges.at(-1)[1] = end;
    else ranges.push([first, end]);
  }
  return ranges;
}

/** Return the layers of a building's solar panels, and of its obstructions as cages of their height. */
function itemLayers({ obstructions, origin }, panels) {
  const halves = panels.flatMap(([a, b, c, d]) => [a, b, c, a, c, d]).map((corner) => plus(corner, origin));
  const cages = obstructions.flatMap(({ ring, figures }) => {
    const top = ring.map((corner) => plus(corner, [0, 0, figures.height]));
    return [ring, top, ...ring.map((corner, k) => [corner, top[k]])];
  });
  return [
    { batch: plain("TRIANGLES", halves, PANEL_COLOUR), lift: 2 * POINT_LIFT },
    { batch: plain("LINES", sidesOf(panels, origin), WHITE), lift: 2 * POINT_LIFT + LINE_LIFT },
    { batch: plain("LINES", sidesOf(cages, origin), OBSTRUCTION_COLOUR), lift: POINT_LIFT + LINE_LIFT, size: 1.5 },
  ];
}

/** Return the positions of every building's triangles or lines in one array, and each building's range in it. */
function gathered(kind) {
  const positions = new Float32Array(3 * buildings.reduce((count, { mesh }) => count + mesh[kind].length, 0));
  let end = 0;
  const ranges = buildings.map(({ mesh, rank }) => {
    const first = end;
    for (const index of mesh[kind]) positions.set(vertices[rank][index], 3 * end++);
    return [first, end];
  });
  return { positions, ranges };
}

function paint(colours, first, end, colour) {
  for (let k = 3 * first; k < 3 * end; k++) colours[k] = colour[k % 3];
}

/** Return a batch of points in one colour. */
function plain(mode, points, colour) {
  const colours = new Uint8Array(3 * points.length);
  paint(colours, 0, points.length, colour);
  return new Batch(mode, Float32Array.from(points.flat()), colours);
}
