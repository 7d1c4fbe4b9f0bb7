/** Finds room for labels, so that none covers another or leaves the map. */

/** @typedef {{x: number, y: number, width: number, height: number}} Box */

const CELL_PX = 64;
/** Right and down, for each compass point from north. */
const SIDES = [0, 1, 2, 3, 4, 5, 6, 7].map((k) => [
  Math.round(Math.sin((k * Math.PI) / 4)),
  -Math.round(Math.cos((k * Math.PI) / 4)),
]);
const TURNS = [0, 1, 7, 2, 6, 3, 5, 4];

/** @param {number} bearing Radians clockwise from north. */
export function sideFacing(bearing) {
  return Math.round(bearing / (Math.PI / 4)) & 7;
}

/** @param {Box} a @param {Box} b */
const meet = (a, b) =>
  a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

/** @param {Box} box */
function cellsOf({ x, y, width, height }) {
  const cells = [];
  for (let column = Math.floor(x / CELL_PX); column * CELL_PX <= x + width; column++) {
    for (let row = Math.floor(y / CELL_PX); row * CELL_PX <= y + height; row++)
      cells.push(column * 1024 + row);
  }
  return cells;
}

export class Room {
  /** @type {Map<number, Box[]>} */ #cells = new Map();
  /** The labels placed here. @type {Box[]} */
  labels = [];

  /** @param {{width: number, height: number}} size @param {Room | null} beneath What is taken already. */
  constructor(size, beneath = null) {
    this.size = size;
    this.beneath = beneath;
  }

  /** @param {Box} box */
  take(box) {
    for (const cell of cellsOf(box)) {
      const boxes = this.#cells.get(cell);
      if (boxes) boxes.push(box);
      else this.#cells.set(cell, [box]);
    }
  }

  /** @param {number} x @param {number} y @param {number} radius */
  takeAround(x, y, radius) {
    this.take({ x: x - radius, y: y - radius, width: 2 * radius, height: 2 * radius });
  }

  /** @param {Box} box @returns {boolean} */
  isFree(box) {
    const { width, height } = this.size;
    if (box.x < 2 || box.y < 2 || box.x + box.width > width - 2 || box.y + box.height > height - 2)
      return false;
    const taken = cellsOf(box).some((cell) =>
      this.#cells.get(cell)?.some((other) => meet(box, other)),
    );
    return !taken && (this.beneath?.isFree(box) ?? true);
  }

  /** Takes a box for a label, if it is free. @param {Box} box */
  claim(box) {
    if (!this.isFree(box)) return false;
    this.take(box);
    this.labels.push(box);
    return true;
  }

  /**
   * Takes a free box beside a point, on the side nearest to the `wanted` one.
   * @param {number} x @param {number} y @param {number} width @param {number} height
   * @param {number[]} gaps The distances to try, nearest first.
   */
  place(x, y, width, height, gaps, wanted = 1) {
    for (const distance of gaps) {
      for (const turn of TURNS) {
        const side = (wanted + turn) % SIDES.length;
        const [right, down] = SIDES[side];
        const gap = distance * (right && down ? 0.8 : 1.1);
        const left = x + right * (gap + width / 2) - width / 2;
        const top = y + down * (gap + height / 2) - height / 2;
        const box = { x: Math.round(left), y: Math.round(top), width, height, side };
        if (this.claim(box)) return box;
      }
    }
    return null;
  }
}
