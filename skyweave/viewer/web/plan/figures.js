/** A plan's metrics: the tiles in the header, and the panel with the rest. */

import { boundsBlock, chart, drawAxes, roundAxis } from "../widgets/chart.js";
import { block, factTable, fill, make, note } from "../widgets/dom.js";
import { counted, figure, number, seconds, signed } from "../widgets/format.js";
import { extent, quantile, roundSeconds, sum, ticks } from "../widgets/numbers.js";
import { INK } from "../widgets/palette.js";
import { dot, line } from "../widgets/surface.js";

/**
 * @import { Tile } from "../shell/header.js"
 * @import { Plan } from "./model.js"
 * @import { PlanView } from "./view.js"
 *
 * @typedef {{name: string, value: number | null, write: (value: number) => string, change?: (value: number) => string}} Metric
 */

/** @param {Plan} plan */
const delaysOf = (plan) => plan.flights.map((flight) => flight.delayS);

/** A live plan has no stored metrics, so what can be is taken from its flights. @param {Plan} plan @returns {Metric[]} */
function metricsOf(plan) {
  const { flights, data, units } = plan;
  const delays = delaysOf(plan);
  const some = (/** @type {number} */ value) => (flights.length ? value : null);
  const totalS = data.metrics.total_delay_s ?? sum(delays);
  return [
    { name: "Planned", value: flights.length - plan.stranded.size, write: number },
    { name: "Unplanned", value: data.unplanned.length, write: number },
    { name: "Cost", value: data.metrics.cost ?? null, write: figure },
    { name: "Lower bound", value: data.bound, write: figure },
    { name: "Total delay", value: totalS, write: seconds },
    { name: "Mean delay", value: some(totalS / flights.length), write: seconds },
    { name: "95th percentile", value: some(quantile(delays, 0.95)), write: seconds },
    { name: "Worst delay", value: some(extent(delays)[1]), write: seconds },
    {
      name: "Flights that hold",
      value: flights.filter((f) => f.stops.some((_, k) => f.heldS(k) > 0)).length,
      write: number,
    },
    {
      name: "Flight time",
      value: sum(flights.map((f) => f.endS - f.startS)),
      write: (s) => (s < 7200 ? seconds(s) : `${number(s / 3600, 1)} h`),
    },
    {
      name: "Distance",
      value: data.metrics.total_distance_m ?? null,
      write: (metres) => units.distance(metres),
    },
    {
      name: "Last arrival",
      value: flights.at(-1)?.endS ?? null,
      write: (timeS) => units.clock(timeS),
      change: seconds,
    },
  ];
}

/** @param {Metric} metric @param {Metric} base */
function changeOf({ value, write, change }, base) {
  return value === null || base.value === null ? "" : signed(value - base.value, change ?? write);
}

/** @param {PlanView} view @returns {Tile[]} */
export function planTiles({ sides, side, otherSide }) {
  const [own, other] = [metricsOf(side.plan), otherSide && metricsOf(otherSide.plan)];
  const costed =
    Math.abs((side.plan.data.metrics.cost ?? 0) - (side.plan.data.metrics.total_delay_s ?? 0)) >
    0.01;
  const names = [
    "Planned",
    ...(costed ? ["Cost"] : []),
    "Total delay",
    "Mean delay",
    "Worst delay",
    "Last arrival",
  ];
  return own.flatMap((metric, k) => {
    if (!names.includes(metric.name) || metric.value === null) return [];
    const change = other && metric.value !== other[k].value ? changeOf(metric, other[k]) : "";

    return [
      /** @type {Tile} */ ([
        metric.name,
        metric.write(metric.value),
        change && `${change} vs ${otherSide === sides[0] ? "A" : "B"}`,
      ]),
    ];
  });
}

/** @param {Plan[]} plans */
function metricsTable(plans) {
  const [first, second] = plans.map(metricsOf);
  const text = (/** @type {Metric} */ { value, write }) => (value === null ? "" : write(value));
  const rows = first.map((metric, k) => [
    metric.name,
    text(metric),
    ...(second ? [text(second[k]), changeOf(second[k], metric)] : []),
  ]);
  return factTable(
    second ? ["", "A", "B", "Change"] : [],
    rows.filter(([, ...cells]) => cells.some(Boolean)),
  );
}

