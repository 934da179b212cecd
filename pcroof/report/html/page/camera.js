// An orthographic camera that orbits a target. Pixels are CSS pixels, counted from the view's top left corner.
import { boundsOf, dot, plus, times } from "geometry.js";

const HOME = { heading: 0.55, pitch: 0.7 }; // radians: from 32° east of south, and 40° above the horizon
const MOST_SCALE = 600; // pixels for a metre
const FILLED = 0.88; // the share of the view that a fitted scene takes

export class Camera {
  heading = HOME.heading;
  pitch = HOME.pitch;
  turned = false; // whether the reader has chosen the direction
  target = [0, 0, 0];
  scale = 1; // pixels for a metre
  leastScale = 0;
  width = 1;
  height = 1;

  /** The unit vectors that point right, up, and towards the eye. */
  get axes() {
    const [cos, sin] = [Math.cos(this.heading), Math.sin(this.heading)];
    const [level, rise] = [Math.cos(this.pitch), Math.sin(this.pitch)];
    return [
      [cos, sin, 0],
      [-sin * rise, cos * rise, level],
      [sin * level, -cos * level, rise],
    ];
  }

  /** Return each point's pixel x and y, and its metres towards the eye. */
  project(points) {
    const [right, up, back] = this.axes;
    const shift = times(-1, this.target);
    return points.map((point) => {
      const offset = plus(point, shift);
      const x = this.width / 2 + this.scale * dot(offset, right);
      return [x, this.height / 2 - this.scale * dot(offset, up), dot(offset, back)];
    });
  }

  /** Move and zoom so that the points fill the view, and return the scale at which they do. */
  fit(points) {
    const box = boundsOf(points);
    this.target = times(0.5, plus(box.low, box.high));
    const { low, high } = boundsOf(this.project(points));
    this.pan((this.width - low[0] - high[0]) / 2, (this.height - low[1] - high[1]) / 2);
    const factor = FILLED * Math.min(this.width / (high[0] - low[0]), this.height / (high[1] - low[1]));
    this.scale = Math.min(this.scale * factor, MOST_SCALE);
    return this.scale;
  }

  /** Look from the opening direction. Given a `wall`'s direction, look from the nearest one that shows two walls. */
  lookFromHome(wall = 0) {
    const quarterTurns = Math.round(wall / (Math.PI / 2));
    const heading = HOME.heading + wall - (quarterTurns * Math.PI) / 2;
    Object.assign(this, { heading, pitch: HOME.pitch, turned: false });
  }

  lookFromAbove() {
    Object.assign(this, { heading: 0, pitch: Math.PI / 2, turned: true });
  }

  /** Turn by radians. The eye stays between the horizon and the zenith. */
  orbit(heading, pitch) {
    this.turned = true;
    this.heading += heading;
    this.pitch = Math.min(Math.max(this.pitch + pitch, 0), Math.PI / 2);
  }

  /** Move the scene to the right and down by some pixels. */
  pan(x, y) {
    const [right, up] = this.axes;
    this.target = plus(this.target, plus(times(-x / this.scale, right), times(y / this.scale, up)));
  }

  /** Magnify by a factor, within limits, so that whatever is at the pixel (x, y) stays there. */
  zoom(factor, [x, y] = [this.width / 2, this.height / 2]) {
    this.pan(this.width / 2 - x, this.height / 2 - y);
    this.scale = Math.min(Math.max(this.scale * factor, Math.min(this.leastScale, this.scale)), MOST_SCALE);
    this.pan(x - this.width / 2, y - this.height / 2);
  }
}
