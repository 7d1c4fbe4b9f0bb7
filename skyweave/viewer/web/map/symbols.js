/** Aircraft and their data blocks. */

import { clamp } from "../widgets/numbers.js";
import { FONT, INK } from "../widgets/palette.js";
import { circle, line, shortened, write } from "../widgets/surface.js";
import { sideFacing } from "./labels.js";

/**
 * @import { Pen } from "../widgets/surface.js"
 * @import { Box, Room } from "./labels.js"
 *
 * @typedef {object} Mark An aircraft as drawn.
 * @property {string} id
 * @property {number} x
 * @property {number} y
 * @property {number} heading Radians clockwise from the top of the screen.
 * @property {string} colour
 * @property {Box} [label]
 */

/** @param {number[][]} half The right side, from nose to tail. */
const mirrored = (half) => [
  ...half,
  ...half
    .slice(1, -1)
    .reverse()
    .map(([x, y]) => [-x, y]),
];

export const DART = mirrored([
  [0, 1],
  [0.72, -0.85],
  [0, -0.4],
]);
export const AIRLINER = mirrored([
  [0, 1],
  [0.13, 0.8],
  [0.14, 0.28],
  [0.98, -0.25],
  [0.98, -0.43],
  [0.14, -0.17],
  [0.11, -0.66],
  [0.4, -0.88],
  [0.4, -1],
  [0, -0.9],
]);

/** Starts a path. @param {Pen} pen @param {number[][]} shape @param {Omit<Mark, "id" | "colour">} mark @param {number} size */
export function outline(pen, shape, { x, y, heading }, size) {
  const [sine, cosine] = [size * Math.sin(heading), size * Math.cos(heading)];
  pen.beginPath();
  for (const [right, ahead] of shape)
    pen.lineTo(x + right * cosine + ahead * sine, y + right * sine - ahead * cosine);
  pen.closePath();
}

/** @param {Pen} pen @param {number[][]} shape @param {Mark} mark @param {number} size */
export function drawAircraft(pen, shape, mark, size, edged = true) {
  outline(pen, shape, mark, size);
  if (edged) {
    pen.strokeStyle = INK.scope;
    pen.lineWidth = 2.5;
    pen.stroke();
  }
  pen.fillStyle = mark.colour;
  pen.fill();
}

/** @param {Pen} pen @param {Mark} mark @param {number} radius */
export function drawHalo(pen, { x, y }, radius) {
  circle(pen, x, y, radius);
  pen.strokeStyle = INK.white;
  pen.lineWidth = 1.5;
  pen.stroke();
}

/** Draws data blocks on leader lines, and remembers on which side each one was. */
export class Tags {
  /** @type {Map<string, number>} */ #before = new Map();
  /** @type {Map<string, number>} */ #sides = new Map();

  nextFrame() {
    [this.#before, this.#sides] = [this.#sides, new Map()];
  }

  /**
   * Where there is no room for the detail, the name stands alone.
   * @param {Pen} pen @param {Room} room @param {Mark} mark @param {number} size @param {string} detail
   * @returns {void}
   */
  draw(pen, room, mark, size, detail, chosen = false) {
    pen.font = FONT.data;
    const detailWidth = detail ? pen.measureText(detail).width : 0;
    pen.font = FONT.tag;
    const name = shortened(pen, mark.id, 140);
    const width = Math.ceil(Math.max(pen.measureText(name).width, detailWidth)) + 8;
    const near = 1.3 * size + 2;
    const gaps = [near, near + 12, ...(chosen ? [near + 30, near + 60, near + 100] : [])];
    const side = this.#before.get(mark.id) ?? sideFacing(mark.heading - Math.PI / 2);
    const box = room.place(mark.x, mark.y, width, detail ? 28 : 16, gaps, side);
    if (!box) {
      if (detail) this.draw(pen, room, mark, size, "", chosen);
      return;
    }
    this.#sides.set(mark.id, box.side);
    mark.label = box;
    const [x, y] = [clamp(mark.x, box.x, box.x + width), clamp(mark.y, box.y, box.y + box.height)];
    const clear = size / Math.hypot(x - mark.x, y - mark.y);
    line(pen, chosen ? INK.white : INK.faint, [
      mark.x + (x - mark.x) * clear,
      mark.y + (y - mark.y) * clear,
      x,
      y,
    ]);
    pen.beginPath();
    pen.roundRect(box.x + 0.5, box.y + 0.5, width - 1, box.height - 1, 3);
    pen.fillStyle = chosen ? INK.raised : `${INK.scope}cc`;
    pen.fill();
    if (chosen) pen.stroke();
    write(pen, chosen ? INK.white : mark.colour, name, box.x + 4, box.y + 9);
    pen.font = FONT.data;
    if (detail) write(pen, chosen ? INK.text : INK.muted, detail, box.x + 4, box.y + 21);
  }
}
