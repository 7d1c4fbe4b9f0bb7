/** Steady flight between timed positions. */

import { clamp, rank } from "../widgets/numbers.js";
import { along, distanceM, Projection, toVector } from "./globe.js";

/**
 * @import { Point, Vector } from "./globe.js"
 *
 * @typedef {[timeS: number, latOrX: number, lonOrY: number, altM: number][]} TrackData
 * @typedef {{vector: Vector, altM: number}} Fix
 */

/** The globe or a plane. In a plane a vector is `[x, y, 0]`. */
export class Space {
  /** @param {boolean} onGlobe @param {number[][]} places It is centred on these. */
  constructor(onGlobe, places) {
    this.projection = onGlobe
      ? new Projection(places.map(([lat, lon]) => toVector(lat, lon)))
      : null;
    this.origin = [0, 1].map((axis) =>
      places.reduce((total, place) => total + place[axis] / places.length, 0),
    );
  }

  /** @param {number} first @param {number} second @returns {Vector} */
  vector(first, second) {
    return this.projection
      ? toVector(first, second)
      : [first - this.origin[0], second - this.origin[1], 0];
  }

  /** @param {Vector} a @param {Vector} b @param {number} share @returns {Vector} */
  between(a, b, share) {
    return this.projection
      ? along(a, b, share)
      : [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), 0];
  }

  /** @param {Vector} a @param {Vector} b */
  distanceM(a, b) {
    return this.projection ? distanceM(a, b) : Math.hypot(a[0] - b[0], a[1] - b[1]);
  }

  /** @param {Vector} vector @returns {Point} */
  project(vector) {
    return this.projection?.project(vector) ?? [vector[0], vector[1]];
  }
}

export class Track {
  /** @param {TrackData} rows @param {Space} space */
  constructor(rows, space) {
    this.space = space;
    this.times = rows.map((row) => row[0]);
    this.fixes = rows.map(([, first, second, altM]) => ({
      vector: space.vector(first, second),
      altM,
    }));
    this.points = this.fixes.map(({ vector }) => space.project(vector));
  }

  /** @param {number} timeS */
  #leg(timeS) {
    return clamp(rank(this.times, timeS) - 1, 0, this.times.length - 2);
  }

  /** Null before it sets out and after its route ends. @param {number} timeS @returns {Fix | null} */
  at(timeS) {
    const { times, fixes } = this;
    if (timeS < times[0] || timeS > times[times.length - 1]) return null;
    const k = this.#leg(timeS);
    const share = (timeS - times[k]) / (times[k + 1] - times[k]) || 0;
    const [from, to] = [fixes[k], fixes[k + 1]];
    return {
      vector: this.space.between(from.vector, to.vector, share),
      altM: from.altM + share * (to.altM - from.altM),
    };
  }

  /** @param {number} timeS */
  velocity(timeS) {
    const k = this.#leg(timeS);
    const [[x, y], [u, v]] = [this.points[k], this.points[k + 1]];
    const flownM = this.space.distanceM(this.fixes[k].vector, this.fixes[k + 1].vector);
    return {
      heading: Math.atan2(u - x, v - y),
      speedMps: flownM / (this.times[k + 1] - this.times[k]) || 0,
    };
  }
}
