/** Time against distance along the selected route, with every flight that touches it meanwhile. */

import { drawAxes } from "../widgets/chart.js";
import { make, note, setText } from "../widgets/dom.js";
import { counted } from "../widgets/format.js";
import { FONT, INK } from "../widgets/palette.js";
import { dot, line, Surface, shortened, write } from "../widgets/surface.js";

/**
 * @import { Flight } from "./model.js"
 * @import { PlanView } from "./view.js"
 *
 * @typedef {{flight: Flight, runs: number[][][]}} Trace Each run is `[time, distance]` pairs.
 */

/** The stretches of a flight that lie on a route. @param {Flight} flight @param {Map<string, number>} order @param {number[]} distancesM @returns {Trace} */
function traceOf(flight, order, distancesM) {
  /** @type {number[][][]} */
  const runs = [];
  let last = Number.NaN;
  for (const [k, { name }] of flight.stops.entries()) {
    const at = order.get(name) ?? Number.NaN;
    if (at >= 0) {
      if (Math.abs(at - last) !== 1) runs.push([]);
      runs[runs.length - 1].push(
        [flight.times[2 * k], distancesM[at]],
        [flight.times[2 * k + 1], distancesM[at]],
      );
    }
    last = at;
  }
  return { flight, runs };
}

/** @param {number} x @param {number} y @param {number[]} points `x, y, x, y...` */
function gapTo(x, y, points) {
  let nearest = Infinity;
  for (let k = 2; k < points.length; k += 2) {
    const [dx, dy, px, py] = [
      points[k] - points[k - 2],
      points[k + 1] - points[k - 1],
      x - points[k - 2],
      y - points[k - 1],
    ];
    const share = Math.min(Math.max((px * dx + py * dy) / (dx * dx + dy * dy) || 0, 0), 1);
    nearest = Math.min(nearest, Math.hypot(px - share * dx, py - share * dy));
  }
  return nearest;
}

export class Diagram {
  /** The selected flight comes last. @type {Trace[]} */ traces = [];
  /** @type {Trace | null} */ #alternative = null;
  /** @type {number[]} */ #distancesM = [];
  #span = [0, 1];
  /** @type {{id: string, points: number[]}[]} */ #drawn = [];
  /** @type {ReturnType<typeof drawAxes> | null} */ #frame = null;
  /** @type {string | null} */ #hovered = null;
  #stale = true;
  #caption = note("");

  /** @param {PlanView} view */
  constructor(view) {
    this.view = view;
    this.lines = new Surface(() => view.stage.invalidate());
    this.cursor = new Surface(() => {});
    const head = make(
      "div",
      { class: "card-head" },
      make("h2", {}, "Time and distance"),
      this.#caption,
    );
    this.element = make(
      "div",
      { class: "diagram" },
      head,
      make("div", { class: "plot" }, this.lines.canvas, this.cursor.canvas),
    );
    const { canvas } = this.cursor;
    canvas.addEventListener("pointermove", (event) => {
      this.#hovered = this.#pick(event);
      canvas.style.cursor = this.#hovered === null ? "col-resize" : "pointer";
      view.stage.invalidate();
    });
    canvas.addEventListener("pointerleave", () => {
      this.#hovered = null;
      view.stage.invalidate();
    });
    canvas.addEventListener("click", (event) => this.#onClick(event));
  }

  /** @param {MouseEvent} event */
  #pick({ offsetX, offsetY }) {
    return this.#drawn.findLast(({ points }) => gapTo(offsetX, offsetY, points) < 5)?.id ?? null;
  }

  /** @param {MouseEvent} event */
  #onClick(event) {
    const [id, frame, [fromS, toS]] = [this.#pick(event), this.#frame, this.#span];
    if (id !== null) this.view.stage.select(id);
    else if (frame)
      this.view.stage.clock.seek(
        fromS + ((event.offsetX - frame.left) / (frame.right - frame.left)) * (toS - fromS),
      );
  }

