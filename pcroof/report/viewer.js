// The 3D view: flat-shaded triangles and points in plain WebGL, with orbit, pan, zoom and picking.
const VERTEX = `
  attribute vec3 place, colour; uniform mat3 turn; uniform vec3 target; uniform vec4 lens; varying vec3 tint;
  void main() {
    vec3 seen = turn * (place - target);
    gl_Position = vec4(seen.xy * lens.xy, -seen.z * lens.z, 1.0);
    gl_PointSize = lens.w;
    tint = colour;
  }`;
const FRAGMENT = "precision mediump float; varying vec3 tint; void main() { gl_FragColor = vec4(tint, 1.0); }";

/** Returns null where the browser has no WebGL. `onPick` gets a number from the picking colours, or -1. */
function makeViewer(canvas, size, onPick) {
  const gl = canvas.getContext("webgl");
  if (!gl) return null;
  const program = gl.createProgram();
  for (const [kind, source] of [[gl.VERTEX_SHADER, VERTEX], [gl.FRAGMENT_SHADER, FRAGMENT]]) {
    const shader = gl.createShader(kind);
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  gl.useProgram(program);
  gl.enable(gl.DEPTH_TEST);
  const buffers = {}, counts = {}, radius = Math.hypot(...size) / 2;
  const camera = { heading: 0.4, pitch: 0.75, span: (0.55 + size[2] / radius / 3) * radius, target: size.map((side) => side / 2), points: false };

  function axes() {
    const [c, s, cp, sp] = [Math.cos(camera.heading), Math.sin(camera.heading), Math.cos(camera.pitch), Math.sin(camera.pitch)];
    return [[c, s, 0], [-s * sp, c * sp, cp], [s * cp, -c * cp, sp]]; // right, up, towards the eye
  }

  function drawPart(mode, places, colours) {
    for (const [name, buffer, type] of [["place", places, gl.FLOAT], ["colour", colours, gl.UNSIGNED_BYTE]]) {
      const slot = gl.getAttribLocation(program, name);
      gl.bindBuffer(gl.ARRAY_BUFFER, buffers[buffer]);
      gl.enableVertexAttribArray(slot);
      gl.vertexAttribPointer(slot, 3, type, name === "colour", 0, 0);
    }
    gl.drawArrays(mode, 0, counts[places]);
  }

  function draw(colours = "colours") {
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const rows = axes(), uniform = (name) => gl.getUniformLocation(program, name);
    gl.viewport(0, 0, width, height);
    gl.clearColor(1, 1, 1, 1);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.uniformMatrix3fv(uniform("turn"), false, [0, 1, 2].flatMap((k) => rows.map((row) => row[k])));
    gl.uniform3fv(uniform("target"), camera.target);
    gl.uniform4f(uniform("lens"), height / width / camera.span, 1 / camera.span, 0.25 / radius, 2.5 * devicePixelRatio);
    drawPart(gl.TRIANGLES, "triangles", colours);
    if (camera.points && colours === "colours") drawPart(gl.POINTS, "points", "pointColours");
  }

  function pick(x, y) {
    // Smoothing blends the colours along edges, so a face counts only where four pixels agree.
    const pixels = new Uint32Array(4);
    draw("picking");
    gl.readPixels(x * devicePixelRatio, canvas.height - y * devicePixelRatio, 2, 2, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(pixels.buffer));
    draw();
    const number = pixels[0] & 0xffffff;
    onPick(number !== 0xffffff && pixels.every((pixel) => pixel === pixels[0]) ? number : -1);
  }

  function pan(right, up) {
    const [across, upward] = axes(), metres = (2 * camera.span) / canvas.clientHeight;
    camera.target = camera.target.map((value, k) => value + metres * (right * across[k] + up * upward[k]));
  }

  canvas.oncontextmenu = (event) => event.preventDefault();
  canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
  canvas.onpointermove = (event) => {
    if (!event.buttons) return pick(event.offsetX, event.offsetY);
    if (event.buttons === 1 && !event.shiftKey) {
      camera.heading -= event.movementX / 150;
      camera.pitch = Math.min(Math.max(camera.pitch + event.movementY / 150, 0), Math.PI / 2);
    } else {
      pan(-event.movementX, event.movementY);
    }
    draw();
  };
  canvas.onwheel = (event) => {
    event.preventDefault();
    const factor = event.deltaY > 0 ? 1.2 : 1 / 1.2; // the place under the pointer stays there
    pan((event.offsetX - canvas.clientWidth / 2) * (1 - factor), (canvas.clientHeight / 2 - event.offsetY) * (1 - factor));
    camera.span *= factor;
    draw();
  };
  addEventListener("resize", () => draw());

  return {
    camera,
    draw,
    /** Float32 places for "triangles" and "points"; bytes for "colours", "picking" and "pointColours". */
    load(name, values) {
      gl.bindBuffer(gl.ARRAY_BUFFER, (buffers[name] ??= gl.createBuffer()));
      gl.bufferData(gl.ARRAY_BUFFER, values, gl.STATIC_DRAW);
      counts[name] = values.length / 3;
    },
  };
}
