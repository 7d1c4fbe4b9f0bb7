/** The load on each capacity, period by period, before and after. */

import { sum } from "../widgets/numbers.js";

/**
 * @import { Problem, Verdict } from "../widgets/problems.js"
 *
 * @typedef {{first_period: number, last_period: number, capacity: number}} Quota
 * @typedef {{kind: string, place: string, capacity: number | number[] | null, quotas: Quota[], loads: number[][]}} RowData
 * @typedef {[sector: string, enter: number, leave: number, level: number]} Stay
 * @typedef {{depart: number, arrive: number, route: number, wait: number, hold: number, stays: Stay[]}} Slot
 * @typedef {{id: string, origin: string, destination: string, due: number[], slot: Slot | null}} Flight
 *
 * @typedef {object} FlowData
 * @property {string} title
 * @property {Verdict} verdict
 * @property {number} periods
 * @property {number} period_s
 * @property {number} start_s
 * @property {number} levels
 * @property {Record<string, number> | null} separation
 * @property {string | null} credit
 * @property {number} cost
 * @property {number | null} bound
 * @property {number | null} gap
 * @property {string} status
 * @property {number} fewest_unplanned
 * @property {Problem[]} unplanned
 * @property {RowData[]} rows
 * @property {Flight[]} flights
 */

export const BEFORE = 0;
export const AFTER = 1;

/** @param {Quota} quota @param {number[]} load */
export function usedOf(quota, load) {
  return sum(load.slice(quota.first_period, quota.last_period + 1));
}

export class Load {
  /** @param {RowData} data */
  constructor(data) {
    this.data = data;
    this.id = `${data.kind} ${data.place}`;
    this.name = data.kind === "sector" ? data.place : `${data.place} ${data.kind}`;
    this.peaks = data.loads.map((load) => Math.max(...load));
    /** For each side and period, the load over the tightest limit; NaN where there is none. */
    this.shares = data.loads.map((load) => this.#shares(load));
    /** For each side, the flights beyond the limits, summed over the periods and the quotas. */
    this.excess = data.loads.map((load) =>
      sum(
        [
          ...load.map((count, period) => count - (this.capacity(period) ?? count)),
          ...data.quotas.map((quota) => usedOf(quota, load) - quota.capacity),
        ].filter((over) => over > 0),
      ),
    );
  }

  /** @param {number} period */
  capacity(period) {
    const { capacity } = this.data;
    return Array.isArray(capacity) ? capacity[period] : capacity;
  }

  /** @param {number[]} load */
  #shares(load) {
    const shares = load.map((count, period) => count / (this.capacity(period) ?? Number.NaN));
    for (const quota of this.data.quotas) {
      const share = usedOf(quota, load) / quota.capacity;
      for (let k = quota.first_period; k <= quota.last_period && k < load.length; k++) {
        if (!(shares[k] > share)) shares[k] = share;
      }
    }
    return shares;
  }
}

/** The first period with any load, and the one after the last. @param {FlowData} data */
export function busySpan({ flights, periods }) {
  let [first, stop] = [periods - 1, 1];
  for (const { due, slot } of flights) {
    first = Math.min(first, due[0], slot?.depart ?? first);
    stop = Math.max(stop, due[1] + 1, (slot?.arrive ?? 0) + 1);
  }
  return first < stop ? [first, Math.min(stop, periods)] : [0, periods];
}
