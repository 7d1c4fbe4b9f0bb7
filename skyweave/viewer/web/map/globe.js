/** An azimuthal equidistant projection of unit vectors, which has no seam at 180° or the poles. */

/**
 * @typedef {[number, number, number]} Vector
 * @typedef {[number, number]} Point Metres east and north of the projection's centre.
 */

export const EARTH_RADIUS_M = 6371008.8;
const DEGREE = Math.PI / 180;

/** A great circle this short is drawn as a straight line. */
export const STRAIGHT_M = 25000;

/** @param {number} lat @param {number} lon @returns {Vector} */
export function toVector(lat, lon) {
  const ring = Math.cos(lat * DEGREE);
  return [ring * Math.cos(lon * DEGREE), ring * Math.sin(lon * DEGREE), Math.sin(lat * DEGREE)];
}

/** @param {Vector} vector */
export function toLatLon([x, y, z]) {
  return [Math.atan2(z, Math.hypot(x, y)) / DEGREE, Math.atan2(y, x) / DEGREE];
}

/** @param {Vector} a @param {Vector} b */
export function distanceM(a, b) {
  const chord = Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2);
  return 2 * EARTH_RADIUS_M * Math.asin(Math.min(chord / 2, 1));
}

/** @param {Vector} a @param {number} p @param {Vector} b @param {number} q @returns {Vector} */
const mix = (a, p, b, q) => [a[0] * p + b[0] * q, a[1] * p + b[1] * q, a[2] * p + b[2] * q];

/** @param {Vector} a @param {Vector} b */
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** The point `share` of the way along the great circle. @param {Vector} a @param {Vector} b @param {number} share */
export function along(a, b, share) {
  const angle = distanceM(a, b) / EARTH_RADIUS_M;
  const sine = Math.sin(angle);
  if (sine < 1e-12) return a;
  return mix(a, Math.sin((1 - share) * angle) / sine, b, Math.sin(share * angle) / sine);
}

export class Projection {
  /** It is centred on the mean of the vectors. @param {Vector[]} vectors */
  constructor(vectors) {
    const [lat, lon] = toLatLon(
      vectors.reduce((total, vector) => mix(total, 1, vector, 1), [0, 0, 0]),
    );
    this.up = toVector(lat, lon);
    this.east = toVector(0, lon + 90);
    this.north = toVector(lat + 90, lon);
  }

  /** @param {Vector} vector @returns {Point} */
  project(vector) {
    const [east, north] = [dot(vector, this.east), dot(vector, this.north)];
    const sine = Math.hypot(east, north);
    const stretch = sine ? (EARTH_RADIUS_M * Math.atan2(sine, dot(vector, this.up))) / sine : 0;
    return [east * stretch, north * stretch];
  }

  /** @param {Point} point */
  unproject([x, y]) {
    const range = Math.hypot(x, y) || 1e-9;
    const outward = mix(this.east, x / range, this.north, y / range);
    return mix(
      this.up,
      Math.cos(range / EARTH_RADIUS_M),
      outward,
      Math.sin(range / EARTH_RADIUS_M),
    );
  }

  /** The great circle between two places, ends included. @param {Vector} a @param {Vector} b */
  arc(a, b) {
    const pieces = Math.min(Math.ceil(distanceM(a, b) / STRAIGHT_M), 200) || 1;
    return Array.from({ length: pieces + 1 }, (_, k) => this.project(along(a, b, k / pieces)));
  }
}
