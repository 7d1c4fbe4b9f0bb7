/** The arrival ladder: a time line for each runway or pad, down which flights slide to the present. */

import { wheelFactor } from "../map/gestures.js";
import { fill, make, note } from "../widgets/dom.js";
import { number, seconds } from "../widgets/format.js";
import { clamp, quantile } from "../widgets/numbers.js";
import { FONT, INK } from "../widgets/palette.js";
import { circle, dot, line, Surface, shortened, write } from "../widgets/surface.js";

/**
 * @import { Box } from "../map/labels.js"
 * @import { Pen } from "../widgets/surface.js"
 * @import { Flight, Place } from "./model.js"
 * @import { PlanView } from "./view.js"
 */

const AXIS_PX = 58;
const COLUMN_PX = 144;
const ROW_PX = 24;
const PAST_PX = 64;
const BUSY_FLIGHTS = 12;
/** No waypoint has an empty name. */
const EVERYWHERE = "";

export class Ladder {
  /** The names of the destinations on show. @type {string[]} */ #columns = [];
  /** @type {(Box & {id: string})[]} */ rungs = [];
  #pickers = make("div", { class: "controls" });
  #empty = make("p", { class: "empty" }, "No flight is planned to arrive.");
  #hint = note("");
  #zoom = 1;
  /** @type {Map<string, Flight[]>} */ #queues = new Map();
  #mixed = false;
  #picked = false;
  #secondsPerPx = 1;

  /** @param {PlanView} view */
  constructor(view) {
    this.view = view;
    this.surface = new Surface(() => view.stage.tabs.refresh(this));
    const { canvas } = this.surface;
    canvas.setAttribute("aria-label", "Arrival times. The flight table holds the same facts.");
    this.element = make(
      "div",
      { class: "panel ladder" },
      this.#pickers,
      make("div", { class: "plot" }, canvas, this.#empty),
      this.#hint,
    );
    canvas.addEventListener("click", (event) => {
      const rung = this.#rungAt(event);
      if (rung) view.stage.select(rung.id);
    });
    canvas.addEventListener("pointermove", (event) => {
      canvas.style.cursor = this.#rungAt(event) ? "pointer" : "";
    });
    canvas.addEventListener(
      "wheel",
      (event) => {
        event.preventDefault();
        this.#zoom = clamp(this.#zoom * wheelFactor(event), 0.02, 50);
        view.stage.invalidate();
      },
      { passive: false },
    );
  }

  /** @param {MouseEvent} event */
  #rungAt({ offsetX: x, offsetY: y }) {
    return this.rungs.find(
      (box) => x >= box.x && x <= box.x + box.width && y >= box.y && y <= box.y + box.height,
    );
  }

