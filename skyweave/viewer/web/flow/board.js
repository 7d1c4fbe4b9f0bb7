/** A row for each capacity and a cell for each period, before and after, in place of the map. */

import { byId, make, setText } from "../widgets/dom.js";
import { number } from "../widgets/format.js";
import { clamp, roundStep, ticks } from "../widgets/numbers.js";
import { BUSY_COLOURS, DELAY_COLOURS, FONT, INK } from "../widgets/palette.js";
import { line, Surface, shortened, write } from "../widgets/surface.js";
import { AFTER, BEFORE } from "./loads.js";

/**
 * @import { Pen } from "../widgets/surface.js"
 * @import { Load } from "./loads.js"
 * @import { FlowView } from "./view.js"
 */

export const OVER = DELAY_COLOURS[4];
export const FULL = DELAY_COLOURS[0];
export const ROOM = BUSY_COLOURS[3];
const HEAD_PX = 50;
const NAMES_PX = 120;
const GUTTER_PX = 20;

/** @param {number} share */
export function loadColour(share) {
  if (share >= 1) return share > 1 ? OVER : FULL;
  return BUSY_COLOURS[Number.isNaN(share) ? 1 : 1 + Math.floor(4 * share)];
}

export class LoadBoard {
  #spacer = make("div");
  #scroller = make("div", { class: "load-rows scrolls", tabindex: "0" }, this.#spacer);

