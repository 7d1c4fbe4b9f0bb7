/**
 * Holding patterns. A plan says only when a flight enters and leaves a hold, so the pattern is an
 * illustration: whole right-hand laps of a racetrack that ends on the course into the fix.
 */

import { clamp } from "../widgets/numbers.js";

/**
 * @import { Point } from "../map/globe.js"
 * @import { Place, Plan } from "./model.js"
 */

const STANDARD_LAP_S = 240;
const LEAST_RADIUS_PX = 9;

export class Racetrack {
  /** @param {Point} fix @param {number} course @param {number} leastS */
  constructor(fix, course, leastS) {
    this.fix = fix;
    this.course = course;
    this.lapS = clamp(leastS, 10, STANDARD_LAP_S);
  }

  /**
   * A lap is a turn, the outbound leg, a turn and the inbound leg, a quarter each.
   * @param {number} laps @param {number} speedMps @param {number} scale
   * @returns {{point: Point, heading: number}}
   */
  after(laps, speedMps, scale) {
    const radius = Math.max((speedMps * this.lapS) / (4 * Math.PI), LEAST_RADIUS_PX / scale);
    const quarter = Math.floor((laps % 1) * 4);
    const done = ((laps % 1) * 4 - quarter) * Math.PI;
    const [ahead, right, turned] = [
      [Math.sin(done), 1 - Math.cos(done), done],
      [-done, 2, Math.PI],
      [-Math.PI - Math.sin(done), 1 + Math.cos(done), Math.PI + done],
      [done - Math.PI, 0, 0],
    ][quarter];
    const [east, north] = [radius * Math.sin(this.course), radius * Math.cos(this.course)];
    const [x, y] = this.fix;
    return {
      point: [x + ahead * east + right * north, y + ahead * north - right * east],
      heading: this.course + turned,
    };
  }

  /** @param {number} speedMps @param {number} scale */
  outline(speedMps, scale) {
    return Array.from({ length: 49 }, (_, k) => this.after(k / 48, speedMps, scale).point);
  }
}

/** A place to hover, whose least time is 0, has no racetrack. @param {Plan} plan */
export function racetracks({ data, places }) {
  /** @type {Map<number, number>} */
  const feeders = new Map();
  for (const [from, to, twoWay] of data.segments) {
    if (!feeders.has(to)) feeders.set(to, from);
    if (twoWay && !feeders.has(from)) feeders.set(from, to);
  }
  /** @type {Map<Place, Racetrack>} */
  const tracks = new Map();
  for (const [index, leastS] of data.holds) {
    const [fix, feeder] = [places[index].point, places[feeders.get(index) ?? index].point];
    if (leastS > 0)
      tracks.set(
        places[index],
        new Racetrack(fix, Math.atan2(fix[0] - feeder[0], fix[1] - feeder[1]), leastS),
      );
  }
  return tracks;
}
