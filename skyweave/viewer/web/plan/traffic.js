/** The traffic layer: aircraft with their trails and labels, and the other plan's as outlines. */

import { AIRLINER, DART, drawAircraft, drawHalo, outline, Tags } from "../map/symbols.js";
import { seconds } from "../widgets/format.js";
import { INK } from "../widgets/palette.js";
import { circle, line } from "../widgets/surface.js";

/**
 * @import { Camera } from "../map/camera.js"
 * @import { Room } from "../map/labels.js"
 * @import { Mark } from "../map/symbols.js"
 * @import { Pen } from "../widgets/surface.js"
 * @import { Flight } from "./model.js"
 * @import { Motion, State } from "./motion.js"
 * @import { PlanView } from "./view.js"
 *
 * @typedef {Mark & {flight: Flight, state: State}} FlightMark
 */

/** With more aircraft than this in sight, they are drawn small and only the latest are named. */
const CROWD = 70;
const NAMED_IN_CROWD = 14;
/** With this much of the map for each aircraft, labels also give height and speed. */
const ROOMY_PX2 = 15000;
const TRAIL_ALPHAS = ["b0", "60", "28"];
const WAKE_SIZES = new Map([
  ["super", 1.3],
  ["heavy", 1.18],
  ["light", 0.8],
]);

export class Traffic {
  #tags = new Tags();

  /** @param {PlanView} view */
  constructor(view) {
    this.view = view;
  }

  /** @param {Pen} pen @param {Camera} camera @param {Room} room */
  draw(pen, camera, room) {
    const { stage, side, otherSide } = this.view;
    const marks = this.#locate(side.motion, camera);
    const crowded = marks.length > CROWD;
    const shape = side.plan.units.metric || crowded ? DART : AIRLINER;
    const roomy = Math.min(camera.width, camera.height) ** 2 > ROOMY_PX2 * marks.length;
    const size = crowded ? 5 : shape === AIRLINER && roomy ? 9 : 7;
    if (otherSide) {
      const others = apartFrom(marks, this.#locate(otherSide.motion, camera), size);
      this.#drawOthers(pen, others, shape, size);
      for (const { x, y } of others) room.takeAround(x, y, size - 2);
    }
    if (marks.length < 1500) this.#drawTrails(pen, camera, marks, crowded);
    for (const mark of marks) {
      const { state, flight } = mark;
      if (state.held !== null) drawHold(pen, mark, state.held, size + 4);
      drawAircraft(pen, shape, mark, size * (WAKE_SIZES.get(flight.category) ?? 1), !crowded);
      room.takeAround(mark.x, mark.y, state.held === null ? size : size + 4);
    }
    this.view.live?.draw(pen, camera, room, marks);
    const isChosen = (/** @type {Mark} */ { id }) =>
      id === stage.selected ||
      id === stage.scope.hovered ||
      Boolean(this.view.live?.alerted.has(id));
    this.#tags.nextFrame();
    for (const mark of marks.filter(isChosen)) {
      drawHalo(pen, mark, size + 7);
      room.takeAround(mark.x, mark.y, size + 7);
      this.#tags.draw(pen, room, mark, size + 7, this.#detail(mark), true);
    }
    const latestFirst = marks
      .filter((mark) => !isChosen(mark))
      .sort((a, b) => b.flight.delayS - a.flight.delayS);
    for (const mark of crowded ? latestFirst.slice(0, NAMED_IN_CROWD) : latestFirst) {
      this.#tags.draw(
        pen,
        room,
        mark,
        mark.state.held === null ? size : size + 4,
        !crowded && (roomy || mark.state.held !== null) ? this.#detail(mark) : "",
      );
    }
    return marks;
  }

  /** @param {Motion} motion @param {Camera} camera */
  #locate(motion, camera) {
    const { timeS } = this.view.stage.clock;
    /** @type {FlightMark[]} */
    const marks = [];
    for (const flight of motion.plan.flights) {
      if (timeS < flight.startS || timeS > flight.endS) continue;
      const state = motion.stateAt(flight, timeS, camera.scale);
      const [x, y] = [camera.x(state.point[0]), camera.y(state.point[1])];
      if (!camera.sees(x, y, 12)) continue;
      marks.push({
        id: flight.id,
        x,
        y,
        heading: state.heading,
        colour: this.view.colour(flight),
        flight,
        state,
      });
    }
    return marks;
  }

  /** Every trail covers the same time, so its length shows speed. @param {Pen} pen @param {Camera} camera @param {FlightMark[]} marks @param {boolean} crowded */
  #drawTrails(pen, camera, marks, crowded) {
    const { motion, plan } = this.view.side;
    const { timeS } = this.view.stage.clock;
    const partS = (crowded ? 9 : 16) / (camera.scale * plan.typicalMps);
    for (const { flight, colour } of marks) {
      for (const [k, alpha] of TRAIL_ALPHAS.entries()) {
        const path = motion.path(flight, timeS - (k + 1) * partS, timeS - k * partS, camera.scale);
        if (path.length) line(pen, colour + alpha, camera.trace(path), crowded ? 1 : 2);
      }
    }
  }

  /** @param {Pen} pen @param {FlightMark[]} marks @param {number[][]} shape @param {number} size */
  #drawOthers(pen, marks, shape, size) {
    pen.lineWidth = 1;
    for (const mark of marks) {
      outline(pen, shape, mark, size);
      pen.strokeStyle = mark.id === this.view.stage.selected ? INK.white : `${INK.muted}c0`;
      pen.stroke();
    }
  }

  /** @param {FlightMark} mark */
  #detail({ flight, state }) {
    if (this.view.live?.alerted.has(flight.id)) return "ALERT";
    if (state.held === null)
      return this.view.stage.units.block(state.altM, flight.speeds[state.stop]);
    return `HOLD ${seconds(Math.ceil(flight.heldS(state.stop) * (1 - state.held)))}`;
  }
}

/** An outline that lies under its own aircraft would only blur it. @param {Mark[]} marks @param {FlightMark[]} others @param {number} gap */
function apartFrom(marks, others, gap) {
  const twins = new Map(marks.map((mark) => [mark.id, mark]));
  return others.filter(({ id, x, y }) => {
    const twin = twins.get(id);
    return !twin || Math.hypot(twin.x - x, twin.y - y) > gap;
  });
}

/** A ring that runs down as the hold does. @param {Pen} pen @param {Mark} mark @param {number} held @param {number} radius */
function drawHold(pen, { x, y, colour }, held, radius) {
  circle(pen, x, y, radius);
  Object.assign(pen, { strokeStyle: `${colour}40`, lineWidth: 1.5 });
  pen.stroke();
  pen.beginPath();
  pen.arc(x, y, radius, (2 * held - 0.5) * Math.PI, 1.5 * Math.PI);
  pen.strokeStyle = colour;
  pen.stroke();
}
