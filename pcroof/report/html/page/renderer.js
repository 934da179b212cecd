// Drawing coloured triangles, lines and points with WebGL, on a canvas of its own that is never shown.
import { dot, plus, times } from "geometry.js";

const LARGEST_POINT = 8; // pixels

const VERTEX_SHADER = `
  attribute vec3 position, colour;
  uniform mat3 turn;
  uniform vec3 target, scale, shift;
  uniform float pointSize;
  varying vec3 tint;
  void main() {
    gl_Position = vec4((turn * (position - target) + shift) * scale, 1.0);
    gl_PointSize = pointSize;
    tint = colour;
  }`;
const FRAGMENT_SHADER = `
  precision mediump float;
  uniform float opacity, paleness;
  varying vec3 tint;
  void main() { gl_FragColor = vec4(mix(tint, vec3(1.0), paleness), opacity); }`;

/** Vertices to draw. `mode` is "TRIANGLES", "LINES" or "POINTS"; each vertex has three floats and three bytes. */
export class Batch {
  constructor(mode, positions, colours) {
    Object.assign(this, { mode, positions, colours });
  }

  get count() {
    return this.positions.length / 3;
  }
}

export class Renderer {
  canvas = document.createElement("canvas");
  #gl = this.canvas.getContext("webgl", { alpha: false });
  #program = null;
  #buffers = new Map(); // the buffer that holds each array of the last frame

  /** `onRestored()` is called when the browser gives back a context that it took away, as phones do. */
  constructor(onRestored) {
    this.canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
    this.canvas.addEventListener("webglcontextrestored", () => {
      this.#program = null;
      this.#buffers.clear();
      onRestored();
    });
  }

  get available() {
    return this.#gl !== null;
  }

  /**
   * Draw layers in order, for a camera, within a sphere that holds the `scene`. A layer is a `batch` with options:
   * - `ranges`: the [first, end] of each run of vertices to draw.
   * - `opacity`, and `paleness`, which mixes in white: from 0 to 1.
   * - `size` of lines and points in pixels, and `spread`, the metres that a point covers if that is more.
   * - `lift`: metres towards the eye, by which lines and points show on the surface that they lie on.
   * - `inFront`: no earlier layer hides this one, or those after it.
   * - `hides`: whether it hides later layers. By default only an opaque one does.
   */
  draw(layers, camera, scene) {
    const gl = this.#gl;
    const [width, height] = [camera.width, camera.height].map((side) => Math.round(side * devicePixelRatio));
    if (this.canvas.width !== width || this.canvas.height !== height) Object.assign(this.canvas, { width, height });
    this.#program ??= programFor(gl);
    gl.viewport(0, 0, width, height);
    gl.clearColor(1, 1, 1, 1);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    const { axes, scale, target } = camera;
    const depth = scene.radius + Math.abs(dot(axes[2], plus(scene.centre, times(-1, target))));
    gl.uniformMatrix3fv(this.#uniform("turn"), false, [0, 1, 2].flatMap((k) => axes.map((axis) => axis[k])));
    gl.uniform3fv(this.#uniform("target"), target);
    gl.uniform3f(this.#uniform("scale"), (2 * scale) / camera.width, (2 * scale) / camera.height, -1 / depth);
    for (const layer of layers) this.#drawLayer(layer, scale * devicePixelRatio);
    this.#keepOnly(layers.flatMap(({ batch }) => [batch.positions, batch.colours]));
  }

  #drawLayer(layer, pixelsPerMetre) {
    const { batch, ranges = [[0, batch.count]], opacity = 1, paleness = 0, size = 1, lift = 0, inFront } = layer;
    const gl = this.#gl;
    if (inFront) gl.clear(gl.DEPTH_BUFFER_BIT);
    this.#bind("position", batch.positions, gl.FLOAT);
    this.#bind("colour", batch.colours, gl.UNSIGNED_BYTE);
    gl.depthMask(layer.hides ?? opacity === 1);
    gl.uniform1f(this.#uniform("opacity"), opacity);
    gl.uniform1f(this.#uniform("paleness"), paleness);
    const spread = Math.min((layer.spread ?? 0) * pixelsPerMetre, LARGEST_POINT * devicePixelRatio);
    gl.uniform1f(this.#uniform("pointSize"), Math.max(size * devicePixelRatio, spread));
    // WebGL's lines are one pixel wide, so a wider one is drawn several times, side by side.
    const copies = batch.mode === "LINES" && size > 1 ? Math.round(size * devicePixelRatio) : 1;
    for (let copy = 0; copy < copies * copies; copy++) {
      const [x, y] = [copy % copies, Math.floor(copy / copies)].map((step) => step - (copies - 1) / 2);
      gl.uniform3f(this.#uniform("shift"), x / pixelsPerMetre, y / pixelsPerMetre, lift);
      for (const [first, end] of ranges) gl.drawArrays(gl[batch.mode], first, end - first);
    }
    gl.depthMask(true);
  }

  #uniform(name) {
    return this.#gl.getUniformLocation(this.#program, name);
  }

  #bind(name, values, type) {
    const gl = this.#gl;
    const isNew = !this.#buffers.has(values);
    if (isNew) this.#buffers.set(values, gl.createBuffer());
    gl.bindBuffer(gl.ARRAY_BUFFER, this.#buffers.get(values));
    if (isNew) gl.bufferData(gl.ARRAY_BUFFER, values, gl.STATIC_DRAW);
    const slot = gl.getAttribLocation(this.#program, name);
    gl.enableVertexAttribArray(slot);
    gl.vertexAttribPointer(slot, 3, type, type === gl.UNSIGNED_BYTE, 0, 0);
  }

  #keepOnly(arrays) {
    for (const [values, buffer] of this.#buffers) {
      if (arrays.includes(values)) continue;
      this.#gl.deleteBuffer(buffer);
      this.#buffers.delete(values);
    }
  }
}

function programFor(gl) {
  const program = gl.createProgram();
  for (const [kind, source] of [[gl.VERTEX_SHADER, VERTEX_SHADER], [gl.FRAGMENT_SHADER, FRAGMENT_SHADER]]) {
    const shader = gl.createShader(kind);
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  gl.useProgram(program);
  gl.enable(gl.DEPTH_TEST);
  gl.depthFunc(gl.LEQUAL);
  gl.enable(gl.BLEND);
  gl.blendFunc(gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA);
  return program;
}
