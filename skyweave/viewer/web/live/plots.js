/** Surveillance: where aircraft, ours or not, were last seen. */

import { toVector } from "../map/globe.js";
import { Tags } from "../map/symbols.js";
import { INK } from "../widgets/palette.js";
import { line } from "../widgets/surface.js";

/**
 * @import { Camera } from "../map/camera.js"
 * @import { Projection } from "../map/globe.js"
 * @import { Room } from "../map/labels.js"
 * @import { Mark } from "../map/symbols.js"
 * @import { Pen } from "../widgets/surface.js"
 *
 * @typedef {[id: string, callsign: string | null, lat: number, lon: number, trackDeg: number | null]} TrackData
 */

const MOST_NAMED = 60;

export class Plots {
  /** @type {{names: (string | null)[], point: number[], trackDeg: number | null}[]} */ all = [];
  #tags = new Tags();

  /** @param {TrackData[]} tracks @param {Projection} projection */
  set(tracks, projection) {
    this.all = tracks.map(([id, callsign, lat, lon, trackDeg]) => ({
      names: [id, callsign],
      point: projection.project(toVector(lat, lon)),
      trackDeg,
    }));
  }

  /** One of ours is tied to where its plan has it. @param {Pen} pen @param {Camera} camera @param {Room} room @param {Mark[]} planned @param {Set<string>} alerted */
  draw(pen, camera, room, planned, alerted) {
    const ours = new Map(planned.map((mark) => [mark.id, mark]));
    /** @type {Mark[]} */
    const strangers = [];
    for (const { names, point, trackDeg } of this.all) {
      const [x, y] = [camera.x(point[0]), camera.y(point[1])];
      if (!camera.sees(x, y)) continue;
      const heading = ((trackDeg ?? 0) * Math.PI) / 180;
      const own = names.map((name) => ours.get(name ?? "")).find(Boolean);
      const colour = alerted.has(names[0] ?? "") ? INK.alarm : (own?.colour ?? INK.muted);
      if (own) line(pen, own.colour, [x, y, own.x, own.y], 1, [2, 2]);
      else strangers.push({ id: names[1] ?? names[0] ?? "", x, y, heading, colour });

      if (trackDeg !== null)
        line(pen, colour, [x, y, x + 13 * Math.sin(heading), y - 13 * Math.cos(heading)]);
      pen.fillStyle = colour;
      pen.fillRect(x - 2.5, y - 2.5, 5, 5);
      room.takeAround(x, y, 3);
    }
    this.#tags.nextFrame();
    for (const mark of strangers) {
      if (strangers.length <= MOST_NAMED || mark.colour === INK.alarm)
        this.#tags.draw(pen, room, mark, 4, "");
    }
  }
}
