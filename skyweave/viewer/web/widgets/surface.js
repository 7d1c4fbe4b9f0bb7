/** A canvas that fills its box, drawn in CSS pixels at the screen's own resolution. */

import { make } from "./dom.js";

/** @typedef {CanvasRenderingContext2D} Pen */

export class Surface {
  /** @param {() => void} onResize @param {HTMLElement} canvas */
  constructor(onResize, canvas = make("canvas")) {
    this.canvas = /** @type {HTMLCanvasElement} */ (canvas);
    this.pen = /** @type {Pen} */ (this.canvas.getContext("2d"));
    this.width = 0;
    this.height = 0;
    new ResizeObserver(onResize).observe(canvas);
  }

  /** Takes the size of its box, and says whether that has changed. */
  measure() {
    const { canvas } = this;
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    const [across, down] = [this.width, this.height].map((size) =>
      Math.round(size * devicePixelRatio),
    );
    if (canvas.width === across && canvas.height === down) return false;
    [canvas.width, canvas.height] = [across, down];
    return true;
  }

  /** A blank canvas, and a pen in its first state. */
  begin() {
    const { pen } = this;
    this.measure();
    pen.reset();
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.lineJoin = "round";
    pen.textBaseline = "middle";
    return pen;
  }
}

/** Strokes a line through `x, y, x, y...`. @param {Pen} pen @param {string} colour @param {number[]} points */
export function line(pen, colour, points, width = 1, /** @type {number[]} */ dash = []) {
  pen.beginPath();
  for (let k = 0; k < points.length; k += 2) pen.lineTo(points[k], points[k + 1]);
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.setLineDash(dash);
  pen.stroke();
  pen.setLineDash([]);
}

/** Starts a path that is a circle. @param {Pen} pen @param {number} x @param {number} y @param {number} radius */
export function circle(pen, x, y, radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

/** @param {Pen} pen @param {string} colour @param {number} x @param {number} y @param {number} radius */
export function dot(pen, colour, x, y, radius) {
  circle(pen, x, y, radius);
  pen.fillStyle = colour;
  pen.fill();
}

/**
 * @param {Pen} pen @param {string} colour @param {string} text @param {number} x @param {number} y
 * @param {CanvasTextAlign} align
 */
export function write(pen, colour, text, x, y, align = "left") {
  pen.fillStyle = colour;
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

/**
 * Cuts text to a width in the pen's font. The middle goes, since ids tend to differ at their ends.
 * @param {Pen} pen @param {string} text @param {number} width
 */
export function shortened(pen, text, width) {
  const whole = pen.measureText(text).width;
  if (whole <= width) return text;
  const letters = [...text];
  for (let kept = Math.floor((letters.length * width) / whole); kept > 1; kept--) {
    const cut = [
      ...letters.slice(0, Math.ceil(kept / 2)),
      "…",
      ...letters.slice(-Math.floor(kept / 2)),
    ].join("");
    if (pen.measureText(cut).width <= width) return cut;
  }
  return "…";
}
