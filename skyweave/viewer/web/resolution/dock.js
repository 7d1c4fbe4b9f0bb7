/** The selected aircraft's advisory, and its distance from each that it was in conflict with. */

import { cardHead } from "../widgets/card.js";
import { drawAxes, roundAxis } from "../widgets/chart.js";
import { factTable, fill, make, note, setText, tinted } from "../widgets/dom.js";
import { number } from "../widgets/format.js";
import { extent } from "../widgets/numbers.js";
import { INK } from "../widgets/palette.js";
import { line, Surface } from "../widgets/surface.js";
import { MOVED } from "./layers.js";
import { AFTER, BEFORE } from "./sky.js";

/**
 * @import { Aircraft, Sky } from "./sky.js"
 * @import { ResolutionView } from "./view.js"
 */

const SAMPLES = 400;

/**
 * The distance to the nearest aircraft that height does not separate, over the pair's minimum.
 * @param {Sky} sky @param {Aircraft} one @param {number} side @param {number} timeS
 * @param {Aircraft[]} others
 */
function nearest(sky, one, others, side, timeS) {
  const own = one.tracks[side].at(timeS);
  let least = Infinity;
  for (const other of own ? others : []) {
    const fix = other.tracks[side].at(timeS);
    if (!own || !fix || !sky.level(own, fix)) continue;
    least = Math.min(
      least,
      sky.space.distanceM(own.vector, fix.vector) / (one.radius_m + other.radius_m),
    );
  }
  return least;
}

/** Those that may come near, so that a large sky is not sampled whole. @param {Sky} sky @param {Aircraft} one */
function neighbours({ aircraft, space, data }, one) {
  const start = (/** @type {Aircraft} */ { tracks }) => tracks[BEFORE].fixes[0].vector;
  return aircraft.filter((other) => {
    const reachM =
      1.5 * (one.speed_mps + other.speed_mps) * data.end_s + 5 * (one.radius_m + other.radius_m);
    return other !== one && space.distanceM(start(one), start(other)) < reachM;
  });
}

export class AircraftDock {
  #card = make("div", { class: "card" });
  #caption = note("");
  #span = [0, 1];
  #top = 4;
  /** For each side, the distance at each sample. @type {number[][]} */ curves = [];

  /** @param {ResolutionView} view */
  constructor(view) {
    this.view = view;
    this.surface = new Surface(() => view.stage.invalidate());
    const head = make(
      "div",
      { class: "card-head" },
      make("h2", {}, "Nearest at its level"),
      this.#caption,
    );
    this.elements = [
      this.#card,
      make("div", { class: "diagram" }, head, make("div", { class: "plot" }, this.surface.canvas)),
    ];
  }

  /** @param {Aircraft} one */
  show(one) {
    const { sky, stage } = this.view;
    const { units } = stage;
    const rows = one.conflicts.map((conflict) => [
      conflict.aircraft.find((id) => id !== one.id) ?? "",
      units.clock(conflict.closest_s),
      units.miss(conflict.distance_m),
      conflict.resolved ? "resolved" : tinted("unresolved", INK.alarm),
    ]);
    const table = factTable(["Conflict with", "Closest at", "Miss by", ""], rows);
    for (const [k, row] of [...table.tBodies[0].rows].entries()) {
      row.addEventListener("click", () => stage.clock.seek(one.conflicts[k].closest_s));
    }
    const facts = [
      units.height(one.tracks[BEFORE].fixes[0].altM),
      units.speed(one.speed_mps),
      `disc ${units.distance(one.radius_m)}`,
    ];
    const advice = one.moved
      ? tinted(one.advisory ?? "It manoeuvres.", MOVED)
      : `It is left alone${rows.length ? "" : ", and was in no conflict"}.`;
    fill(this.#card, [
      cardHead(stage, one.id, facts.join(" · ")),
      make("p", { class: "note" }, advice),
      make("div", { class: "scrolls" }, rows.length > 0 && table),
    ]);
    const others = neighbours(sky, one);
    const sample = () =>
      [BEFORE, AFTER].map((side) =>
        Array.from({ length: SAMPLES + 1 }, (_, k) =>
          nearest(sky, one, others, side, this.#timeOf(k)),
        ),
      );
    // A first look over the whole time finds the stretch that is worth a closer one.
    this.#span = [0, sky.data.end_s];
    const rough = sample();
    this.#top = Math.max(4, 2 * extent(rough[AFTER].filter(Number.isFinite))[0]);
    const near = rough.flatMap((curve) =>
      curve.flatMap((value, k) => (value < 1.5 * this.#top ? [k] : [])),
    );
    const [first, last] = near.length ? extent(near) : [0, SAMPLES];
    this.#span = [this.#timeOf(Math.max(first - 2, 0)), this.#timeOf(Math.min(last + 2, SAMPLES))];
    this.curves = sample();
    const some = this.curves.flat().some(Number.isFinite);
    setText(
      this.#caption,
      some ? "in multiples of the minimum · dotted: before" : "there is nobody near",
    );
  }

  /** @param {number} sample */
  #timeOf(sample) {
    const [fromS, toS] = this.#span;
    return fromS + (sample / SAMPLES) * (toS - fromS);
  }

  draw() {
    const { stage } = this.view;
    const pen = this.surface.begin();
    const [fromS, toS] = this.#span;
    const up = roundAxis(0, this.#top, 4, (value) => `${number(value)}×`, 1);
    const across = {
      low: fromS,
      high: toS,
      ticks: stage.units.clockTicks(fromS, toS, this.surface.width / 90),
    };
    const { x, y, left, right, top, bottom } = drawAxes(this.surface, across, up, 14);
    pen.beginPath();
    pen.rect(left, top, right - left, bottom - top);
    pen.clip();
    pen.fillStyle = `${INK.alarm}1c`;
    pen.fillRect(left, y(1), right - left, bottom - y(1));
    line(pen, INK.alarm, [left, y(1), right, y(1)]);
    for (const [side, curve] of this.curves.entries()) {
      /** @type {number[][]} */
      const runs = [[]];
      for (const [k, value] of curve.entries()) {
        if (Number.isFinite(value))
          runs[runs.length - 1].push(x(this.#timeOf(k)), y(Math.min(value, 4 * up.high)));
        else if (runs[runs.length - 1].length) runs.push([]);
      }
      for (const run of runs)
        line(
          pen,
          side === AFTER ? MOVED : INK.muted,
          run,
          side === AFTER ? 2 : 1.5,
          side === AFTER ? [] : [2, 3],
        );
    }
    line(pen, INK.accent, [x(stage.clock.timeS), top, x(stage.clock.timeS), bottom]);
  }
}
