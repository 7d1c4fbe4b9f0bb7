/** The view of a flow plan: load against capacity over time, before and after. */

import { setChips, setHeading, setTiles } from "../shell/header.js";
import { block, factTable, make, note, tinted } from "../widgets/dom.js";
import { counted, figure, number, period } from "../widgets/format.js";
import { extent, sum } from "../widgets/numbers.js";
import { INK } from "../widgets/palette.js";
import { ProblemList, verdictChip, violations } from "../widgets/problems.js";
import { Table } from "../widgets/table.js";
import { FULL, LoadBoard, OVER, ROOM } from "./board.js";
import { FlightDock, LoadDock } from "./docks.js";
import { AFTER, BEFORE, busySpan, Load } from "./loads.js";

/**
 * @import { Stage } from "../shell/stage.js"
 * @import { Flight, FlowData, Slot } from "./loads.js"
 */

export class FlowView {
  /** @param {Stage} stage @param {FlowData} data */
  constructor(stage, data) {
    this.stage = stage;
    this.data = data;
    /** Sectors come first, and among them the most overloaded. */
    this.loads = data.rows
      .map((row) => new Load(row))
      .sort(
        (a, b) =>
          Number(b.data.kind === "sector") - Number(a.data.kind === "sector") ||
          b.excess[BEFORE] - a.excess[BEFORE],
      );
    this.span = busySpan(data);
    this.slots = data.flights.flatMap(({ slot }) => (slot ? [slot] : []));
    /** @type {Flight | undefined} */ this.flight = undefined;
  }

  /** The clock, in periods. */
  get now() {
    return (this.stage.clock.timeS - this.data.start_s) / this.data.period_s;
  }

  /** @param {number} periods */
  timeS(periods) {
    return this.data.start_s + periods * this.data.period_s;
  }

  /** @param {number} index */
  seek(index) {
    this.stage.clock.playing = false;
    this.stage.clock.seek(this.timeS(index + 0.5));
  }
}

/** @param {FlowView} view */
function flightTable({ stage, data }) {
  const words = (/** @type {Flight} */ one) =>
    [one.id, one.origin, one.destination, ...(one.slot?.stays.map(([at]) => at) ?? [])].join(" ");
  const table = new Table("Search by flight, airport or sector", words, (id) => stage.select(id));
  /** @param {string} title @param {"depart" | "wait" | "hold"} field */
  const column = (title, field) => ({
    title,
    width: "52px",
    numeric: true,
    key: (/** @type {Flight} */ { slot }) => slot?.[field] ?? Infinity,
    cell: (/** @type {Flight} */ { slot }) => (slot ? number(slot[field]) : "–"),
  });
  table.setColumns([
    {
      title: "Flight",
      width: "minmax(0, 2fr)",
      key: ({ id }) => id,
      cell: ({ id, slot }) => (slot ? id : tinted(id, INK.alarm)),
    },
    { title: "Route", width: "minmax(0, 3fr)", key: (one) => `${one.origin}–${one.destination}` },
    column("Departs", "depart"),
    column("Ground", "wait"),
    column("Air", "hold"),
  ]);
  table.setRows(data.flights);
  return table;
}

/** @param {FlowView} view */
function capacityTable({ stage, loads }) {
  const name = (/** @type {Load} */ load) => load.name;
  const table = new Table("Search by sector or airport", name, (id) => stage.select(id));
  /** @param {string} title @param {(load: Load) => number} key */
  const column = (title, key) => ({ title, width: "72px", numeric: true, key });
  table.setColumns([
    { title: "Capacity", width: "minmax(0, 1fr)", key: name },
    column("Over before", (load) => load.excess[BEFORE]),
    column("Peak before", (load) => load.peaks[BEFORE]),
    column("Peak after", (load) => load.peaks[AFTER]),
  ]);
  table.setRows(loads);
  return table;
}

