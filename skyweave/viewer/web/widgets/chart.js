/** Axes for the small charts, and the chart of a Benders run's bounds. */

import { block, make, note } from "./dom.js";
import { counted, figure, number } from "./format.js";
import { extent, roundStep, ticks } from "./numbers.js";
import { DELAY_COLOURS, FONT, INK } from "./palette.js";
import { dot, line, Surface, shortened, write } from "./surface.js";

/**
 * @import { Pen } from "./surface.js"
 * @typedef {{value: number, text: string}} Tick
 * @typedef {{low: number, high: number, ticks: Tick[]}} Axis
 * @typedef {{iteration: number, lower: number | null, upper: number | null}} BoundStep
 */

/** An axis with about `count` round ticks. @param {number} low @param {number} high @returns {Axis} */
export function roundAxis(low, high, count = 4, text = figure, leastStep = 0) {
  const step = Math.max(roundStep((high - low || Math.abs(high) || 1) / count), leastStep);
  const first = Math.floor(low / step) * step;
  const last = Math.max(Math.ceil(high / step) * step, first + step);
  const values = ticks(first - step / 2, last + step / 2, step);
  return { low: first, high: last, ticks: values.map((value) => ({ value, text: text(value) })) };
}

/** Draws the grid, leaving out labels that would collide. @param {Surface} surface @param {Axis} across @param {Axis} up */
export function drawAxes(surface, across, up, margin = 0) {
  const { pen, width, height } = surface;
  pen.font = FONT.small;
  const widest = Math.min(extent(up.ticks.map((tick) => pen.measureText(tick.text).width))[1], 84);
  const [left, right, top, bottom] = [margin + widest + 8, width - margin - 6, 8, height - 22];
  const x = (/** @type {number} */ value) =>
    left + ((value - across.low) / (across.high - across.low)) * (right - left);
  const y = (/** @type {number} */ value) =>
    bottom - ((value - up.low) / (up.high - up.low)) * (bottom - top);
  /** @type {number[]} */
  const taken = [];
  for (const tick of up.ticks) {
    const at = Math.round(y(tick.value)) + 0.5;
    if (taken.some((other) => Math.abs(other - at) < 13)) continue;
    taken.push(at);
    line(pen, INK.line, [left, at, right, at]);
    write(pen, INK.muted, shortened(pen, tick.text, widest), left - 8, at, "right");
  }
  let free = 0;
  for (const tick of across.ticks) {
    const half = pen.measureText(tick.text).width / 2;
    const at = Math.min(x(tick.value), width - half);
    if (at - half < free) continue;
    free = at + half + 6;
    line(pen, INK.faint, [x(tick.value), bottom, x(tick.value), bottom + 4]);
    write(pen, INK.muted, tick.text, at, bottom + 13, "center");
  }
  return { x, y, left, right, top, bottom };
}

/** A chart that is drawn when its size is known or changes. @param {string} label @param {(surface: Surface, pen: Pen) => void} draw */
export function chart(label, draw) {
  const surface = new Surface(() => {
    const pen = surface.begin();
    if (surface.width) draw(surface, pen);
  });
  return make("div", { class: "plot", role: "img", "aria-label": label }, surface.canvas);
}

/** @param {BoundStep[]} steps */
export function boundsBlock(steps, title = "Benders bounds") {
  const values = steps
    .flatMap((step) => [step.lower, step.upper])
    .filter((value) => value !== null);
  if (values.length === 0) return null;
  const [first, last] = extent(steps.map((step) => step.iteration));
  const [low, high] = extent(values);
  const plot = chart(title, (surface, pen) => {
    const rounds = {
      ...roundAxis(first, last, 6, number, 1),
      low: first,
      high: Math.max(last, first + 1),
    };
    rounds.ticks = rounds.ticks.filter(({ value }) => value >= rounds.low && value <= rounds.high);
    const { x, y } = drawAxes(surface, rounds, roundAxis(low, high));
    for (const side of /** @type {const} */ (["upper", "lower"])) {
      const colour = DELAY_COLOURS[side === "upper" ? 3 : 0];
      /** @type {number[]} */
      const points = [];
      for (const step of steps) {
        const value = step[side];
        if (value === null) continue;
        if (points.length) points.push(x(step.iteration), points[points.length - 1]);
        points.push(x(step.iteration), y(value));
        if (steps.length <= 40) dot(pen, colour, x(step.iteration), y(value), 2.5);
      }
      line(pen, colour, points, 1.5, side === "lower" ? [4, 3] : []);
    }
  });
  const { lower, upper } = steps[steps.length - 1];
  const said = [
    upper !== null && `best ${figure(upper)} (solid)`,
    lower !== null && `lower bound ${figure(lower)} (dashed)`,
    lower !== null &&
      upper &&
      `gap ${number((100 * Math.max(upper - lower, 0)) / Math.abs(upper), 2)}%`,
  ];
  const summary = `After ${counted(steps.length, "step")}: ${said.filter(Boolean).join(", ") || "no bound"}.`;
  return block(title, plot, note(summary));
}
