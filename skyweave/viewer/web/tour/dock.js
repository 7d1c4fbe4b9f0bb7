/** Under the map: the drone's height, and its distance from the nearest aircraft at that height. */

import { drawAxes, roundAxis } from "../widgets/chart.js";
import { make, note, setText } from "../widgets/dom.js";
import { number } from "../widgets/format.js";
import { extent } from "../widgets/numbers.js";
import { INK } from "../widgets/palette.js";
import { line, Surface } from "../widgets/surface.js";
import { HOLD, LEVEL } from "./layers.js";
import { LEAST_HOLD_S } from "./outing.js";

/**
 * @import { Track } from "../map/tracks.js"
 * @import { Axis } from "../widgets/chart.js"
 * @import { TourView } from "./view.js"
 */

const SAMPLES = 2000;
const FOOT_M = 0.3048;
const MOST_MINIMA = 4;

export class TourDock {
  #doing = note("");
  #nearest = note("");

  /** @param {TourView} view @param {Track} drone */
  constructor(view, drone) {
    const { outing, stage } = view;
    const { from_s, to_s, horizontal_m } = outing.data;
    this.view = view;
    this.drone = drone;
    this.surfaces = [0, 1].map(() => new Surface(() => stage.invalidate()));
    /** Each is a time, and a distance in multiples of the minimum. */
    this.gaps = Array.from({ length: SAMPLES + 1 }, (_, k) => {
      const timeS = from_s + (k / SAMPLES) * (to_s - from_s);
      return [timeS, outing.nearest(timeS).gapM / horizontal_m];
    });
    const heads = [
      [make("h2", {}, "Height"), this.#doing],
      [make("h2", {}, "Nearest at its level"), this.#nearest],
    ];
    this.elements = this.surfaces.map(({ canvas }, k) =>
      make(
        "div",
        { class: "diagram" },
        make("div", { class: "card-head" }, ...heads[k]),
        make("div", { class: "plot" }, canvas),
      ),
    );
  }

  draw() {
    const { outing, stage } = this.view;
    const { id, gapM } = outing.nearest(stage.clock.timeS);
    setText(this.#doing, this.#activity());
    setText(this.#nearest, gapM < Infinity ? `${id}, ${stage.units.distance(gapM)}` : "nobody");
    this.#drawHeight();
    this.#drawGaps();
  }

  #activity() {
    const { outing, stage } = this.view;
    const { timeS } = stage.clock;
    const stop = outing.stops.find(({ leaveS }) => timeS < leaveS);
    if (!stop) return "landed";
    if (timeS < stop.arriveS) return `flying to ${stop.place.id}`;
    return timeS < outing.takeOffS ? "waiting on the ground" : `over ${stop.place.id}`;
  }

  #drawHeight() {
    const { times, fixes } = this.drone;
    const [unitM, unit] = this.view.stage.units.metric ? [1, "m"] : [FOOT_M, "ft"];
    const [low, high] = extent(fixes.map(({ altM }) => altM / unitM));
    const up = roundAxis(Math.min(low, 0), high, 4, (value) => `${number(value)} ${unit}`, 1);
    const { pen, x, y } = this.#frame(this.surfaces[0], up);
    const profile = fixes.flatMap(({ altM }, k) => [x(times[k]), y(altM / unitM)]);
    line(pen, INK.accent, profile, 1.5);
  }

  #drawGaps() {
    const up = roundAxis(0, MOST_MINIMA, 4, (value) => `${number(value)}×`, 1);
    const { pen, x, y, left, right, bottom } = this.#frame(this.surfaces[1], up);
    pen.fillStyle = `${INK.alarm}1c`;
    pen.fillRect(left, y(1), right - left, bottom - y(1));
    line(pen, INK.alarm, [left, y(1), right, y(1)]);
    const curve = this.gaps.flatMap(([timeS, gap]) => [
      x(timeS),
      y(Math.min(gap, 2 * MOST_MINIMA)),
    ]);
    line(pen, LEVEL, curve, 1.5);
  }

  /** Axes, holds and the present moment. What is drawn next is clipped. @param {Surface} surface @param {Axis} up */
  #frame(surface, up) {
    const { outing, stage } = this.view;
    const pen = surface.begin();
    const [low, high] = [outing.data.from_s, Math.max(outing.data.to_s, outing.data.from_s + 1)];
    const ticks = stage.units.clockTicks(low, high, surface.width / 90);
    const axes = drawAxes(surface, { low, high, ticks }, up, 14);
    const { x, left, right, top, bottom } = axes;
    pen.beginPath();
    pen.rect(left - 1, top - 1, right - left + 2, bottom - top + 2);
    pen.clip();
    pen.fillStyle = `${HOLD}38`;
    for (const { arriveS, leaveS } of outing.stops.filter(({ holdS }) => holdS > LEAST_HOLD_S))
      pen.fillRect(x(arriveS), top, Math.max(x(leaveS) - x(arriveS), 1), bottom - top);
    line(pen, INK.text, [x(stage.clock.timeS), top, x(stage.clock.timeS), bottom]);
    return { pen, ...axes };
  }
}
