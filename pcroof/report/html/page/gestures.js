// Steering the camera by mouse, trackpad, touch and keyboard.

const RADIANS_PER_PIXEL = 1 / 160;
const TAP_SLOP = 6; // pixels that a pointer may move and still make a tap
const KEY_STEP = 25; // pixels of dragging that an arrow key stands for
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
// A trackpad sends many small wheel events and a mouse a few large ones, so the zoom goes by their size.
// Browsers report a pinch on a trackpad as a wheel event with Ctrl, and with much smaller steps.
const ZOOM_PER_PIXEL = { wheel: 0.0015, pinch: 0.01 };
const PIXELS_PER_WHEEL_UNIT = [1, 30, 300]; // by the event's deltaMode: pixels, lines and pages
const MOST_WHEEL_ZOOM = 0.25; // the logarithm of the most that one event may zoom

/** Let gestures on the canvas move the camera. `onMove()` is called after each move, and `onTap(pixel)` for a tap. */
export function listenForGestures(canvas, camera, { onMove, onTap }) {
  listenForPointers(canvas, camera, onMove, onTap);
  canvas.addEventListener("contextmenu", (event) => event.preventDefault());
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaY * PIXELS_PER_WHEEL_UNIT[event.deltaMode];
    const step = -pixels * ZOOM_PER_PIXEL[event.ctrlKey ? "pinch" : "wheel"];
    camera.zoom(Math.exp(Math.min(Math.max(step, -MOST_WHEEL_ZOOM), MOST_WHEEL_ZOOM)), pixelOf(event, canvas));
    onMove();
  }, { passive: false });
  canvas.addEventListener("keydown", (event) => {
    if (!(event.key in ARROWS) || event.altKey || event.metaKey) return;
    event.preventDefault();
    drag(camera, ARROWS[event.key].map((sign) => sign * KEY_STEP), event.shiftKey);
    onMove();
  });
}

function listenForPointers(canvas, camera, onMove, onTap) {
  const pointers = new Map(); // the latest pixel of each pointer that is down
  let tapStart = null; // where the only pointer went down, for as long as this may be a tap
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pixelOf(event, canvas));
    tapStart = pointers.size === 1 && event.button === 0 ? pixelOf(event, canvas) : null;
  });
  canvas.addEventListener("pointermove", (event) => {
    const [from, to] = [pointers.get(event.pointerId), pixelOf(event, canvas)];
    if (!from || (tapStart && distance(tapStart, to) < TAP_SLOP)) return;
    tapStart = null;
    const other = [...pointers.values()].find((pixel) => pixel !== from);
    if (other) pinch(camera, from, to, other);
    else drag(camera, [to[0] - from[0], to[1] - from[1]], event.shiftKey || event.buttons !== 1);
    pointers.set(event.pointerId, to);
    onMove();
  });
  for (const type of ["pointerup", "pointercancel"]) {
    canvas.addEventListener(type, (event) => {
      pointers.delete(event.pointerId);
      if (tapStart && type === "pointerup") onTap(tapStart);
      tapStart = null;
    });
  }
}

function drag(camera, [x, y], panning) {
  if (panning) camera.pan(x, y);
  else camera.orbit(-x * RADIANS_PER_PIXEL, y * RADIANS_PER_PIXEL);
}

/** One finger moves while the `other` rests: the scene follows their midpoint, and grows with their distance. */
function pinch(camera, from, to, other) {
  camera.pan((to[0] - from[0]) / 2, (to[1] - from[1]) / 2);
  const midpoint = [(to[0] + other[0]) / 2, (to[1] + other[1]) / 2];
  camera.zoom(Math.max(distance(to, other), 1) / Math.max(distance(from, other), 1), midpoint);
}

const distance = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]);

function pixelOf(event, canvas) {
  const { left, top } = canvas.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}
