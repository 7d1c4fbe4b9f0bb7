/** The five classes of delay that colour everything. */

import { period } from "../widgets/format.js";
import { quantile, rank } from "../widgets/numbers.js";
import { DELAY_COLOURS } from "../widgets/palette.js";

const ON_TIME_S = 0.5;
const LIMITS_S = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 21600];

export class DelayScale {
  /** The worst class starts at a round figure that few flights exceed. @param {number[]} delaysS */
  constructor(delaysS) {
    const worstS = quantile(delaysS, 0.98);
    const top = worstS < ON_TIME_S ? LIMITS_S.indexOf(60) : Math.max(rank(LIMITS_S, worstS) - 1, 2);
    this.limitsS = [ON_TIME_S, ...LIMITS_S.slice(top - 2, top + 1)];
  }

  /** @param {number} delayS */
  colour(delayS) {
    return DELAY_COLOURS[rank(this.limitsS, delayS)];
  }

  keys() {
    const [, ...limits] = this.limitsS.map(period);
    const texts = ["on time", ...limits.map((limit) => `< ${limit}`), `≥ ${limits[2]}`];
    return texts.map((text, k) => ({ text, colour: DELAY_COLOURS[k] }));
  }
}
