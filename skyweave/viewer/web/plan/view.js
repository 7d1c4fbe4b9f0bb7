/** The view of one plan, or of two that are compared. */

import { Projection, toVector } from "../map/globe.js";
import { setChips, setHeading, setTiles } from "../shell/header.js";
import { number } from "../widgets/format.js";
import { extent } from "../widgets/numbers.js";
import { BUSY_COLOURS, INK } from "../widgets/palette.js";
import { ProblemList, verdictChip, violations } from "../widgets/problems.js";
import { FlightCard } from "./card.js";
import { Closures } from "./closures.js";
import { DelayScale } from "./delays.js";
import { Diagram } from "./diagram.js";
import { figuresPanel, planTiles } from "./figures.js";
import { Ladder } from "./ladder.js";
import { flightListing } from "./listing.js";
import { Plan } from "./model.js";
import { Motion } from "./motion.js";
import { Network } from "./network.js";
import { Traffic } from "./traffic.js";
import { drawName, drawWaypoints } from "./waypoints.js";

/**
 * @import { Camera } from "../map/camera.js"
 * @import { Room } from "../map/labels.js"
 * @import { Key } from "../map/scope.js"
 * @import { Mark } from "../map/symbols.js"
 * @import { Chip } from "../shell/header.js"
 * @import { Stage } from "../shell/stage.js"
 * @import { Problem } from "../widgets/problems.js"
 * @import { Pen } from "../widgets/surface.js"
 * @import { Flight, PlanData } from "./model.js"
 * @import { Name } from "./waypoints.js"
 *
 * @typedef {object} LiveExtras What a live page adds.
 * @property {(Chip | false)[]} chips
 * @property {Key[]} keys
 * @property {Problem[]} problems
 * @property {Set<string>} alerted
 * @property {(pen: Pen, camera: Camera, room: Room, marks: Mark[]) => void} draw
 */

/** Range rings are most use about the main airport, where there is one. @param {PlanData} data */
export function projectionFor({ places, flights }) {
  const arrivals = [...Map.groupBy(flights, (flight) => flight.places[flight.places.length - 1])];
  const main = arrivals
    .sort((a, b) => a[0] - b[0])
    .find(([, some]) => 2 * some.length >= flights.length);
  const centres = main ? [places[main[0]]] : places;
  return new Projection(centres.map(([, lat, lon]) => toVector(lat, lon)));
}

/** A plan with what is drawn of it. @param {PlanData} data @param {Projection} projection */
export function sideOf(data, projection) {
  const plan = new Plan(data, projection);
  const motion = new Motion(plan);
  return { plan, motion, network: new Network(motion), closures: new Closures(plan) };
}

export class PlanView {
  #shown = 0;
  #phase = 0;
  /** @type {Name[]} */ #names = [];
  /** @type {LiveExtras | null} */ live = null;

  /** @param {Stage} stage @param {string} title @param {ReturnType<typeof sideOf>[]} sides */
  constructor(stage, title, sides) {
    this.stage = stage;
    this.title = title;
    this.sides = sides;
    this.scale = new DelayScale(
      sides.flatMap(({ plan }) => plan.flights.map((flight) => flight.delayS)),
    );
    this.ladder = new Ladder(this);
    this.listing = flightListing(this);
    this.card = new FlightCard(this);
    this.diagram = new Diagram(this);
    this.traffic = new Traffic(this);
    this.dock = {
      elements: [this.card.element, this.diagram.element],
      draw: () => {
        this.card.draw();
        this.diagram.draw();
      },
    };
    const list = new ProblemList();
    this.problemPanel = {
      element: list.element,
      refresh: () =>
        list.show(
          this.#problems(),
          this.live
            ? "No flight is unplanned or under an alert."
            : "Every flight is planned, and no rule is broken.",
        ),
    };
    stage.tabs.add("Arrivals", this.ladder);
    stage.tabs.add("Flights", this.listing);
    stage.tabs.add("Metrics", figuresPanel(this));
    stage.tabs.add("Problems", this.problemPanel);
    stage.onSelect = () => this.#onSelect();
  }

