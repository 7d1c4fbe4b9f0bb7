/** Where a flight is at any moment. */

import { along, STRAIGHT_M } from "../map/globe.js";
import { clamp, rank } from "../widgets/numbers.js";
import { racetracks } from "./holds.js";

/**
 * @import { Point } from "../map/globe.js"
 * @import { Flight, Place, Plan } from "./model.js"
 *
 * @typedef {object} State
 * @property {Point} point
 * @property {number} heading
 * @property {number} stop The last stop that it has reached.
 * @property {number} altM
 * @property {number | null} held The share of a hold that has passed.
 */

export class Motion {
  /** @param {Plan} plan */
  constructor(plan) {
    this.plan = plan;
    this.racetracks = racetracks(plan);
  }

  /** @param {Flight} flight @param {number} timeS @param {number} scale @returns {State} */
  stateAt(flight, timeS, scale) {
    const { times, stops } = flight;
    let step = clamp(rank(times, timeS) - 1, 0, times.length - 2);
    if (step > 0 && step % 2 === 0 && times[step + 1] <= times[step]) step--;
    const stop = step >> 1;
    const takenS = times[step + 1] - times[step];
    const share = takenS > 0 ? clamp((timeS - times[step]) / takenS, 0, 1) : 1;
    const place = stops[stop];
    if (step % 2) {
      const next = stops[stop + 1];
      const { point, heading } = this.#onLeg(place, next, share);
      return {
        point,
        heading,
        stop,
        altM: place.altM + share * (next.altM - place.altM),
        held: null,
      };
    }
    const track = this.racetracks.get(place);
    const { point, heading } = track
      ? track.after(
          share * Math.max(Math.round(takenS / track.lapS), 1),
          this.plan.typicalMps,
          scale,
        )
      : this.#onLeg(stops[stop - 1] ?? place, place, 1);
    return { point, heading, stop, altM: place.altM, held: share };
  }

  /** @param {Place} from @param {Place} to @param {number} share @returns {{point: Point, heading: number}} */
  #onLeg(from, to, share) {
    const [x, y] = from.point;
    const [east, north] = [to.point[0] - x, to.point[1] - y];
    if (east * east + north * north <= STRAIGHT_M ** 2) {
      return { point: [x + share * east, y + share * north], heading: Math.atan2(east, north) };
    }
    const [point, ahead] = [share, share + 1e-4].map((part) =>
      this.plan.projection.project(along(from.vector, to.vector, part)),
    );
    return { point, heading: Math.atan2(ahead[0] - point[0], ahead[1] - point[1]) };
  }

  /** The path flown between two times, corners included. @param {Flight} flight @param {number} fromS @param {number} toS @param {number} scale */
  path(flight, fromS, toS, scale) {
    const { times, stops } = flight;
    const startS = Math.max(fromS, flight.startS);
    if (toS <= startS) return [];
    const points = [this.stateAt(flight, startS, scale).point];
    for (let step = rank(times, startS) - 1; step < times.length - 1 && times[step] < toS; step++) {
      const [first, last] = [Math.max(times[step], startS), Math.min(times[step + 1], toS)];
      if (last <= first) continue;
      const pieces = step % 2 === 0 && this.racetracks.has(stops[step >> 1]) ? 10 : 1;
      for (let k = 1; k <= pieces; k++)
        points.push(this.stateAt(flight, first + ((last - first) * k) / pieces, scale).point);
    }
    return points;
  }
}
