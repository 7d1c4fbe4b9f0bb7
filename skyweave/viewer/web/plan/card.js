/** The selected flight's route, times, speeds, holds and delay. */

import { cardHead } from "../widgets/card.js";
import { factTable, fill, make, tinted } from "../widgets/dom.js";
import { seconds, signed } from "../widgets/format.js";
import { rank, sum } from "../widgets/numbers.js";

/**
 * @import { Flight } from "./model.js"
 * @import { PlanView } from "./view.js"
 */

export class FlightCard {
  element = make("div", { class: "card" });
  /** @type {HTMLTableRowElement[]} */ #rows = [];
  /** @type {Flight | null} */ #flight = null;
  #current = -1;

  /** @param {PlanView} view */
  constructor(view) {
    this.view = view;
  }

  /** @param {Flight} flight */
  show(flight) {
    if (flight === this.#flight) return;
    const { stage, side } = this.view;
    const { units } = stage;
    const rows = flight.stops.map((stop, k) => [
      make("span", { title: stop.name }, side.plan.isCrossing(stop) ? "× crossing" : stop.name),
      units.clock(flight.times[2 * k]),
      flight.heldS(k) > 0 ? seconds(flight.heldS(k)) : "",
      k < flight.speeds.length ? units.speed(flight.speeds[k]) : "",
      units.height(stop.altM),
    ]);
    const table = factTable(["Stop", "Time", "Hold", "Then at", "Height"], rows);
    this.#rows = [...table.tBodies[0].rows];
    for (const [k, row] of this.#rows.entries())
      row.addEventListener("click", () => stage.clock.seek(flight.times[2 * k]));
    const route = [
      flight.category,
      `${flight.origin.name} → ${flight.destination.name}`,
      flight.sequence && `no. ${flight.sequence}`,
    ];
    fill(this.element, [
      cardHead(stage, flight.id, route.filter(Boolean).join(" · ")),
      this.#delay(flight),
      make("div", { class: "scrolls" }, table),
    ]);
    [this.#flight, this.#current] = [flight, -1];
  }

  /** Where the delay is absorbed. @param {Flight} flight */
  #delay(flight) {
    const waitedS = flight.startS - flight.readyS;
    const heldS = sum(flight.stops.map((_, k) => flight.heldS(k)));
    /** @type {[number, string][]} */
    const shares = [
      [waitedS, "before starting"],
      [heldS, "holding"],
      [flight.delayS - waitedS - heldS, "by speed or route"],
    ];
    const parts = shares
      .filter(([timeS]) => Math.abs(timeS) >= 0.05)
      .map(([timeS, where], _, all) => `${all.length > 1 ? seconds(timeS) : "all"} ${where}`);
    const other = this.view.otherSide?.plan.byId.get(flight.id);
    const headline = parts.length ? `Delay ${seconds(flight.delayS)}` : "On time";
    return make(
      "p",
      { class: "note" },
      make("b", {}, tinted(headline, this.view.colour(flight))),
      parts.length ? `: ${parts.join(", ")}.` : ".",
      other ? ` ${signed(flight.delayS - other.delayS, seconds)} against the other plan.` : null,
    );
  }

  draw() {
    const { timeS } = this.view.stage.clock;
    const flight = this.#flight;
    const current = flight && timeS <= flight.endS ? (rank(flight.times, timeS) - 1) >> 1 : -1;
    if (current === this.#current) return;
    this.#rows[this.#current]?.removeAttribute("aria-current");
    this.#rows[current]?.setAttribute("aria-current", "true");
    this.#current = current;
    const [row, list] = [this.#rows[current], this.element.querySelector(".scrolls:not(:hover)")];
    if (row && list) list.scrollTop = (current - 1) * row.getBoundingClientRect().height;
  }
}