/** @param {PlanView} view */
function histogram(view) {
  const delays = delaysOf(view.side.plan).map((delayS) => Math.max(delayS, 0));
  const stepS = roundSeconds(extent(delays)[1] / 30);
  const sorted = delays.toSorted((a, b) => a - b);
  const bins = Map.groupBy(sorted, (delayS) => Math.floor(delayS / stepS));
  const most = extent([...bins.values()].map((some) => some.length))[1];
  const high = Math.max(extent(bins.keys())[1] + 1, 8) * stepS;
  const plot = chart("Flights by delay", (surface, pen) => {
    const marks = ticks(0, high, roundSeconds(high / 6)).map((value) => ({
      value,
      text: seconds(value),
    }));
    const { x, y } = drawAxes(
      surface,
      { low: 0, high, ticks: marks },
      roundAxis(0, most, 4, number, 1),
    );
    for (const [k, inBin] of bins) {
      let floor = y(0);
      for (const [colour, some] of Map.groupBy(inBin, (delayS) => view.scale.colour(delayS))) {
        const height = Math.max(y(0) - y(some.length), 1.5);
        floor -= height;
        pen.fillStyle = colour;
        pen.fillRect(x(k * stepS) + 1, floor, x(stepS) - x(0) - 2, height);
      }
    }
  });
  return block("Flights by delay", plot);
}

/** @param {PlanView} view @param {Plan[]} plans */
function scatter(view, [a, b]) {
  const pairs = a.flights.flatMap(({ id, delayS }) => {
    const twin = b.byId.get(id);
    return twin ? [[delayS, twin.delayS]] : [];
  });
  const title = "Delay in B against delay in A";
  if (!pairs.length) return block(title, note("No flight is in both plans."));
  const plot = chart(title, (surface, pen) => {
    const axis = roundAxis(0, extent(pairs.flat())[1], 4, seconds, 1);
    const { x, y } = drawAxes(surface, axis, axis);
    line(pen, INK.faint, [x(0), y(0), x(axis.high), y(axis.high)], 1, [3, 3]);
    for (const [first, second] of pairs)
      dot(pen, `${view.scale.colour(second)}cc`, x(first), y(second), pairs.length > 500 ? 1.5 : 3);
  });
  const [earlier, later] = [1, -1].map(
    (sign) => pairs.filter(([first, second]) => sign * (first - second) >= 0.5).length,
  );
  const same = pairs.length - earlier - later;
  return block(
    title,
    plot,
    note(
      `In B, ${counted(earlier, "flight")} with less delay (below the line), ${number(later)} with more, ${number(same)} unchanged.`,
    ),
  );
}

/** @param {Plan} plan */
function about({ data, units }) {
  const { east_mps: east = 0, north_mps: north = 0 } = data.wind ?? {};
  const from = String(Math.round((Math.atan2(east, north) * 180) / Math.PI + 180) || 360).padStart(
    3,
    "0",
  );
  const size = `${counted(data.waypoints, "waypoint")} and ${counted(data.segments.length, "segment")}.`;
  const wind =
    east || north ? `Wind from ${from}° at ${units.speed(Math.hypot(east, north))}.` : "No wind.";
  return block("Scenario", note(`${size} ${wind}`), data.credit && note(data.credit));
}

/** @param {PlanView} view */
export function figuresPanel(view) {
  const element = make("div", { class: "panel scrolls" });
  const refresh = () => {
    const plans = view.sides.map(({ plan }) => plan);
    const compared = plans.length > 1;
    fill(element, [
      block(
        "Metrics",
        metricsTable(plans),
        ...plans.map(
          ({ data }, k) =>
            data.bound_covers &&
            note(`The bound${compared ? ` of ${"AB"[k]}` : ""} covers ${data.bound_covers}.`),
        ),
      ),
      ...plans.map(({ data }, k) =>
        boundsBlock(data.bounds, compared ? `Benders bounds of ${"AB"[k]}` : undefined),
      ),
      compared && scatter(view, plans),
      view.side.plan.flights.length > 0 && histogram(view),
      about(view.side.plan),
    ]);
  };
  return { element, refresh };
}
