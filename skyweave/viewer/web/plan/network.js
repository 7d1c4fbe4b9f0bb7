/** The ground layer: segments by how busy they are, and holding patterns. */

import { STRAIGHT_M } from "../map/globe.js";
import { extent } from "../widgets/numbers.js";
import { BUSY_COLOURS } from "../widgets/palette.js";
import { line } from "../widgets/surface.js";

/**
 * @import { Camera } from "../map/camera.js"
 * @import { Pen } from "../widgets/surface.js"
 * @import { Flight, Place, Plan } from "./model.js"
 * @import { Motion } from "./motion.js"
 *
 * @typedef {[Place, Place]} Leg
 */

/** With more waypoints than this in sight, only the busiest are named. */
const MOST_NAMED = 120;

/** The legs that are flown, in classes by their number of flights. @param {Plan} plan */
function busyLegs({ flights, places }) {
  /** @type {Map<number, number>} */
  const counts = new Map();
  for (const { stops } of flights) {
    for (let k = 1; k < stops.length; k++) {
      const [a, b] = [stops[k - 1].index, stops[k].index];
      const key = Math.min(a, b) * places.length + Math.max(a, b);
      counts.set(key, (counts.get(key) ?? 0) + 1);
    }
  }
  const most = extent(counts.values())[1];
  const classes = BUSY_COLOURS.map(() => /** @type {Leg[]} */ ([]));
  for (const [key, count] of counts) {
    const level = Math.ceil(Math.sqrt(count / Math.max(most, 4)) * classes.length) - 1;
    classes[level].push([places[Math.floor(key / places.length)], places[key % places.length]]);
  }
  return { classes, most };
}

export class Network {
  /** @param {Motion} motion */
  constructor(motion) {
    const { data, places } = motion.plan;
    this.motion = motion;
    this.plan = motion.plan;
    this.segments = data.segments.map(
      ([from, to]) => /** @type {Leg} */ ([places[from], places[to]]),
    );
    this.oneWay = this.segments.filter((_, k) => !data.segments[k][2]);
    this.busy = busyLegs(this.plan);
  }

  recount() {
    this.busy = busyLegs(this.plan);
  }

  /** @param {Pen} pen @param {Camera} camera @param {Leg[]} legs @param {string} colour @param {number} width @param {number[]} dash */
  stroke(pen, camera, legs, colour, width, dash = []) {
    pen.save();
    Object.assign(pen, {
      strokeStyle: colour,
      lineWidth: width,
      lineCap: dash.length || width < 2.5 ? "butt" : "round",
    });
    pen.setLineDash(dash);
    pen.beginPath();
    for (const [from, to] of legs) {
      const [x, y] = [camera.x(from.point[0]), camera.y(from.point[1])];
      const [u, v] = [camera.x(to.point[0]), camera.y(to.point[1])];
      const reachPx = Math.abs(u - x) + Math.abs(v - y);
      if (!camera.sees(x, y, reachPx + width)) continue;
      pen.moveTo(x, y);
      if (reachPx < STRAIGHT_M * camera.scale) pen.lineTo(u, v);
      else {
        for (const [east, north] of this.plan.projection.arc(from.vector, to.vector))
          pen.lineTo(camera.x(east), camera.y(north));
      }
      // Hairlines are quickest as one path, and wider lines one at a time.
      if (width * devicePixelRatio <= 1) continue;
      pen.stroke();
      pen.beginPath();
    }
    pen.stroke();
    pen.restore();
  }

  /** @param {Flight} flight @returns {Leg[]} */
  legsOf({ stops }) {
    return stops.slice(1).map((stop, k) => [stops[k], stop]);
  }

  /** @param {Camera} camera */
  survey(camera) {
    const inSight = this.plan.waypoints.filter(({ point }) =>
      camera.sees(camera.x(point[0]), camera.y(point[1])),
    );
    return { inSight, sparse: inSight.length <= MOST_NAMED };
  }

  /** @param {Pen} pen @param {Camera} camera */
  drawSegments(pen, camera) {
    const { sparse } = this.survey(camera);
    this.stroke(pen, camera, this.segments, sparse ? "#24394b" : BUSY_COLOURS[0], 1);
    for (const [level, legs] of this.busy.classes.entries()) {
      this.stroke(pen, camera, legs, BUSY_COLOURS[level], 1 + level * (sparse ? 0.9 : 0.65));
    }
    if (!sparse) return;
    for (const leg of this.oneWay) this.#drawArrow(pen, camera, leg);
    for (const track of this.motion.racetracks.values()) {
      line(pen, "#46617a", camera.trace(track.outline(this.plan.typicalMps, camera.scale)));
    }
  }

  /** @param {Pen} pen @param {Camera} camera @param {Leg} leg */
  #drawArrow(pen, camera, [from, to]) {
    const [x, y, u, v] = camera.trace([from.point, to.point]);
    if (Math.hypot(u - x, v - y) < 60 || !camera.sees(x, y, Math.hypot(u - x, v - y))) return;
    const arc = camera.trace(this.plan.projection.arc(from.vector, to.vector));
    const middle = 2 * Math.floor((arc.length / 2 - 1) / 2);
    const [p, q, r, s] = arc.slice(middle, middle + 4);
    pen.save();
    pen.translate((p + r) / 2, (q + s) / 2);
    pen.rotate(Math.atan2(s - q, r - p));
    line(pen, "#46717e", [-3, -4, 2, 0, -3, 4], 1.25);
    pen.restore();
  }
}