  /** @param {Flight} flight */
  show(flight) {
    const order = new Map(flight.stops.map(({ name }, k) => [name, k]));
    const other = this.view.otherSide?.plan.byId.get(flight.id);
    const [firstS, lastS] = [
      Math.min(flight.startS, other?.startS ?? Infinity),
      Math.max(flight.endS, other?.endS ?? -Infinity),
    ];
    const marginS = Math.max(0.15 * (lastS - firstS), 5);
    const [fromS, toS] = [
      Math.max(firstS - marginS, Math.min(this.view.stage.clock.startS, firstS)),
      lastS + marginS,
    ];
    this.#span = [fromS, toS];
    this.#distancesM = flight.distancesM();
    const around = this.view.side.plan.flights
      .filter((each) => each !== flight && each.endS >= fromS && each.startS <= toS)
      .map((each) => traceOf(each, order, this.#distancesM))
      .filter(({ runs }) =>
        runs.some((run) => run[0][0] <= toS && run[run.length - 1][0] >= fromS),
      );
    this.traces = [...around, traceOf(flight, order, this.#distancesM)];
    this.#alternative = other ? traceOf(other, order, this.#distancesM) : null;
    const lengthText = this.view.stage.units.distance(this.#distancesM.at(-1) ?? 0);
    setText(
      this.#caption,
      `${lengthText}, shared with ${counted(around.length, "flight")}${other ? " · dotted: the other plan" : ""}`,
    );
    this.#stale = true;
  }

  #drawLines() {
    const { units } = this.view.stage;
    const pen = this.lines.begin();
    const own = this.traces[this.traces.length - 1].flight;
    const [fromS, toS] = this.#span;
    const stops = own.stops.map((place, k) => ({
      value: this.#distancesM[k],
      text: place.name,
      place,
      held: own.heldS(k) > 0,
    }));
    const first = [stops[0], stops[stops.length - 1], ...stops.filter(({ held }) => held)];
    const frame = drawAxes(
      this.lines,
      { low: fromS, high: toS, ticks: units.clockTicks(fromS, toS, this.lines.width / 90) },
      {
        low: 0,
        high: this.#distancesM.at(-1) || 1,
        ticks: [...first, ...stops.filter(({ place }) => !this.view.side.plan.isCrossing(place))],
      },
      14,
    );
    this.#frame = frame;
    pen.beginPath();
    pen.rect(frame.left - 3, 0, frame.right - frame.left + 6, frame.bottom + 4);
    pen.clip();
    const onScreen = (/** @type {number[][]} */ run) =>
      run.flatMap(([timeS, metres]) => [frame.x(timeS), frame.y(metres)]);
    this.#drawn = [];
    for (const { flight, runs } of this.traces) {
      const colour = flight === own ? INK.white : `${this.view.colour(flight)}b8`;
      for (const points of runs.map(onScreen)) {
        this.#drawn.push({ id: flight.id, points });
        line(pen, colour, points, flight === own ? 2.5 : 1.25);
        if (points.length === 4) dot(pen, colour, points[0], points[1], 2);
      }
    }
    for (const run of this.#alternative?.runs ?? [])
      line(pen, INK.white, onScreen(run), 1.5, [2, 3]);
    this.#stale = false;
  }

  draw() {
    if (this.lines.measure() || this.#stale) this.#drawLines();
    const pen = this.cursor.begin();
    const frame = this.#frame;
    if (!frame) return;
    const x = frame.x(this.view.stage.clock.timeS);
    if (x >= frame.left && x <= frame.right)
      line(pen, INK.accent, [x, frame.top - 4, x, frame.bottom]);
    const runs = this.#drawn.filter(({ id }) => id === this.#hovered);
    if (!runs.length) return;
    pen.beginPath();
    pen.rect(frame.left - 3, 0, frame.right - frame.left + 6, frame.bottom + 4);
    pen.clip();
    for (const { points } of runs) line(pen, INK.accent, points, 2.5);
    pen.font = FONT.tag;
    write(pen, INK.accent, shortened(pen, runs[0].id, 160), frame.left + 8, frame.top + 10);
  }
}
