/** The missions of a live service: each drone's route, and where its tour puts it. */

import { DART, drawAircraft, Tags } from "../map/symbols.js";
import { Space, Track } from "../map/tracks.js";
import { INK } from "../widgets/palette.js";
import { dot, line } from "../widgets/surface.js";

/**
 * @import { Camera } from "../map/camera.js"
 * @import { Projection } from "../map/globe.js"
 * @import { Room } from "../map/labels.js"
 * @import { TrackData } from "../map/tracks.js"
 * @import { Problem } from "../widgets/problems.js"
 * @import { Pen } from "../widgets/surface.js"
 *
 * @typedef {{id: string, safe: boolean, code: string | null, reason: string | null, rows: TrackData}} MissionData
 */

export class Drones {
  /** @type {{id: string, colour: string, track: Track}[]} */ all = [];
  /** @type {Problem[]} */ problems = [];
  #tags = new Tags();

  /** @param {MissionData[]} missions @param {Projection} projection */
  set(missions, projection) {
    const space = Object.assign(new Space(false, []), { projection });
    this.problems = missions.flatMap(({ id, code, reason }) =>
      code ? [{ id, code, reason: reason ?? "" }] : [],
    );
    this.all = missions
      .filter(({ rows }) => rows.length)
      .map(({ id, safe, rows }) => ({
        id,
        colour: safe ? INK.accent : INK.alarm,
        track: new Track(rows, space),
      }));
  }

  get endS() {
    return Math.max(...this.all.flatMap(({ track }) => track.times.slice(-1)));
  }

  /** @param {Pen} pen @param {Camera} camera @param {Room} room @param {number} timeS */
  draw(pen, camera, room, timeS) {
    this.#tags.nextFrame();
    for (const { id, colour, track } of this.all) {
      line(pen, `${colour}90`, camera.trace(track.points), 1, [6, 4]);
      for (const [x, y] of track.points) dot(pen, colour, camera.x(x), camera.y(y), 2.5);
      const fix = track.at(timeS);
      if (!fix) continue;
      const [x, y] = camera.trace([track.space.project(fix.vector)]);
      const mark = { id, x, y, colour, heading: track.velocity(timeS).heading };
      drawAircraft(pen, DART, mark, 8);
      this.#tags.draw(pen, room, mark, 8, "");
    }
  }
}
