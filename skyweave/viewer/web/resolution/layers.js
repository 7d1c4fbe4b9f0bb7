/** Tracks on the ground layer; aircraft in their safety discs on the traffic layer. */

import { EARTH_RADIUS_M } from "../map/globe.js";
import { AIRLINER, DART, drawAircraft, drawHalo, outline, Tags } from "../map/symbols.js";
import { clamp } from "../widgets/numbers.js";
import { DELAY_COLOURS, INK } from "../widgets/palette.js";
import { line } from "../widgets/surface.js";
import { AFTER, BEFORE } from "./sky.js";

/**
 * @import { Camera } from "../map/camera.js"
 * @import { Room } from "../map/labels.js"
 * @import { Mark } from "../map/symbols.js"
 * @import { Pen } from "../widgets/surface.js"
 * @import { Aircraft, Fix } from "./sky.js"
 * @import { ResolutionView } from "./view.js"
 *
 * @typedef {Mark & {one: Aircraft, fix: Fix, speedMps: number, stretch: number, outward: number}} DiscMark
 */

export const LEFT_ALONE = DELAY_COLOURS[0];
export const MOVED = DELAY_COLOURS[2];
const CROWD = 70;
const MOST_TRACKS = 300;

export class SkyLayers {
  #tags = new Tags();
  #spots;

  /** @param {ResolutionView} view */
  constructor(view) {
    const { aircraft, space } = view.sky;
    this.view = view;
    this.#spots = view.sky.data.conflicts.map((conflict) => view.sky.spotOf(conflict));
    this.projection = space.projection;
    this.dense = view.sky.data.conflicts.length > 500;
    this.extent = aircraft.flatMap(({ tracks, radius_m: radius }) =>
      tracks.flatMap((track) =>
        view.sky.storyOf(track).flatMap(
          ([x, y]) =>
            /** @type {[number, number][]} */ ([
              [x - radius, y - radius],
              [x + radius, y + radius],
            ]),
        ),
      ),
    );
  }

  /** @param {Pen} pen @param {Camera} camera */
  drawGround(pen, camera) {
    const { sky, side, stage } = this.view;
    const involved = (/** @type {Aircraft} */ one) =>
      one.moved || one.conflicts.length > 0 || one.id === stage.selected;
    for (const one of sky.aircraft.length > MOST_TRACKS
      ? sky.aircraft.filter(involved)
      : sky.aircraft) {
      const chosen = one.id === stage.selected;
      const [before, after] = one.tracks.map(({ points }) => camera.trace(points));
      const strength = (/** @type {number} */ drawn) =>
        chosen ? "ff" : drawn === side || !one.moved ? "90" : "58";
      if (one.moved)
        line(
          pen,
          `${chosen ? INK.text : INK.muted}${strength(BEFORE)}`,
          before,
          chosen ? 1.5 : 1,
          [2, 4],
        );
      line(pen, `${one.moved ? MOVED : LEFT_ALONE}${strength(AFTER)}`, after, chosen ? 2 : 1);
    }
    for (const [east, north] of this.#spots) {
      const [x, y] = [camera.x(east), camera.y(north)];
      for (const slant of [-3, 3])
        line(pen, `${INK.alarm}a0`, [x - 3, y - slant, x + 3, y + slant]);
    }
  }

