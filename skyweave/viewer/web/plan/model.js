/** A plan in memory: its places, its flights and its closures. */

import { distanceM, toVector } from "../map/globe.js";
import { FASTEST_DRONE_MPS, Units } from "../widgets/format.js";
import { quantile } from "../widgets/numbers.js";

/**
 * @import { Point, Projection, Vector } from "../map/globe.js"
 * @import { BoundStep } from "../widgets/chart.js"
 * @import { Problem, Verdict } from "../widgets/problems.js"
 *
 * @typedef {[name: string, lat: number, lon: number, altM: number]} PlaceData
 *
 * @typedef {object} FlightData
 * @property {string} id
 * @property {string} category
 * @property {number} ready_s
 * @property {number} sequence
 * @property {number} delay_s
 * @property {number[]} places
 * @property {number[]} steps_ms
 * @property {number[]} speeds_mps
 *
 * @typedef {object} ClosureData
 * @property {string} name
 * @property {number | null} from_s
 * @property {number | null} to_s
 * @property {number[]} places One for a waypoint, two for a segment.
 * @property {number[][][][]} polygons
 *
 * @typedef {object} PlanData As `plans.py` writes it.
 * @property {string | null} name
 * @property {string | null} credit
 * @property {number | null} epoch_s
 * @property {{east_mps: number, north_mps: number} | null} wind
 * @property {number | null} fastest_mps
 * @property {PlaceData[]} places
 * @property {number} waypoints How many of the places, from the first, are waypoints.
 * @property {[place: number, leastS: number][]} holds
 * @property {[from: number, to: number, twoWay: number][]} segments
 * @property {ClosureData[]} closures
 * @property {FlightData[]} flights
 * @property {Problem[]} unplanned
 * @property {Record<string, unknown> | null} options
 * @property {Record<string, number>} metrics
 * @property {string} status
 * @property {number | null} bound
 * @property {string | null} bound_covers
 * @property {BoundStep[]} bounds
 * @property {Verdict} [verdict]
 *
 * @typedef {{index: number, name: string, altM: number, vector: Vector, point: Point}} Place
 */

export class Flight {
  /** @param {FlightData} data @param {Place[]} places */
  constructor(data, places) {
    this.id = data.id;
    this.category = data.category;
    this.readyS = data.ready_s;
    this.sequence = data.sequence;
    this.delayS = data.delay_s;
    this.speeds = data.speeds_mps;
    this.stops = data.places.map((index) => places[index]);
    /** When it reaches and leaves each stop in turn. */
    this.times = new Float64Array(data.steps_ms.length);
    let totalMs = 0;
    for (let k = 0; k < this.times.length; k++) {
      totalMs += data.steps_ms[k];
      this.times[k] = totalMs / 1000;
    }
    this.startS = this.times[0];
    this.endS = totalMs / 1000;
    this.origin = this.stops[0];
    this.destination = this.stops[this.stops.length - 1];
  }

  /** @param {number} stop */
  heldS(stop) {
    return this.times[2 * stop + 1] - this.times[2 * stop];
  }

  /** The distance flown to each stop. */
  distancesM() {
    let totalM = 0;
    return this.stops.map((stop, k) => {
      totalM += k ? distanceM(this.stops[k - 1].vector, stop.vector) : 0;
      return totalM;
    });
  }
}

export class Plan {
  /** @type {Place[]} */ places = [];
  /** @type {Map<string, Flight>} */ byId = new Map();
  /** In order of arrival. @type {Flight[]} */ flights = [];
  /** The arrivals at each runway or pad, the busiest first. @type {Map<Place, Flight[]>} */
  queues = new Map();
  typicalMps = 100;
  typicalS = 600;
  todayS = 0;
  /** Live flights that are in the air with no safe plan. @type {Set<string>} */
  stranded = new Set();

  /** @param {PlanData} data @param {Projection} projection */
  constructor(data, projection) {
    this.data = data;
    this.projection = projection;
    this.units = new Units(false, data.epoch_s);
    this.addPlaces(data.places);
    this.waypoints = this.places.slice(0, data.waypoints);
    this.change(data.flights, []);
    data.flights = [];
  }

  /** @param {PlaceData[]} rows */
  addPlaces(rows) {
    for (const [name, lat, lon, altM] of rows) {
      const vector = toVector(lat, lon);
      this.places.push({
        index: this.places.length,
        name,
        altM,
        vector,
        point: this.projection.project(vector),
      });
    }
  }

  /** @param {FlightData[]} planned @param {string[]} gone */
  change(planned, gone) {
    for (const id of gone) this.byId.delete(id);
    for (const data of planned) this.byId.set(data.id, new Flight(data, this.places));
    this.flights = [...this.byId.values()].sort((a, b) => a.endS - b.endS);
    const queues = Map.groupBy(this.flights, (flight) => flight.destination);
    this.queues = new Map(
      [...queues].sort((a, b) => b[1].length - a[1].length || a[0].index - b[0].index),
    );
    if (this.flights.length) {
      this.typicalMps =
        quantile(
          this.flights.map((flight) => flight.speeds[0] ?? 0),
          0.5,
        ) || 1;
      this.typicalS =
        quantile(
          this.flights.map((flight) => flight.endS - flight.startS),
          0.5,
        ) || 1;
    }
    // A live service may have no flight yet to tell by, but drone corridors lie low.
    const fastestMps = this.data.fastest_mps;
    const drones =
      fastestMps === null
        ? this.waypoints.every(({ altM }) => altM < 200)
        : fastestMps <= FASTEST_DRONE_MPS;
    this.units = new Units(drones, this.data.epoch_s, this.todayS);
  }

  /** @param {Place} place */
  isCrossing(place) {
    return place.index >= this.waypoints.length;
  }
}