  /** @param {FlowView} view */
  constructor(view) {
    this.view = view;
    const { stage } = view;
    this.surface = new Surface(() => stage.invalidate());
    this.surface.canvas.setAttribute("role", "img");
    this.surface.canvas.setAttribute("aria-label", "Load against capacity, before and after");
    const board = make("div", { id: "loads" }, this.surface.canvas, this.#scroller);
    for (const id of ["ground", "traffic", "tools", "scale"]) byId(id).hidden = true;
    byId("map").prepend(board);
    this.#scroller.addEventListener("scroll", () => stage.invalidate());
    this.#scroller.addEventListener("click", (event) => {
      const { load, period } = this.#under(event);
      stage.select(load?.id ?? null);
      if (period !== null) view.seek(period);
    });
    this.#scroller.addEventListener("pointermove", (event) => this.#describe(event));
  }

  get #rowPx() {
    const room = this.surface.height - HEAD_PX;
    return clamp(Math.floor(room / this.view.loads.length), 16, 28);
  }

  get #sidePx() {
    return (this.surface.width - NAMES_PX) / 2;
  }

  get #cellPx() {
    const [first, stop] = this.view.span;
    return (this.#sidePx - GUTTER_PX) / (stop - first);
  }

  /** The top left corner of a cell. @param {number} side @param {number} row @param {number} period */
  corner(side, row, period) {
    return [
      NAMES_PX + side * this.#sidePx + (period - this.view.span[0]) * this.#cellPx,
      HEAD_PX + row * this.#rowPx - this.#scroller.scrollTop,
    ];
  }

  /** @param {Load} load */
  reveal(load) {
    const top = this.view.loads.indexOf(load) * this.#rowPx;
    const { scrollTop, clientHeight } = this.#scroller;
    this.#scroller.scrollTop = clamp(scrollTop, top + this.#rowPx - clientHeight, top);
  }

  /** @param {MouseEvent} event */
  #under({ clientX, clientY }) {
    const { left, top } = this.#spacer.getBoundingClientRect();
    const [first, stop] = this.view.span;
    const across = clientX - left - NAMES_PX;
    const period = first + Math.floor((across % this.#sidePx) / this.#cellPx);
    return {
      load: this.view.loads.at(Math.max(Math.floor((clientY - top) / this.#rowPx), 0)),
      period: across >= 0 && period < stop ? period : null,
    };
  }

  /** @param {MouseEvent} event */
  #describe(event) {
    const { load, period } = this.#under(event);
    let text = "";
    if (load && period !== null) {
      const [before, after] = load.data.loads.map((side) => number(side[period]));
      const limit = load.capacity(period);
      text = `${load.name}, period ${period}: ${before} before, ${after} after`;
      if (limit !== null) text += `, capacity ${number(limit)}`;
    }
    setText(byId("pointer"), text);
  }

  draw() {
    const { loads, stage } = this.view;
    const pen = this.surface.begin();
    const { width, height } = this.surface;
    const rowPx = this.#rowPx;
    this.#spacer.style.height = `${loads.length * rowPx}px`;
    const first = Math.floor(this.#scroller.scrollTop / rowPx);
    for (const [k, load] of loads.slice(first, first + height / rowPx + 1).entries()) {
      const [, y] = this.corner(BEFORE, first + k, 0);
      const chosen = load.id === stage.selected;
      pen.fillStyle = chosen ? "#16313a" : INK.scope;
      pen.fillRect(0, y, width, rowPx);
      pen.font = FONT.plain;
      const name = shortened(pen, load.name, NAMES_PX - 20);
      write(pen, chosen ? INK.accent : INK.text, name, NAMES_PX - 10, y + rowPx / 2, "right");
      for (const side of [BEFORE, AFTER]) this.#drawCells(pen, load, first + k, side);
    }
    this.#outlineFlight(pen);
    pen.fillStyle = INK.scope;
    pen.fillRect(0, 0, width, HEAD_PX);
    for (const side of [BEFORE, AFTER]) this.#drawHead(pen, side);
  }

  /** @param {Pen} pen @param {Load} load @param {number} row @param {number} side */
  #drawCells(pen, load, row, side) {
    const [cellPx, rowPx] = [this.#cellPx, this.#rowPx];
    const [first, stop] = this.view.span;
    const seam = cellPx > 4 ? 1 : 0;
    const [left, y] = this.corner(side, row, first);
    pen.font = FONT.small;
    pen.fillStyle = INK.panel;
    pen.fillRect(left, y, (stop - first) * cellPx - seam, rowPx - 1);
    for (let period = first; period < stop; period++) {
      const [count, share] = [load.data.loads[side][period], load.shares[side][period]];
      if (!count && load.capacity(period) !== 0) continue;
      const x = left + (period - first) * cellPx;
      pen.fillStyle = count ? loadColour(share) : INK.faint;
      pen.fillRect(x, y, Math.max(cellPx - seam, 1), rowPx - 1);
      if (count && cellPx >= 4 + 5.5 * String(count).length) {
        const ink = share >= 1 ? INK.scope : INK.text;
        write(pen, ink, String(count), x + (cellPx - 1) / 2, y + rowPx / 2, "center");
      }
    }
  }

  /** @param {Pen} pen */
  #outlineFlight(pen) {
    const { flight, loads } = this.view;
    pen.strokeStyle = INK.white;
    pen.lineWidth = 1.5;
    for (const [sector, enter, leave] of flight?.slot?.stays ?? []) {
      const row = loads.findIndex(({ id }) => id === `sector ${sector}`);
      const [x, y] = this.corner(AFTER, row, enter);
      pen.strokeRect(x, y, (leave - enter) * this.#cellPx - 1, this.#rowPx - 1);
    }
  }

  /** @param {Pen} pen @param {number} side */
  #drawHead(pen, side) {
    const { span, now, loads } = this.view;
    const [left] = this.corner(side, 0, span[0]);
    pen.font = FONT.bold;
    write(pen, INK.text, side === BEFORE ? "Before: as filed" : "After: as planned", left, 18);
    pen.font = FONT.small;
    if (side === BEFORE) write(pen, INK.muted, "period", left - 10, HEAD_PX - 10, "right");
    const step = Math.max(roundStep(32 / this.#cellPx), 1);
    for (const period of ticks(span[0], span[1] - 1, step)) {
      const [x] = this.corner(side, 0, period + 0.5);
      write(pen, INK.muted, String(period), x, HEAD_PX - 10, "center");
    }
    const [x, bottom] = this.corner(side, loads.length, now);
    line(pen, INK.accent, [x, HEAD_PX - 3, x, bottom]);
  }
}
