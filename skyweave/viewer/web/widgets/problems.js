/** The list of what went wrong: unplanned flights, alerts and broken rules. */

import { fill, make, note } from "./dom.js";
import { counted, number } from "./format.js";

/**
 * @import { Chip } from "../shell/header.js"
 * @typedef {{id: string, code: string, reason: string, route?: string}} Problem
 * @typedef {{broken: number, violations: {rule: string, message: string}[]}} Verdict
 */

const PAGE = 200;

/** @param {Verdict | undefined} verdict @returns {Chip | null} */
export function verdictChip(verdict) {
  if (!verdict) return null;
  if (verdict.broken) return { text: counted(verdict.broken, "violation"), tone: "bad" };
  return { text: "✓ Verified", tone: "good" };
}

/** @param {Verdict | undefined} verdict @returns {Problem[]} */
export function violations(verdict) {
  const listed = verdict?.violations ?? [];
  return listed.map(({ rule, message }) => ({ id: "Broken rule", code: rule, reason: message }));
}

export class ProblemList {
  element = make("div", { class: "panel scrolls" });
  #limit = PAGE;

  /** @param {Problem[]} problems @param {string} allClear */
  show(problems, allClear) {
    const entries = problems.slice(0, this.#limit).map(({ id, code, reason, route }) => {
      const chip = make("span", { class: "chip bad" }, code);
      const head = make("div", {}, make("b", {}, id), note(route ?? ""), chip);
      return make("article", { class: "problem" }, head, reason);
    });
    const rest = problems.length - entries.length;
    const more = make("button", { class: "empty" }, `Show more (${number(rest)} left)`);
    more.addEventListener("click", () => {
      this.#limit *= 4;
      this.show(problems, allClear);
    });
    fill(this.element, [
      ...entries,
      rest > 0 && more,
      !problems.length && make("p", { class: "empty" }, allClear),
    ]);
  }
}