/** @param {FlowView} view */
function figuresPanel({ data, slots }) {
  const count = (/** @type {(slot: Slot) => unknown} */ test) => number(slots.filter(test).length);
  const longest = extent([0, ...slots.map(({ wait, hold }) => wait + hold)])[1];
  const rows = [
    ["Cost", figure(data.cost)],
    ...(data.bound === null ? [] : [["Lower bound", figure(data.bound)]]),
    ...(data.gap === null ? [] : [["Gap", `${number(100 * data.gap, 2)}%`]]),
    ["Flights held on the ground", count((slot) => slot.wait)],
    ["Flights held in the air", count((slot) => slot.hold)],
    ["Flights rerouted", count((slot) => slot.route)],
    ["Longest delay", counted(longest, "period")],
    ...(data.unplanned.length ? [["No plan leaves out fewer", number(data.fewest_unplanned)]] : []),
  ];
  const rules = data.separation;
  const spacing = ["chasing", "opposing"].map((kind) => [
    kind,
    number(rules?.[`${kind}_periods`] ?? 0),
    number(rules?.[`${kind}_levels`] ?? 0),
  ]);
  const blocks = [
    block("Metrics", factTable([], rows)),
    rules && block("Separation", factTable(["In conflict within", "Periods", "Levels"], spacing)),
    data.credit && block("Instance", note(data.credit)),
  ];
  return { element: make("div", { class: "panel scrolls" }, ...blocks) };
}

/** @param {FlowView} view */
function describe({ stage, data, slots, loads }) {
  const sizes = `${counted(data.periods, "period")} of ${period(data.period_s)}`;
  setHeading(data.title, ["flow management", sizes]);
  setChips([
    verdictChip(data.verdict),
    data.status === "optimal" && { text: "Optimal", tone: "good" },
    data.unplanned.length > 0 && {
      text: `${number(data.unplanned.length)} unplanned`,
      tone: "bad",
    },
  ]);
  const [before, after] = [BEFORE, AFTER].map((side) => loads.filter((l) => l.excess[side]).length);
  setTiles([
    ["Flights", number(slots.length)],
    ["Overloaded capacities", `${number(before)} → ${number(after)}`],
    ["Ground delay", number(sum(slots.map(({ wait }) => wait))), "periods"],
    ["Airborne delay", number(sum(slots.map(({ hold }) => hold))), "periods"],
    ["Cost", figure(data.cost), data.gap ? `gap ${number(100 * data.gap, 2)}%` : ""],
  ]);
  stage.scope.setLegend([
    { text: "below capacity", colour: ROOM, shape: "solid" },
    { text: "full", colour: FULL, shape: "solid" },
    { text: "over capacity", colour: OVER, shape: "solid" },
    { text: "closed", colour: INK.faint, shape: "solid" },
  ]);
  stage.setNotice(data.flights.length ? "" : "There is no flight.");
}

/** @param {Stage} stage @param {FlowData} data */
export function showFlow(stage, data) {
  const view = new FlowView(stage, data);
  const board = new LoadBoard(view);
  const [flights, capacities, list] = [flightTable(view), capacityTable(view), new ProblemList()];
  const problems = [...violations(data.verdict), ...data.unplanned];
  list.show(problems, "Every flight is planned, and no rule is broken.");
  stage.tabs.add("Flights", flights);
  stage.tabs.add("Capacities", capacities);
  stage.tabs.add("Metrics", figuresPanel(view));
  stage.tabs.add("Problems", list);
  stage.tabs.setBadge(list, problems.length ? number(problems.length) : "");
  stage.board = board;
  stage.onSelect = () => {
    view.flight = data.flights.find(({ id }) => id === stage.selected);
    const load = view.loads.find(({ id }) => id === stage.selected);
    flights.select(stage.selected);
    capacities.select(stage.selected);
    if (view.flight) stage.setDock(new FlightDock(view, view.flight));
    else stage.setDock(load ? new LoadDock(view, load) : null);
    if (load) board.reveal(load);
  };
  const flying = view.slots.map(({ depart, arrive }) => [view.timeS(depart), view.timeS(arrive)]);
  stage.transport.setLoad(flying, "in the air");
  describe(view);
  const [fromS, toS] = view.span.map((index) => view.timeS(index));
  stage.clock.setRange(fromS, toS);
  stage.clock.pace(toS - fromS);
  stage.begin();
}
