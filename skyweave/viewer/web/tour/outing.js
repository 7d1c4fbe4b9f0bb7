/** A drone's tour, its places and the traffic around it. */

import { Space, Track } from "../map/tracks.js";

/**
 * @import { Point } from "../map/globe.js"
 * @import { Fix, TrackData } from "../map/tracks.js"
 * @import { Verdict } from "../widgets/problems.js"
 *
 * @typedef {{id: string, lat: number, lon: number, alt_m: number, dwell_s: number, earliest_s?: number, latest_s?: number}} PlaceData
 * @typedef {PlaceData & {point: Point}} Place
 * @typedef {{id: string, order: number, place: Place, arriveS: number, leaveS: number, holdS: number}} Stop
 * @typedef {{id: string, track: Track}} Aircraft
 *
 * @typedef {object} TourData As `tours.py` writes it.
 * @property {string} title
 * @property {string | null} credit
 * @property {number | null} epoch_s
 * @property {string} objective
 * @property {string} method
 * @property {string} status
 * @property {number | null} cost
 * @property {number | null} bound
 * @property {number} speed_mps
 * @property {number | null} endurance_s
 * @property {number | null} airborne_s Null unless it starts in the air.
 * @property {number | null} recorded_until_s
 * @property {number} horizontal_m
 * @property {number} vertical_m
 * @property {number} from_s
 * @property {number} to_s
 * @property {PlaceData[]} places The base first.
 * @property {{target: string, arrive_s: number, leave_s: number}[]} stops
 * @property {{order: string[], cost: number, cost_with_holds: number | null} | null} traffic_free
 * @property {{code: string, targets: string[], reason: string} | null} unflyable
 * @property {{name: string, rows: TrackData}[]} traffic
 * @property {Verdict} verdict
 */

export const DRONE = "drone";
/** Less than this is rounding, and no hold. */
export const LEAST_HOLD_S = 0.01;

/** A best tour grazes its minima, and the page's own figures are rounded. */
const TOUCHING = 0.998;

export class Outing {
  /** @param {TourData} data */
  constructor(data) {
    this.data = data;
    const space = new Space(
      true,
      data.places.map(({ lat, lon }) => [lat, lon]),
    );
    this.space = space;
    /** @type {Place[]} */
    this.places = data.places.map((place) => ({
      ...place,
      point: space.project(space.vector(place.lat, place.lon)),
    }));
    const byId = new Map(this.places.map((place) => [place.id, place]));
    /** @type {Stop[]} */
    this.stops = data.stops.map(({ target, arrive_s, leave_s }, order) => {
      const place = byId.get(target) ?? this.places[0];
      const holdS = leave_s - arrive_s - place.dwell_s;
      return { id: String(order), order, place, arriveS: arrive_s, leaveS: leave_s, holdS };
    });
    /** @type {TrackData} */
    const rows = this.stops.flatMap(({ place, arriveS, leaveS }) =>
      (leaveS > arriveS ? [arriveS, leaveS] : [arriveS]).map(
        (timeS) => /** @type {TrackData[0]} */ ([timeS, place.lat, place.lon, place.alt_m]),
      ),
    );
    this.drone = rows.length > 1 ? new Track(rows, space) : null;
    this.takeOffS = data.airborne_s === null ? (this.stops[0]?.leaveS ?? Infinity) : data.from_s;
    this.route = this.#through(this.stops.map(({ place }) => place));
    this.freeRoute = this.#through(
      (data.traffic_free?.order ?? []).flatMap((id) => byId.get(id) ?? []),
    );
    const taken = new Map([[DRONE, 1]]);
    /** @type {Aircraft[]} */
    this.aircraft = data.traffic.map(({ name, rows }) => {
      const count = (taken.get(name) ?? 0) + 1;
      taken.set(name, count);
      return { id: count > 1 ? `${name} (${count})` : name, track: new Track(rows, space) };
    });
  }

  /** @param {Place[]} places @returns {Point[][]} Each leg's great circle. */
  #through(places) {
    const vectors = places.map(({ lat, lon }) => this.space.vector(lat, lon));
    return vectors.slice(1).map((end, k) => this.space.projection?.arc(vectors[k], end) ?? []);
  }

  /** Null while it is on the ground. @param {number} timeS */
  aloft(timeS) {
    return timeS >= this.takeOffS ? (this.drone?.at(timeS) ?? null) : null;
  }

  /** How far apart they are, or infinity if height separates them. @param {Fix} own @param {Fix} other */
  gapM(own, other) {
    const level = Math.abs(own.altM - other.altM) < TOUCHING * this.data.vertical_m;
    return level ? this.space.distanceM(own.vector, other.vector) : Infinity;
  }

  /** @param {number} gapM */
  isLoss(gapM) {
    return gapM < TOUCHING * this.data.horizontal_m;
  }

  /** The nearest aircraft that height does not separate from the drone. @param {number} timeS */
  nearest(timeS) {
    const own = this.aloft(timeS);
    let found = { id: "", gapM: Infinity };
    for (const { id, track } of own ? this.aircraft : []) {
      const fix = track.at(timeS);
      const gapM = own && fix ? this.gapM(own, fix) : Infinity;
      if (gapM < found.gapM) found = { id, gapM };
    }
    return found;
  }
}
