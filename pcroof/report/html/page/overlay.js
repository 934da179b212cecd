// What is written over the 3D view, on its 2D canvas: the faces' letters and the north arrow.
import { plus, triangleAt } from "geometry.js";
import { labelSpace } from "labels.js";
import { vertices } from "layers.js";

const LETTER_SIZE = 14; // pixels
const HIDING = 0.3; // m by which a surface must be nearer than a face to hide its letter

/** Letter each face that is part of the solid and is not hidden by it. */
export function drawLetters(context, camera, { faces, mesh, origin, rank }) {
  const corners = camera.project(vertices[rank]);
  const anchors = camera.project(faces.map((face) => plus(face.anchor, origin)));
  const drawn = new Set(mesh.faces);
  const fits = labelSpace();
  anchors.forEach((anchor, index) => {
    const hidden = () => triangleAt(anchor, corners, mesh.triangles)?.nearness > anchor[2] + HIDING;
    if (drawn.has(index) && !hidden() && fits(anchor, faces[index].letter, LETTER_SIZE)) {
      drawText(context, faces[index].letter, anchor);
    }
  });
}

export function drawNorthArrow(context, { heading }) {
  const along = (pixels) => [28 + pixels * Math.sin(heading), 28 - pixels * Math.cos(heading)];
  context.save();
  context.translate(...along(-4));
  context.rotate(heading);
  context.fill(new Path2D("M0,-10l6,20l-6,-5l-6,5Z"));
  context.restore();
  drawText(context, "N", along(16));
}

function drawText(context, text, [x, y]) {
  const font = `bold ${LETTER_SIZE}px system-ui, sans-serif`;
  Object.assign(context, { font, textAlign: "center", textBaseline: "middle" });
  Object.assign(context, { strokeStyle: "white", lineWidth: 4, lineJoin: "round" });
  context.strokeText(text, x, y);
  context.fillText(text, x, y);
}
