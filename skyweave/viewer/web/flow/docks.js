/** What is shown of the selection: a capacity's load over time, or a flight's levels. */

import { cardHead } from "../widgets/card.js";
import { drawAxes, roundAxis } from "../widgets/chart.js";
import { factTable, fill, make, note } from "../widgets/dom.js";
import { counted, number } from "../widgets/format.js";
import { DELAY_COLOURS, FONT, INK } from "../widgets/palette.js";
import { line, Surface, shortened, write } from "../widgets/surface.js";
import { loadColour } from "./board.js";
import { AFTER, BEFORE, usedOf } from "./loads.js";

/**
 * @import { Flight, Load } from "./loads.js"
 * @import { FlowView } from "./view.js"
 */

const WAITING = DELAY_COLOURS[2];

class PeriodDock {
  card = make("div", { class: "card" });

  /** @param {FlowView} view @param {string} title @param {string} caption */
  constructor(view, title, caption) {
    this.view = view;
    this.surface = new Surface(() => view.stage.invalidate());
    const head = make("div", { class: "card-head" }, make("h2", {}, title), note(caption));
    const plot = make("div", { class: "plot" }, this.surface.canvas);
    this.elements = [this.card, make("div", { class: "diagram" }, head, plot)];
  }

  /** @param {string} name @param {string} facts @param {HTMLElement[]} parts */
  describe(name, facts, ...parts) {
    const head = cardHead(this.view.stage, name, facts);
    fill(this.card, [head, make("div", { class: "scrolls" }, ...parts)]);
  }

  /** @param {number} first @param {number} stop @param {number} highest */
  axes(first, stop, highest) {
    const pen = this.surface.begin();
    const { ticks } = roundAxis(first, stop, 10, number, 1);
    const across = {
      low: first,
      high: stop,
      ticks: ticks.filter(({ value }) => value >= first && value < stop),
    };
    const frame = drawAxes(this.surface, across, roundAxis(0, highest, 5, number, 1), 14);
    const { now } = this.view;
    if (now >= first && now <= stop)
      line(pen, INK.accent, [frame.x(now), frame.top, frame.x(now), frame.bottom]);
    return { pen, ...frame };
  }
}

export class LoadDock extends PeriodDock {
  /** @param {FlowView} view @param {Load} load */
  constructor(view, load) {
    super(view, "Load by period", "bars: after · dotted: before · white: capacity");
    this.load = load;
    const { loads, quotas, kind } = load.data;
    const rows = [
      ["Peak load", ...load.peaks.map((peak) => number(peak))],
      ["Excess, summed over periods", ...load.excess.map((excess) => number(excess))],
      ...quotas.map((quota) => [
        `Periods ${quota.first_period}–${quota.last_period}, at most ${number(quota.capacity)}`,
        ...loads.map((side) => number(usedOf(quota, side))),
      ]),
    ];
    const what = kind === "sector" ? "flights in the sector" : "in each period";
    const table = factTable(["", "Before", "After"], rows);
    table.classList.add("wordy");
    this.describe(load.name, what, table);
  }

  draw() {
    const { load } = this;
    const [first, stop] = this.view.span;
    const periods = Array.from({ length: stop - first }, (_, k) => first + k);
    const peak = Math.max(...load.peaks, 1);
    const limits = periods.map((period) => load.capacity(period) ?? Infinity);
    const highest = Math.max(peak, ...limits.filter((limit) => limit <= 3 * peak));
    const { pen, x, y } = this.axes(first, stop, highest);
    for (const period of periods) {
      const [count, width] = [load.data.loads[AFTER][period], x(period + 1) - x(period)];
      pen.fillStyle = loadColour(load.shares[AFTER][period]);
      pen.fillRect(x(period), y(count), width > 4 ? width - 1 : width, y(0) - y(count));
    }
    const steps = (/** @type {number[]} */ values) =>
      values.flatMap((value, k) => [x(first + k), y(value), x(first + k + 1), y(value)]);
    if (load.data.capacity !== null) line(pen, INK.white, steps(limits), 1.5);
    line(pen, WAITING, steps(load.data.loads[BEFORE].slice(first, stop)), 1.5, [2, 3]);
  }
}

export class FlightDock extends PeriodDock {
  /** @param {FlowView} view @param {Flight} flight */
  constructor(view, flight) {
    super(view, "Levels by period", "dotted: waiting on the ground or holding");
    this.flight = flight;
    const { id, origin, destination, slot } = flight;
    const facts = [`${origin} to ${destination}`];
    if (!slot) {
      const reason = view.data.unplanned.find((left) => left.id === id)?.reason;
      this.describe(id, facts[0], note(`Unplanned: ${reason ?? "it has no valid slot"}.`));
      return;
    }
    facts.push(`${counted(slot.wait, "period")} on the ground, ${number(slot.hold)} holding`);
    if (slot.route) facts.push(`alternative ${slot.route}`);
    const rows = slot.stays.map((stay) => stay.map(String));
    this.describe(id, facts.join(" · "), factTable(["Sector", "Enters", "Leaves", "Level"], rows));
  }

  draw() {
    const { due, slot } = this.flight;
    const stop = Math.max(due[1], slot?.arrive ?? 0) + 1;
    const { pen, x, y } = this.axes(due[0], stop, this.view.data.levels + 1);
    if (!slot) return;
    const [holds, level] = [slot.arrive - slot.hold, slot.stays[slot.stays.length - 1][3]];
    const corners = slot.stays.flatMap(([, enter, leave, at]) => [
      x(enter),
      y(at),
      x(Math.min(leave, holds)),
      y(at),
    ]);
    line(pen, WAITING, [x(due[0]), y(0), x(slot.depart), y(0)], 2, [2, 3]);
    line(pen, INK.text, [x(slot.depart), y(0), ...corners], 2);
    line(pen, WAITING, [x(holds), y(level), x(slot.arrive), y(level)], 2, [2, 3]);
    line(pen, INK.text, [x(slot.arrive), y(level), x(slot.arrive), y(0)], 2);
    pen.font = FONT.plain;
    for (const [sector, enter, leave, at] of slot.stays) {
      const name = shortened(pen, sector, x(leave) - x(enter));
      write(pen, INK.muted, name, x((enter + leave) / 2), y(at) - 9, "center");
    }
  }
}
