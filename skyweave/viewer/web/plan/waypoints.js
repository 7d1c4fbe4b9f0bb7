/** Waypoints and their names. A name has a fixed place, and gives way to the traffic. */

import { Room, sideFacing } from "../map/labels.js";
import { FONT, INK } from "../widgets/palette.js";
import { circle, dot, line, shortened, write } from "../widgets/surface.js";

/**
 * @import { Camera } from "../map/camera.js"
 * @import { Box } from "../map/labels.js"
 * @import { Pen } from "../widgets/surface.js"
 * @import { Flight, Place } from "./model.js"
 * @import { Network } from "./network.js"
 *
 * @typedef {{text: string, box: Box, font: string, colour: string}} Name
 */

const QUIET = "#71869b";
/** In a crowd, a place is marked if this share of the flights starts or ends there. */
const HUB_SHARE = 0.02;

/** The bearing that lies furthest from all the given ones. @param {number[]} bearings */
function widestGap(bearings) {
  const sorted = bearings.toSorted((a, b) => a - b);
  let [best, widest] = [Math.PI / 2, 0];
  for (const [k, bearing] of sorted.entries()) {
    const gap = (sorted[k + 1] ?? sorted[0] + 2 * Math.PI) - bearing;
    if (gap > widest) [best, widest] = [bearing + gap / 2, gap];
  }
  return best;
}

/** The side of each place that its segments leave clearest. @param {Network} network @param {Place[]} places */
function clearSides({ segments, motion }, places) {
  const bearings = new Map(places.map((place) => [place, /** @type {number[]} */ ([])]));
  const add = (/** @type {Place} */ place, /** @type {number[]} */ [x, y]) =>
    bearings.get(place)?.push(Math.atan2(x - place.point[0], y - place.point[1]));
  for (const [from, to] of segments) {
    add(from, to.point);
    add(to, from.point);
  }
  for (const [place, track] of motion.racetracks) add(place, track.after(0.25, 1, 1).point);
  return new Map([...bearings].map(([place, some]) => [place, sideFacing(widestGap(some))]));
}

/** @param {Network} network @param {Place[]} inSight @param {Flight | undefined} selected */
function hubsOfCrowd({ plan }, inSight, selected) {
  const departures = Map.groupBy(plan.flights, (flight) => flight.origin);
  const least = Math.max(HUB_SHARE * plan.flights.length, 2);
  return inSight.filter(
    (place) =>
      place === selected?.origin ||
      place === selected?.destination ||
      [plan.queues, departures].some((flights) => (flights.get(place)?.length ?? 0) > least),
  );
}

/**
 * Draws the symbols, which take their room, and says where the names go.
 * @param {Pen} pen @param {Camera} camera @param {Room} room @param {Network} network
 * @param {Flight | undefined} selected
 * @returns {Name[]}
 */
export function drawWaypoints(pen, camera, room, network, selected) {
  const { inSight, sparse } = network.survey(camera);
  const hubs = new Set(
    sparse
      ? inSight.filter((place) => network.plan.queues.has(place))
      : hubsOfCrowd(network, inSight, selected),
  );
  const shown = [...hubs, ...(sparse ? inSight.filter((place) => !hubs.has(place)) : [])];
  for (const place of shown) {
    const [x, y] = camera.trace([place.point]);
    drawSymbol(pen, x, y, hubs.has(place));
    room.takeAround(x, y, hubs.has(place) ? 6 : 4);
  }
  const [sides, onRoute] = [clearSides(network, shown), new Set(selected?.stops)];
  const yielding = new Room(camera, room);
  return shown.flatMap((place) => {
    const [x, y] = camera.trace([place.point]);
    const hub = hubs.has(place);
    const font = hub && sparse && hubs.size <= 8 ? FONT.bold : FONT.small;
    pen.font = font;
    const text = shortened(pen, place.name, 120);
    const box = yielding.place(
      x,
      y,
      pen.measureText(text).width + 4,
      12,
      [hub ? 9 : 6],
      sides.get(place),
    );
    if (!box) return [];
    const name = { text, box, font, colour: hub || onRoute.has(place) ? INK.text : QUIET };
    if (font === FONT.small) return [name];
    // An airport's name is always there.
    room.take(box);
    drawName(pen, name);
    return [];
  });
}

/** @param {Pen} pen @param {Name} name */
export function drawName(pen, { text, box, font, colour }) {
  Object.assign(pen, { font, strokeStyle: INK.scope, lineWidth: 3, textAlign: "left" });
  pen.strokeText(text, box.x + 2, box.y + 6);
  write(pen, colour, text, box.x + 2, box.y + 6);
}

/** @param {Pen} pen @param {number} x @param {number} y @param {boolean} hub */
function drawSymbol(pen, x, y, hub) {
  if (hub) {
    circle(pen, x, y, 5);
    Object.assign(pen, { strokeStyle: INK.accent, lineWidth: 1.5 });
  } else line(pen, QUIET, [x, y - 4, x + 3.5, y + 2.5, x - 3.5, y + 2.5, x, y - 4]);
  pen.fillStyle = INK.scope;
  pen.fill();
  pen.stroke();
  if (hub) dot(pen, INK.accent, x, y, 1.8);
}