  get side() {
    return this.sides[this.#shown];
  }

  get otherSide() {
    return this.sides.length > 1 ? this.sides[1 - this.#shown] : null;
  }

  get selected() {
    return this.stage.selected === null ? undefined : this.side.plan.byId.get(this.stage.selected);
  }

  /** @param {Flight} flight */
  colour(flight) {
    return this.live?.alerted.has(flight.id) ? INK.alarm : this.scale.colour(flight.delayS);
  }

  /** @param {number} side */
  show(side) {
    this.#shown = side;
    this.stage.scope.layers = {
      projection: this.side.plan.projection,
      extent: this.sides.flatMap(({ plan }) => plan.places.map((place) => place.point)),
      dense: this.side.network.segments.length > 500,
      drawGround: (pen, camera, room) => this.#drawGround(pen, camera, room),
      drawTraffic: (pen, camera, room) => {
        if (this.side.closures.phase(this.stage.clock.timeS) !== this.#phase)
          this.stage.scope.repaintGround();
        const marks = this.traffic.draw(pen, camera, room);

        for (const name of this.stage.scope.sliding ? [] : this.#names)
          if (room.claim(name.box)) drawName(pen, name);
        return marks;
      },
    };
    this.refresh();
    this.stage.scope.repaintGround();
  }

  /** Selects a flight, and moves to a moment at which it is flying. @param {string} id */
  goTo(id) {
    const { clock } = this.stage;
    if (!this.side.plan.byId.has(id)) this.stage.switchSides();
    const flight = this.side.plan.byId.get(id);
    if (flight && !clock.following && (clock.timeS < flight.startS || clock.timeS > flight.endS))
      clock.seek(flight.startS);
    this.stage.select(id);
  }

  /** Brings everything but the ground up to date with the plan. */
  refresh() {
    const { stage } = this;
    const { plan, closures } = this.side;
    const { data } = plan;
    stage.units = plan.units;
    const { sequencing, slots } = data.options ?? {};
    setHeading(data.name ?? this.title, [
      plan.units.date(stage.clock.startS),
      Boolean(sequencing) && `${sequencing} sequencing`,
      slots === "behind" && "slots behind",
    ]);
    setTiles(planTiles(this));
    setChips([
      ...(this.live?.chips ?? []),
      verdictChip(data.verdict),
      data.status === "optimal" && { text: "Optimal", tone: "good" },
      data.unplanned.length > 0 && {
        text: `${number(data.unplanned.length)} unplanned`,
        tone: "bad",
      },
    ]);
    const problems = this.#problems().length;
    stage.tabs.setBadge(this.problemPanel, problems ? number(problems) : "");
    stage.tabs.refresh();
    const timed = closures.all.filter(
      ({ fromS, toS }) => Number.isFinite(fromS) || Number.isFinite(toS),
    );
    stage.transport.setLoad(
      plan.flights.map(({ startS, endS }) => [startS, endS]),
      "in the air",
      timed.map(({ fromS, toS }) => [fromS, toS]),
    );
    this.#showLegend();
    this.#showSelected();
  }

  /** @returns {Problem[]} */
  #problems() {
    const { verdict, unplanned } = this.side.plan.data;
    return [...violations(verdict), ...(this.live?.problems ?? []), ...unplanned];
  }

  #showLegend() {
    const { network, motion, closures } = this.side;
    const { most } = network.busy;
    this.stage.scope.setLegend([
      ...(most || this.live ? this.scale.keys() : []),
      ...(this.live?.keys ?? []),
      ...(this.otherSide ? [{ text: "other plan", colour: INK.muted, shape: "hollow" }] : []),
      ...(closures.all.length ? [{ text: "closed", colour: INK.alarm, shape: "closed" }] : []),
      ...(most > 1
        ? [{ text: `busy: up to ${number(most)} flights`, colour: BUSY_COLOURS[4], shape: "busy" }]
        : []),
      ...(motion.racetracks.size ? [{ text: "hold", colour: INK.muted, shape: "hold" }] : []),
    ]);
  }

  #showSelected() {
    const flight = this.selected;
    this.stage.setDock(flight ? this.dock : null);
    if (!flight) return;
    this.card.show(flight);
    this.diagram.show(flight);
  }

  #onSelect() {
    const { scope, clock, tabs, selected } = this.stage;
    const flight = this.selected;
    this.#showSelected();
    this.listing.table.select(selected);
    if (!flight) return;
    this.ladder.include(flight.destination);
    tabs.refresh(this.ladder);
    const { point } = this.side.motion.stateAt(flight, clock.timeS, scope.camera.scale);
    scope.reveal([point, ...flight.stops.map((stop) => stop.point)]);
  }

  /** @param {Pen} pen @param {Camera} camera @param {Room} room */
  #drawGround(pen, camera, room) {
    const { network, closures } = this.side;
    const { timeS } = this.stage.clock;
    const flight = this.selected;
    this.#phase = closures.phase(timeS);
    network.drawSegments(pen, camera);
    closures.draw(pen, camera, room, timeS);
    if (flight) {
      const other = this.otherSide?.plan.byId.get(flight.id);
      if (other) network.stroke(pen, camera, network.legsOf(other), INK.text, 1.5, [2, 3]);
      network.stroke(pen, camera, network.legsOf(flight), "#31485c", 6);
      network.stroke(pen, camera, network.legsOf(flight), INK.text, 1.5);
    }
    this.#names = drawWaypoints(pen, camera, room, network, flight);
    closures.label(pen, camera, room, timeS);
  }
}

/** @param {Stage} stage @param {{title: string, labels: string[], plans: PlanData[]}} scene */
export function showPlans(stage, { title, labels, plans }) {
  const projection = projectionFor(plans[0]);
  const view = new PlanView(
    stage,
    title,
    plans.map((data) => sideOf(data, projection)),
  );
  const flights = view.sides.flatMap(({ plan }) => plan.flights);
  const [startS, endS] = extent(flights.flatMap((flight) => [flight.startS, flight.endS]));
  stage.clock.setRange(startS, endS);
  stage.clock.pace(view.side.plan.typicalS * 2);
  if (plans.length === 1) view.show(0);
  else
    stage.setSides(
      labels.map((label, k) => ["AB"[k], label].filter(Boolean).join(" · ")),
      0,
      (side) => view.show(side),
    );
  stage.setNotice(flights.length ? "" : "No flight is planned.");
  stage.begin();
}