  /** @param {Pen} pen @param {Camera} camera @param {Room} room */
  drawTraffic(pen, camera, room) {
    const { stage, side } = this.view;
    const marks = this.#locate(camera, side, this.view.sky.aircraft);
    const crowded = marks.length > CROWD;
    // A symbol must not hide its own disc.
    const size = crowded ? 4 : clamp(0.7 * (marks[0]?.one.radius_m ?? 0) * camera.scale, 4, 9);
    const shape = size < 7 || stage.units.metric ? DART : AIRLINER;
    /** Labels keep off a disc, unless that would put them far from the aircraft. @param {DiscMark} mark */
    const clearance = ({ one }) =>
      one.radius_m * camera.scale < 50 ? Math.max(one.radius_m * camera.scale, size) : size;
    const losses = this.#losses(marks, camera);
    for (const mark of losses.flat()) mark.colour = INK.alarm;
    for (const mark of marks) drawDisc(pen, mark, mark.one.radius_m * camera.scale);
    for (const [a, b] of losses) line(pen, INK.alarm, [a.x, a.y, b.x, b.y], 1.5);
    for (const twin of this.#locate(
      camera,
      1 - side,
      this.view.sky.aircraft.filter(({ id }) => id === stage.selected),
    )) {
      outline(pen, shape, twin, size);
      Object.assign(pen, { strokeStyle: INK.text, lineWidth: 1 });
      pen.stroke();
    }
    for (const mark of marks) {
      const bystander = marks.length > MOST_TRACKS && !mark.one.moved && !mark.one.conflicts.length;
      pen.globalAlpha = bystander ? 0.35 : 1;
      drawAircraft(pen, shape, mark, size, !crowded);
      pen.globalAlpha = 1;
      if (!bystander) room.takeAround(mark.x, mark.y, 0.85 * clearance(mark));
    }
    this.#tags.nextFrame();
    const isChosen = (/** @type {Mark} */ { id }) =>
      id === stage.selected || id === stage.scope.hovered;
    const detail = (/** @type {DiscMark} */ { fix, speedMps }) =>
      stage.units.block(fix.altM, speedMps);
    for (const mark of marks.filter(isChosen)) {
      drawHalo(pen, mark, size + 5);
      this.#tags.draw(pen, room, mark, Math.max(clearance(mark), size + 5), detail(mark), true);
    }
    const named = crowded
      ? marks.filter(({ one }) => one.moved || one.conflicts.length > 0).slice(0, 30)
      : marks;
    for (const mark of named.filter((each) => !isChosen(each))) {
      this.#tags.draw(pen, room, mark, clearance(mark), marks.length <= 15 ? detail(mark) : "");
    }
    return marks;
  }

  /** @param {Camera} camera @param {number} side @param {Aircraft[]} aircraft */
  #locate(camera, side, aircraft) {
    const { sky, stage } = this.view;
    /** @type {DiscMark[]} */
    const marks = [];
    for (const one of aircraft) {
      const fix = one.tracks[side].at(stage.clock.timeS);
      if (!fix) continue;
      const [east, north] = sky.space.project(fix.vector);
      const [x, y] = [camera.x(east), camera.y(north)];
      // Far from its centre the projection stretches what lies across the line of sight.
      const angle = this.projection ? Math.hypot(east, north) / EARTH_RADIUS_M : 0;
      const stretch = angle / Math.sin(angle) || 1;
      if (!camera.sees(x, y, 12 + 3 * one.radius_m * stretch * camera.scale)) continue;
      const colour = one.moved && side === AFTER ? MOVED : LEFT_ALONE;
      const outward = Math.atan2(-north, east);
      marks.push({
        id: one.id,
        x,
        y,
        colour,
        one,
        fix,
        stretch,
        outward,
        ...one.tracks[side].velocity(stage.clock.timeS),
      });
    }
    return marks;
  }

  /** The pairs that have lost separation, by a sweep from left to right. @param {DiscMark[]} marks @param {Camera} camera */
  #losses(marks, camera) {
    const sorted = marks.toSorted((a, b) => a.x - b.x);
    const widestM = sorted.reduce((most, { one }) => Math.max(most, one.radius_m), 0);
    const pairs = [];
    for (const [k, a] of sorted.entries()) {
      const reach = (a.one.radius_m + widestM) * a.stretch * camera.scale * 1.05;
      for (let next = k + 1; next < sorted.length && sorted[next].x - a.x < reach; next++) {
        const b = sorted[next];
        if (this.view.sky.tooClose(a.fix, b.fix, a.one.radius_m + b.one.radius_m))
          pairs.push([a, b]);
      }
    }
    return pairs;
  }
}

/** @param {Pen} pen @param {DiscMark} mark @param {number} radius */
function drawDisc(pen, { x, y, colour, stretch, outward }, radius) {
  if (radius < 2) return;
  const lost = colour === INK.alarm;
  pen.beginPath();
  pen.ellipse(x, y, radius, radius * stretch, outward, 0, 2 * Math.PI);
  Object.assign(pen, {
    fillStyle: colour + (lost ? "38" : "14"),
    strokeStyle: colour + (lost ? "ff" : "a0"),
    lineWidth: lost ? 2 : 1,
  });
  pen.fill();
  pen.stroke();
}
