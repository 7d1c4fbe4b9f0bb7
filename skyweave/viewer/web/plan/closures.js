/** Closed waypoints, segments and areas: hatched while closed, a faint outline before that. */

import { toVector } from "../map/globe.js";
import { extent } from "../widgets/numbers.js";
import { FONT, INK } from "../widgets/palette.js";
import { circle, line, shortened, write } from "../widgets/surface.js";

/**
 * @import { Camera } from "../map/camera.js"
 * @import { Point } from "../map/globe.js"
 * @import { Room } from "../map/labels.js"
 * @import { Pen } from "../widgets/surface.js"
 * @import { Plan } from "./model.js"
 */

const MOST_NAMED = 12;

/** GeoJSON edges are straight in degrees, and take the short way round. @param {Plan} plan @param {number[][]} ring */
function projectRing(plan, ring) {
  return ring.flatMap(([lon, lat], k) => {
    const [nextLon, nextLat] = ring[(k + 1) % ring.length];
    const east = nextLon - lon - 360 * Math.round((nextLon - lon) / 360);
    const pieces = Math.ceil(Math.hypot(east, nextLat - lat) * 4) || 1;
    return Array.from({ length: pieces }, (_, piece) => {
      const share = piece / pieces;
      return plan.projection.project(toVector(lat + share * (nextLat - lat), lon + share * east));
    });
  });
}

/** @param {Pen} pen */
function hatching(pen) {
  const tile = new OffscreenCanvas(8, 8);
  const ink = /** @type {OffscreenCanvasRenderingContext2D} */ (tile.getContext("2d"));
  ink.fillStyle = `${INK.alarm}14`;
  ink.fillRect(0, 0, 8, 8);
  ink.fillStyle = `${INK.alarm}70`;
  for (let k = 0; k < 8; k++) ink.fillRect(k, 7 - k, 1, 1);
  return /** @type {CanvasPattern} */ (pen.createPattern(tile, "repeat"));
}

export class Closures {
  /** @type {CanvasPattern | undefined} */ #hatch;

  /** @param {Plan} plan */
  constructor(plan) {
    this.plan = plan;
    this.all = plan.data.closures.map(({ name, from_s, to_s, places, polygons }) => {
      const ends = places.map((index) => plan.places[index].vector);
      const path = ends.length ? plan.projection.arc(ends[0], ends[ends.length - 1]) : [];
      const areas = polygons.map((rings) => rings.map((ring) => projectRing(plan, ring)));
      const points = [...path, ...areas.flat(2)];
      const [[west, east], [south, north]] = [0, 1].map((axis) =>
        extent(points.map((point) => point[axis])),
      );
      /** @type {Point} */
      const anchor = areas.length
        ? points.reduce((a, b) => (b[1] > a[1] ? b : a))
        : [(west + east) / 2, (south + north) / 2];
      return {
        name,
        fromS: from_s ?? -Infinity,
        toS: to_s ?? Infinity,
        isPoint: ends.length === 1,
        path,
        areas,
        anchor,
      };
    });
  }

  /** Those not yet over. @param {number} timeS */
  pending(timeS) {
    return this.all.filter(({ toS }) => timeS <= toS);
  }

  /** It changes when a closure starts or ends. @param {number} timeS */
  phase(timeS) {
    return this.all.reduce(
      (passed, { fromS, toS }) => passed + Number(timeS >= fromS) + Number(timeS > toS),
      0,
    );
  }

  /** @param {Pen} pen @param {Camera} camera @param {Room} room @param {number} timeS */
  draw(pen, camera, room, timeS) {
    for (const { fromS, isPoint, path, areas } of this.pending(timeS)) {
      const closed = timeS >= fromS;
      const colour = closed ? INK.alarm : `${INK.alarm}66`;
      if (isPoint) {
        const [x, y] = camera.trace(path);
        if (camera.sees(x, y)) room.takeAround(x, y, 9);
        circle(pen, x, y, 9);
        this.#paint(pen, colour, closed);
      } else if (path.length) {
        if (closed) line(pen, INK.scope, camera.trace(path), 6);
        line(pen, colour, camera.trace(path), closed ? 5 : 3, [2, 3]);
      }
      for (const rings of areas) {
        pen.beginPath();
        for (const ring of rings) {
          pen.moveTo(camera.x(ring[0][0]), camera.y(ring[0][1]));
          for (const [east, north] of ring) pen.lineTo(camera.x(east), camera.y(north));
          pen.closePath();
        }
        this.#paint(pen, colour, closed);
      }
    }
  }

  /** @param {Pen} pen @param {string} colour @param {boolean} closed */
  #paint(pen, colour, closed) {
    this.#hatch ??= hatching(pen);
    Object.assign(pen, {
      fillStyle: this.#hatch,
      strokeStyle: colour,
      lineWidth: closed ? 1.5 : 1,
    });
    if (closed) pen.fill("evenodd");
    pen.setLineDash(closed ? [] : [3, 3]);
    pen.stroke();
    pen.setLineDash([]);
  }

  /** @param {Pen} pen @param {Camera} camera @param {Room} room @param {number} timeS */
  label(pen, camera, room, timeS) {
    const { units } = this.plan;
    const inSight = this.pending(timeS).filter(({ anchor }) =>
      camera.sees(camera.x(anchor[0]), camera.y(anchor[1])),
    );
    pen.font = FONT.small;
    for (const { name, fromS, toS, anchor } of inSight.slice(0, MOST_NAMED)) {
      const until = toS < Infinity ? ` until ${units.clock(toS)}` : "";
      const closed = timeS >= fromS;
      const lines = [
        shortened(pen, name, 120),
        closed ? `closed${until}` : `closes at ${units.clock(fromS)}`,
      ];
      const width = Math.max(...lines.map((text) => pen.measureText(text).width)) + 6;
      const box = room.place(camera.x(anchor[0]), camera.y(anchor[1]), width, 26, [14, 30, 50], 7);
      if (!box) continue;
      pen.fillStyle = INK.scope;
      pen.fillRect(box.x, box.y, box.width, box.height);
      for (const [k, text] of lines.entries())
        write(pen, closed ? INK.alarm : `${INK.alarm}aa`, text, box.x + 3, box.y + 7 + 12 * k);
    }
  }
}
