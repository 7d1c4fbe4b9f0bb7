/** Range rings and bearings about the projection's centre, where both are true. */

import { extent, roundStep, ticks } from "../widgets/numbers.js";
import { FONT, INK } from "../widgets/palette.js";
import { circle, line, write } from "../widgets/surface.js";

/**
 * @import { Units } from "../widgets/format.js"
 * @import { Pen } from "../widgets/surface.js"
 * @import { Camera } from "./camera.js"
 * @import { Room } from "./labels.js"
 */

/** A round distance of at least `leastM`. @param {Units} units @param {number} leastM */
export function roundDistanceM(units, leastM) {
  return leastM > 500
    ? units.longM * roundStep(Math.max(leastM / units.longM, 1))
    : roundStep(leastM);
}

/** @param {Camera} camera @param {Units} units */
function rangesM(camera, units) {
  const [west, north] = camera.under(0, 0);
  const [east, south] = camera.under(camera.width, camera.height);
  const nearest = Math.hypot(Math.max(west, -east, 0), Math.max(south, -north, 0));
  const farthest = Math.hypot(extent([-west, east])[1], extent([-south, north])[1]);
  const stepM = roundDistanceM(units, 80 / camera.scale);
  return ticks(Math.max(nearest, stepM / 2), Math.min(farthest, 2e7), stepM);
}

/** @param {Pen} pen @param {Camera} camera @param {Units} units */
export function drawRings(pen, camera, units) {
  const [x, y] = [camera.x(0), camera.y(0)];
  const radii = rangesM(camera, units).map((range) => range * camera.scale);
  pen.strokeStyle = INK.ring;
  pen.lineWidth = 1;
  for (const radius of radii) {
    circle(pen, x, y, radius);
    pen.stroke();
  }
  if (!radii.length) return;
  const [inner, outer] = [
    radii.length > 1 ? Math.max(2 * radii[0] - radii[1], 24) : 24,
    radii[radii.length - 1] + 300,
  ];
  for (let bearing = 0; bearing < 12; bearing++) {
    const [east, north] = [Math.sin((bearing * Math.PI) / 6), Math.cos((bearing * Math.PI) / 6)];
    line(pen, "#0c1823", [
      x + east * inner,
      y - north * inner,
      x + east * outer,
      y - north * outer,
    ]);
  }
}

/** @param {Pen} pen @param {Camera} camera @param {Units} units @param {Room} room @param {number} beyondM Nearer rings lie under the traffic. */
export function labelRings(pen, camera, units, room, beyondM) {
  pen.font = FONT.small;
  for (const range of rangesM(camera, units).filter((each) => each > beyondM)) {
    const text = units.distance(range);
    const box = {
      x: camera.x(range) + 4,
      y: camera.y(0) - 15,
      width: pen.measureText(text).width,
      height: 12,
    };
    if (room.claim(box)) write(pen, INK.faint, text, box.x, box.y + 6);
  }
}