  /** @param {Place} destination */
  include({ name }) {
    if (!this.#columns.includes(name)) this.#columns.unshift(name);
  }

  /** Where there are many pads and none is busy, their arrivals together come first. */
  #gather() {
    const { queues, flights } = this.view.side.plan;
    /** @type {[string, Flight[]][]} */
    const named = [...queues].map(([place, some]) => [place.name, some]);
    if (named.length <= 3) return new Map(named);
    const quiet = named[0][1].length < BUSY_FLIGHTS && flights.length <= 10 * BUSY_FLIGHTS;
    if (!quiet && !this.#picked)
      this.#columns = this.#columns.filter((name) => name !== EVERYWHERE);
    named.splice(quiet ? 0 : 3, 0, [EVERYWHERE, flights]);
    return new Map(named);
  }

  refresh() {
    const queues = this.#gather();
    this.#queues = queues;
    const room = Math.max(Math.floor((this.element.clientWidth - AXIS_PX) / COLUMN_PX), 1);
    const wanted = new Set([...this.#columns.filter((name) => queues.has(name)), ...queues.keys()]);
    this.#columns = [...wanted].slice(0, room);
    this.#mixed = new Set(this.view.side.plan.flights.map(({ category }) => category)).size > 1;
    this.#empty.hidden = queues.size > 0;
    this.#hint.hidden = queues.size === 0;
    const others = this.view.otherSide ? " Rings: the other plan." : "";
    this.#hint.textContent = `Arrival time and delay.${others} Scroll to zoom.`;
    // Rebuilding a list that is open would close it.
    if (!this.#pickers.querySelector("select:focus")) {
      fill(
        this.#pickers,
        this.#columns.map((_, column) => this.#picker(column, queues)),
      );
    }
    const gapsS = this.#columns.flatMap((name) => {
      const flights = queues.get(name) ?? [];
      return flights.slice(1).map((flight, k) => flight.endS - flights[k].endS);
    });
    const { stage, side, live } = this.view;
    const longestS = live ? 8 * side.plan.typicalS : 1.1 * (stage.clock.endS - stage.clock.startS);
    const rungS = quantile(gapsS, 0.35) || side.plan.typicalS / 10;
    const perPx = Math.max(
      Math.min(rungS / (ROW_PX + 6), longestS / Math.max(this.element.clientHeight - 150, 100)),
      0.01,
    );
    // Whole powers keep the scale still while live traffic comes and goes.
    this.#secondsPerPx = 1.25 ** Math.round(Math.log(perPx) / Math.log(1.25));
  }

  /** @param {number} column @param {Map<string, Flight[]>} queues */
  #picker(column, queues) {
    const picker = make("select", { "aria-label": `Runway or pad ${column + 1}` });
    const option = (/** @type {string} */ name) =>
      make(
        "option",
        { value: name },
        `${name || "All"} · ${number(queues.get(name)?.length ?? 0)}`,
      );
    picker.append(option(this.#columns[column]));
    // A city has thousands of pads, so they are listed only when asked for.
    const list = () => {
      if (picker.length > 1) return;
      fill(picker, [...queues.keys()].map(option));
      picker.value = this.#columns[column];
    };
    if (queues.size <= 100) list();
    picker.addEventListener("pointerdown", list);
    picker.addEventListener("focus", list);
    picker.addEventListener("change", () => {
      const twin = this.#columns.indexOf(picker.value);
      if (twin >= 0) this.#columns[twin] = this.#columns[column];
      this.#columns[column] = picker.value;
      this.#picked = true;
      if (twin >= 0) picker.blur();
      this.view.stage.tabs.refresh(this);
    });
    return picker;
  }

  draw() {
    const { clock, units } = this.view.stage;
    const pen = this.surface.begin();
    const { width, height } = this.surface;
    this.rungs = [];
    if (!this.#columns.length || !width) return;
    const perPx = this.#secondsPerPx / this.#zoom;
    const nowY = height - PAST_PX;
    const y = (/** @type {number} */ timeS) => nowY - (timeS - clock.timeS) / perPx;
    pen.fillStyle = "#09111a";
    pen.fillRect(0, nowY, width, PAST_PX);
    pen.font = FONT.small;
    const [fromS, toS] = [clock.timeS - (PAST_PX - 8) * perPx, clock.timeS + (nowY - 8) * perPx];
    for (const { value, text } of units.clockTicks(fromS, toS, height / 44)) {
      line(pen, INK.raised, [AXIS_PX, y(value), width, y(value)]);
      if (Math.abs(y(value) - nowY) > 12)
        write(pen, INK.muted, text, AXIS_PX - 6, y(value), "right");
    }
    line(pen, INK.accent, [AXIS_PX, nowY + 0.5, width, nowY + 0.5]);
    write(pen, INK.accent, "now", AXIS_PX - 6, nowY, "right");
    const columnPx = (width - AXIS_PX - 2) / this.#columns.length;

    for (const [column, name] of this.#columns.entries()) {
      const flights = this.#queues.get(name) ?? [];
      const inSight = flights.filter(({ endS }) => endS >= fromS && endS <= toS);
      this.#drawColumn(pen, name, inSight, AXIS_PX + column * columnPx, columnPx - 10, y);
    }
  }

  /** @param {Pen} pen @param {string} name @param {Flight[]} flights @param {number} left @param {number} width @param {(timeS: number) => number} y */
  #drawColumn(pen, name, flights, left, width, y) {
    const { stage, otherSide } = this.view;
    const { height } = this.surface;
    const rail = Math.round(left) + 8.5;
    line(pen, "#2b3f56", [rail, 0, rail, height]);
    let floor = height - ROW_PX / 2;
    for (const flight of flights) {
      const [colour, at] = [this.view.colour(flight), y(flight.endS)];
      const middle = Math.round(Math.min(at, floor));
      pen.globalAlpha = flight.endS < stage.clock.timeS ? 0.55 : 1;
      // A label that would be pushed far from its time is left out, and its dot stays.
      if (middle >= ROW_PX / 2 && (at - middle < 4 * ROW_PX || flight.id === stage.selected)) {
        floor = middle - ROW_PX;
        const box = { id: flight.id, x: rail + 16, y: middle - 10, width: width - 24, height: 21 };
        line(pen, colour, [rail, at, rail + 4, at, box.x - 3, middle, box.x, middle]);
        const aside =
          name === EVERYWHERE ? flight.destination.name : this.#mixed ? flight.category : "";
        this.#drawRung(pen, flight, box, aside);
        this.rungs.push(box);
      }
      const other = otherSide?.plan.byId.get(flight.id);
      if (other?.destination.name === flight.destination.name) {
        circle(pen, rail - 6, y(other.endS), 2.5);
        Object.assign(pen, {
          strokeStyle: flight.id === stage.selected ? INK.white : INK.faint,
          lineWidth: 1,
        });
        pen.stroke();
        if (flight.id === stage.selected)
          line(pen, INK.white, [rail - 6, y(other.endS), rail - 6, at, rail, at]);
      }
      dot(pen, colour, rail, at, 3);
    }
    pen.globalAlpha = 1;
  }

  /** @param {Pen} pen @param {Flight} flight @param {Box} box @param {string} aside */
  #drawRung(pen, flight, { x, y, width, height }, aside) {
    const colour = this.view.colour(flight);
    pen.beginPath();
    pen.roundRect(x, y, width, height, 4);
    const { globalAlpha } = pen;
    Object.assign(pen, { globalAlpha: 1, fillStyle: INK.panel });
    pen.fill();
    Object.assign(pen, { globalAlpha, fillStyle: `${colour}24` });
    pen.fill();
    if (flight.id === this.view.stage.selected) {
      Object.assign(pen, { strokeStyle: INK.white, lineWidth: 1.25 });
      pen.stroke();
    }
    pen.font = FONT.plain;
    const delay = flight.delayS < 0.5 ? "0 s" : `+${seconds(flight.delayS)}`;
    const free = width - pen.measureText(delay).width - 20;
    write(pen, colour, delay, x + width - 7, y + 11, "right");
    pen.font = FONT.tag;
    const name = shortened(pen, flight.id, free);
    const used = pen.measureText(name).width + 6;
    write(pen, INK.text, name, x + 7, y + 11);
    pen.font = FONT.small;
    if (used + pen.measureText(aside).width < free)
      write(pen, INK.muted, aside, x + 7 + used, y + 11);
  }
}
