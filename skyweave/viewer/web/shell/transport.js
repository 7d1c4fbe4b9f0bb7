/** Play, speed and the time slider, which lies over a chart of how many are in the air. */

import { byId, make, setText } from "../widgets/dom.js";
import { number } from "../widgets/format.js";
import { extent, rank } from "../widgets/numbers.js";
import { FONT, INK } from "../widgets/palette.js";
import { line, Surface, write } from "../widgets/surface.js";
import { SPEEDS } from "./clock.js";

/** @import { Stage } from "./stage.js" */

const BAR_PX = 4;
const CHART_PX = 34;

export class Transport {
  #starts = new Float64Array();
  #ends = new Float64Array();
  /** @type {number[][]} */ #warnings = [];
  #slider = /** @type {HTMLInputElement} */ (byId("slider"));
  #speed = /** @type {HTMLSelectElement} */ (byId("speed"));
  #noun = "";

  /** @param {Stage} stage */
  constructor(stage) {
    const { clock } = stage;
    this.stage = stage;
    this.surface = new Surface(() => stage.invalidate(), byId("load"));
    this.#speed.append(
      ...SPEEDS.map((speed) => make("option", { value: String(speed) }, `${speed}×`)),
    );
    this.#speed.addEventListener("change", () => {
      clock.speed = Number(this.#speed.value);
    });
    this.#slider.addEventListener("input", () => clock.seek(this.#slider.valueAsNumber));
    byId("play").addEventListener("click", () => clock.toggle());
    byId("follow").addEventListener("click", () => clock.follow());
  }

  /**
   * @param {number[][]} spans The start and end of each thing to count.
   * @param {string} noun
   * @param {number[][]} warnings Spans to underline, such as closures.
   */
  setLoad(spans, noun, warnings = []) {
    this.#starts = Float64Array.from(spans, (span) => span[0]).sort();
    this.#ends = Float64Array.from(spans, (span) => span[1]).sort();
    [this.#noun, this.#warnings] = [noun, warnings];
  }

  /** @param {number} fromS @param {number} toS */
  #countDuring(fromS, toS) {
    return rank(this.#starts, toS) - rank(this.#ends, fromS - 1e-6);
  }

  draw() {
    const { clock, units } = this.stage;
    const shown = units.clock(clock.timeS) + (units.epochS === null ? "" : "Z");
    setText(byId("clock"), shown.replace(/(.\d+d)Z$/, "Z$1"));
    setText(byId("count"), `${number(this.#countDuring(clock.timeS, clock.timeS))} ${this.#noun}`);
    byId("play").setAttribute("aria-label", clock.playing || clock.following ? "Pause" : "Play");
    byId("follow").hidden = !clock.server;
    byId("follow").setAttribute("aria-pressed", String(clock.following));
    if (Number(this.#speed.value) !== clock.speed) this.#speed.value = String(clock.speed);
    Object.assign(this.#slider, { min: clock.startS, max: clock.endS, value: clock.timeS });
    this.#slider.setAttribute("aria-valuetext", shown);
    this.#drawLoad();
  }

  #drawLoad() {
    const { clock, units } = this.stage;
    const pen = this.surface.begin();
    const { width } = this.surface;
    const spanS = clock.endS - clock.startS || 1;
    const x = (/** @type {number} */ timeS) => 2 + ((timeS - clock.startS) / spanS) * (width - 4);
    const bars = Math.floor(width / BAR_PX);
    const edge = (/** @type {number} */ k) => clock.startS + (k * spanS) / bars;
    const counts = Array.from({ length: bars }, (_, k) => this.#countDuring(edge(k), edge(k + 1)));
    const peak = extent(counts)[1] || 1;
    for (const [k, count] of counts.entries()) {
      const height = Math.max(Math.round((count / peak) * (CHART_PX - 6)), 1);
      pen.fillStyle = edge(k) < clock.timeS ? "#3fa797" : "#22374b";
      pen.fillRect(k * BAR_PX + 1, CHART_PX - height, BAR_PX - 1, height);
    }
    pen.fillStyle = INK.alarm;
    for (const [fromS, toS] of this.#warnings) {
      const [left, right] = [Math.max(x(fromS), 0), Math.min(x(toS), width)];
      if (right >= left) pen.fillRect(left, CHART_PX + 1, Math.max(right - left, 2), 2);
    }
    const { presentS } = clock;
    if (presentS !== null) line(pen, INK.accent, [x(presentS), 0, x(presentS), CHART_PX]);
    pen.font = FONT.small;
    for (const { value, text } of units.clockTicks(clock.startS, clock.endS, width / 80)) {
      const half = pen.measureText(text).width / 2;
      write(
        pen,
        INK.muted,
        text,
        Math.min(Math.max(x(value), half), width - half),
        CHART_PX + 11,
        "center",
      );
    }
  }
}
