/** Aircraft in free flight, each with its track before and after the manoeuvres. */

import { Space, Track } from "../map/tracks.js";
import { extent, quantile } from "../widgets/numbers.js";

/**
 * @import { Point } from "../map/globe.js"
 * @import { TrackData } from "../map/tracks.js"
 * @import { BoundStep } from "../widgets/chart.js"
 * @import { Problem, Verdict } from "../widgets/problems.js"
 *
 * @typedef {object} AircraftData
 * @property {string} id
 * @property {number} radius_m
 * @property {number} speed_mps
 * @property {number} speed_factor
 * @property {number} turn_deg
 * @property {number} level_change
 * @property {number | null} resume_s
 * @property {string | null} advisory
 * @property {TrackData} before
 * @property {TrackData | null} after Null if it is left alone.
 *
 * @typedef {{aircraft: [string, string], start_s: number, closest_s: number, distance_m: number, resolved: boolean}} Conflict
 *
 * @typedef {object} ResolutionData As `resolutions.py` writes it.
 * @property {string} title
 * @property {string | null} credit
 * @property {number | null} epoch_s
 * @property {boolean} on_globe
 * @property {boolean} on_routes
 * @property {number} end_s
 * @property {number | null} look_ahead_s
 * @property {number} vertical_m
 * @property {string} method
 * @property {number} cost
 * @property {number | null} bound
 * @property {string} status
 * @property {BoundStep[]} bounds
 * @property {AircraftData[]} aircraft
 * @property {Conflict[]} conflicts
 * @property {Problem[]} unresolved
 * @property {Verdict} verdict
 *
 * @typedef {import("../map/tracks.js").Fix} Fix
 * @typedef {Omit<AircraftData, "before" | "after"> & {tracks: Track[], moved: boolean, conflicts: Conflict[]}} Aircraft
 */

export const BEFORE = 0;
export const AFTER = 1;

/** A best answer leaves discs just touching, and tracks are sampled. */
const TOUCHING = 0.998;

export class Sky {
  /** @param {ResolutionData} data */
  constructor(data) {
    this.data = data;
    this.space = new Space(
      data.on_globe,
      data.aircraft.map(({ before }) => before[0].slice(1)),
    );
    /** @type {Aircraft[]} */
    this.aircraft = data.aircraft.map(({ before, after, ...facts }) => {
      const first = new Track(before, this.space);
      return {
        ...facts,
        tracks: [first, after ? new Track(after, this.space) : first],
        moved: after !== null,
        conflicts: [],
      };
    });
    const usualS = quantile(
      data.conflicts.map((conflict) => conflict.closest_s),
      0.75,
    );
    /** The map is framed on this much time, so that one far-off conflict does not dwarf the rest. */
    this.storyS = Math.min(
      data.end_s,
      data.look_ahead_s === null && !data.on_routes && usualS ? 3 * usualS : Infinity,
    );
    this.byId = new Map(this.aircraft.map((one) => [one.id, one]));
    for (const conflict of data.conflicts)
      for (const id of conflict.aircraft) this.byId.get(id)?.conflicts.push(conflict);
  }

  /** @param {Track} track */
  storyOf(track) {
    const last = track.at(this.storyS);
    return [
      ...track.points.filter((_, k) => track.times[k] <= this.storyS),
      ...(last ? [this.space.project(last.vector)] : []),
    ];
  }

  /** Where a pair would have been closest. @param {Conflict} conflict @returns {Point} */
  spotOf({ aircraft, closest_s }) {
    const [a, b] = aircraft
      .map((id) => this.byId.get(id)?.tracks[BEFORE])
      .map((track) => track && (track.at(closest_s) ?? track.fixes[0]));
    return a && b ? this.space.project(this.space.between(a.vector, b.vector, 0.5)) : [0, 0];
  }

  /**
   * The corners of a view of some conflicts in which discs are large enough to see, and a time just
   * before they begin. Null if they lie too far apart for that.
   * @param {Conflict[]} conflicts
   */
  closeUp(conflicts) {
    const involved = conflicts.flatMap(({ aircraft }) =>
      aircraft.flatMap((id) => this.byId.get(id) ?? []),
    );
    const radiusM = extent(involved.map((one) => one.radius_m))[1];
    const spots = conflicts.map((conflict) => this.spotOf(conflict));
    const [[west, east], [south, north]] = [0, 1].map((axis) =>
      extent(spots.map((spot) => spot[axis])),
    );
    if (!radiusM || Math.max(east - west, north - south) > 60 * radiusM) return null;
    const marginM = radiusM * (8 + 2 * Math.sqrt(conflicts.length));
    const leadS = marginM / (extent(involved.map((one) => one.speed_mps))[1] || 1);
    /** @type {Point[]} */
    const corners = [
      [west - marginM, south - marginM],
      [east + marginM, north + marginM],
    ];
    return {
      corners,
      leadS,
      fromS: extent(conflicts.map((conflict) => conflict.start_s))[0] - leadS,
    };
  }

  /** @param {Fix} a @param {Fix} b */
  level(a, b) {
    return Math.abs(a.altM - b.altM) < TOUCHING * this.data.vertical_m;
  }

  /** @param {Fix} a @param {Fix} b @param {number} minimumM */
  tooClose(a, b, minimumM) {
    return this.level(a, b) && this.space.distanceM(a.vector, b.vector) < TOUCHING * minimumM;
  }
}
