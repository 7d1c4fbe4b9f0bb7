/** Small numeric helpers. */

/** @param {number} value @param {number} low @param {number} high */
export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

/** The least and the greatest, or zeros for none. @param {Iterable<number>} values */
export function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return low <= high ? [low, high] : [0, 0];
}

/** @param {number[]} values */
export function sum(values) {
  return values.reduce((total, value) => total + value, 0);
}

/** @param {ArrayLike<number>} values @param {number} share */
export function quantile(values, share) {
  const sorted = Float64Array.from(values).sort();
  return sorted[Math.max(Math.ceil(share * sorted.length) - 1, 0)] ?? 0;
}

/** How many of the sorted values are at most `value`. @param {ArrayLike<number>} sorted @param {number} value */
export function rank(sorted, value) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The least of 1, 2, 5, 10, 20... that is at least `least`. @param {number} least */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

export const ROUND_SECONDS = [
  1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200,
];

/** @param {number} leastS */
export function roundSeconds(leastS) {
  return (
    ROUND_SECONDS.find((step) => step >= leastS) ?? 86400 * roundStep(Math.max(leastS / 86400, 1))
  );
}

/**
 * The values between `low` and `high` that `offset` turns into multiples of `step`.
 * @param {number} low @param {number} high @param {number} step
 */
export function ticks(low, high, step, offset = 0) {
  const first = Math.ceil((low + offset) / step);
  const count = clamp(Math.floor((high + offset) / step) - first + 1, 0, 1000) || 0;
  return Array.from({ length: count }, (_, k) => (first + k) * step - offset);
}
