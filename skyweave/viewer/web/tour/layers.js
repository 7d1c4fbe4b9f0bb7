/** The route and its places on the ground layer; the drone and the traffic above them. */

import { AIRLINER, DART, drawAircraft, drawHalo, Tags } from "../map/symbols.js";
import { seconds } from "../widgets/format.js";
import { DELAY_COLOURS, FONT, INK } from "../widgets/palette.js";
import { circle, dot, line, shortened, write } from "../widgets/surface.js";
import { DRONE, LEAST_HOLD_S } from "./outing.js";

/**
 * @import { Camera } from "../map/camera.js"
 * @import { Point } from "../map/globe.js"
 * @import { Room } from "../map/labels.js"
 * @import { Mark } from "../map/symbols.js"
 * @import { Fix, Track } from "../map/tracks.js"
 * @import { Pen } from "../widgets/surface.js"
 * @import { TourView } from "./view.js"
 *
 * @typedef {Mark & {fix: Fix, speedMps: number}} Flying
 */

export const CLEAR = DELAY_COLOURS[0];
export const LEVEL = DELAY_COLOURS[2];
export const HOLD = DELAY_COLOURS[3];
const MOST_TRACKS = 600;
const MOST_TAGS = 40;
const CROWD = 10;

export class TourLayers {
  #tags = new Tags();
  dense = false;

  /** @param {TourView} view */
  constructor(view) {
    const { places, space, data } = view.outing;
    this.view = view;
    this.projection = space.projection;
    const reachM = data.horizontal_m;
    /** @type {Point[]} */
    this.extent = places.flatMap(({ point: [x, y] }) => [
      /** @type {Point} */ ([x - reachM, y - reachM]),
      /** @type {Point} */ ([x + reachM, y + reachM]),
    ]);
  }

  /** @param {Pen} pen @param {Camera} camera @param {Room} room */
  drawGround(pen, camera, room) {
    const { outing, stage } = this.view;
    for (const { id, track } of outing.aircraft) {
      if (id === stage.selected) line(pen, INK.text, camera.trace(track.points), 1.5);
      else if (outing.aircraft.length <= MOST_TRACKS)
        line(pen, `${CLEAR}20`, camera.trace(track.points));
    }
    line(pen, INK.muted, camera.trace(outing.freeRoute.flat()), 1, [2, 4]);
    for (const leg of outing.route) drawLeg(pen, camera.trace(leg));
    this.#drawPlaces(pen, camera, room);
  }

  /** @param {Pen} pen @param {Camera} camera @param {Room} room */
  #drawPlaces(pen, camera, room) {
    const { places, stops, data } = this.view.outing;
    const holds = new Map(
      stops.filter(({ holdS }) => holdS > LEAST_HOLD_S).map((stop) => [stop.place, stop.holdS]),
    );
    const spots = places.map((place) => {
      const [x, y] = camera.trace([place.point]);
      const colour = data.unflyable?.targets.includes(place.id) ? INK.alarm : INK.text;
      if (place === places[0]) {
        pen.fillStyle = colour;
        pen.fillRect(x - 5, y - 5, 10, 10);
      } else dot(pen, colour, x, y, 3.5);
      if (holds.has(place)) {
        circle(pen, x, y, 9);
        Object.assign(pen, { strokeStyle: HOLD, lineWidth: 2 });
        pen.stroke();
      }
      room.takeAround(x, y, 6);
      return { place, x, y, colour };
    });
    pen.font = FONT.plain;
    for (const { place, x, y, colour } of spots) {
      const holdS = holds.get(place);
      const text = shortened(pen, place.id, 120) + (holdS ? ` · ${seconds(holdS)}` : "");
      const box = room.place(x, y, pen.measureText(text).width + 4, 14, [holdS ? 12 : 8, 18]);
      if (box) write(pen, holdS ? HOLD : colour, text, box.x + 2, box.y + 7);
    }
  }

  /** @param {Pen} pen @param {Camera} camera @param {Room} room */
  drawTraffic(pen, camera, room) {
    const { outing, stage } = this.view;
    const own = outing.aloft(stage.clock.timeS);
    const drone = outing.drone && this.#locate(camera, DRONE, outing.drone, INK.accent);
    const marks = outing.aircraft
      .flatMap(({ id, track }) => this.#locate(camera, id, track, CLEAR) ?? [])
      .filter(({ x, y }) => camera.sees(x, y, 12));
    for (const mark of marks) {
      const gapM = own ? outing.gapM(own, mark.fix) : Infinity;
      if (gapM < Infinity) mark.colour = outing.isLoss(gapM) ? INK.alarm : LEVEL;
    }
    if (drone && own) {
      const colour = marks.some((mark) => mark.colour === INK.alarm) ? INK.alarm : INK.accent;
      dot(pen, `${colour}1c`, drone.x, drone.y, outing.data.horizontal_m * camera.scale);
      Object.assign(pen, { strokeStyle: `${colour}b0`, lineWidth: 1 });
      pen.stroke();
    }
    const shape = stage.units.metric ? DART : AIRLINER;
    for (const mark of marks) {
      drawAircraft(pen, shape, mark, 7);
      room.takeAround(mark.x, mark.y, 6);
    }
    if (drone) drawAircraft(pen, DART, drone, 8);
    const all = drone ? [drone, ...marks] : marks;
    this.#label(pen, room, all);
    return all;
  }

  /** Only what matters to the drone has its height and speed. @param {Pen} pen @param {Room} room @param {Flying[]} marks */
  #label(pen, room, marks) {
    const { stage } = this.view;
    const isChosen = (/** @type {Mark} */ { id }) =>
      id === stage.selected || id === stage.scope.hovered;
    const matters = (/** @type {Mark} */ mark) => isChosen(mark) || mark.colour !== CLEAR;
    this.#tags.nextFrame();
    for (const mark of marks.filter(matters).slice(0, MOST_TAGS)) {
      if (isChosen(mark)) drawHalo(pen, mark, 12);
      const detail = stage.units.block(mark.fix.altM, mark.speedMps);
      this.#tags.draw(pen, room, mark, isChosen(mark) ? 12 : 8, detail, isChosen(mark));
    }
    for (const mark of marks.length <= CROWD ? marks : [])
      if (!matters(mark)) this.#tags.draw(pen, room, mark, 7, "");
  }

  /** @param {Camera} camera @param {string} id @param {Track} track @param {string} colour @returns {Flying | null} */
  #locate(camera, id, track, colour) {
    const { outing, stage } = this.view;
    const fix = track.at(stage.clock.timeS);
    if (!fix) return null;
    const [x, y] = camera.trace([outing.space.project(fix.vector)]);
    return { id, x, y, colour, fix, ...track.velocity(stage.clock.timeS) };
  }
}

/** With an arrowhead half-way. @param {Pen} pen @param {number[]} points */
function drawLeg(pen, points) {
  line(pen, INK.accent, points, 1.5);
  const k = 2 * Math.floor((points.length / 2 - 1) / 2);
  const [x, y, u, v] = points.slice(k, k + 4);
  if (Math.hypot(points[points.length - 2] - points[0], points[points.length - 1] - points[1]) < 30)
    return;
  const [midX, midY, angle] = [(x + u) / 2, (y + v) / 2, Math.atan2(v - y, u - x)];
  const barb = (/** @type {number} */ turn) => [
    midX - 7 * Math.cos(angle + turn),
    midY - 7 * Math.sin(angle + turn),
  ];
  line(pen, INK.accent, [...barb(0.5), midX, midY, ...barb(-0.5)], 1.5);
}
