/** The view of a tour: a drone on its way round its targets, with the traffic moving. */

import { setChips, setHeading, setTiles } from "../shell/header.js";
import { block, factTable, make, note, tinted } from "../widgets/dom.js";
import { FASTEST_DRONE_MPS, figure, number, seconds, Units } from "../widgets/format.js";
import { sum } from "../widgets/numbers.js";
import { INK } from "../widgets/palette.js";
import { ProblemList, verdictChip, violations } from "../widgets/problems.js";
import { Table } from "../widgets/table.js";
import { TourDock } from "./dock.js";
import { CLEAR, HOLD, LEVEL, TourLayers } from "./layers.js";
import { LEAST_HOLD_S, Outing } from "./outing.js";

/**
 * @import { Stage } from "../shell/stage.js"
 * @import { Stop, TourData } from "./outing.js"
 *
 * @typedef {{stage: Stage, outing: Outing}} TourView
 */

/** @param {TourView} view */
function stopTable({ stage, outing }) {
  const name = (/** @type {Stop} */ { place }) => place.id;
  const table = new Table("Search by target", name, (id) => {
    const { arriveS, place } = outing.stops[Number(id)];
    table.select(id);
    stage.clock.playing = false;
    stage.clock.seek(arriveS);
    stage.scope.reveal([place.point]);
  });
  /** @param {string} title @param {string} width @param {(stop: Stop) => number} key @param {(value: number) => Node | string} write */
  const column = (title, width, key, write) => ({
    title,
    width,
    numeric: true,
    key,
    cell: (/** @type {Stop} */ stop) => write(key(stop)),
  });
  const { units } = stage;
  table.setColumns([
    column("#", "26px", (stop) => stop.order, number),
    { title: "Place", width: "minmax(0, 1fr)", key: name },
    column(
      "Height",
      "64px",
      (stop) => stop.place.alt_m,
      (altM) => units.height(altM),
    ),
    column(
      "Arrives",
      "64px",
      (stop) => stop.arriveS,
      (timeS) => units.clock(timeS),
    ),
    column(
      "Holds",
      "56px",
      (stop) => stop.holdS,
      (holdS) => (holdS > LEAST_HOLD_S ? tinted(seconds(holdS), HOLD) : ""),
    ),
  ]);
  table.setRows(outing.stops);
  return table;
}

/** @param {Outing} outing */
const heldS = ({ stops }) => sum(stops.map(({ holdS }) => Math.max(holdS, 0)));

/** @param {TourView} view */
function figuresPanel({ stage: { units }, outing }) {
  const { data, stops, takeOffS } = outing;
  const price = data.objective === "duration" ? seconds : figure;
  /** @param {string} name @param {number | null | undefined} value @param {(value: number) => string} write */
  const row = (name, value, write) => (typeof value === "number" ? [[name, write(value)]] : []);
  const flown = stops.length > 0;
  const own = [
    ...row("Cost", data.cost, price),
    ...row("Lower bound", data.bound, price),
    ...row("Waiting on the ground", flown ? takeOffS - data.from_s : null, seconds),
    ...row("Holding in the air", flown ? heldS(outing) - (takeOffS - data.from_s) : null, seconds),
    ...row("Airborne", flown ? data.to_s - takeOffS + (data.airborne_s ?? 0) : null, seconds),
    ...row("Endurance", data.endurance_s, seconds),
    ["Separation", `${units.distance(data.horizontal_m)} or ${units.height(data.vertical_m)}`],
  ];
  const free = data.traffic_free;
  const blocks = [
    block("This tour", factTable([], own)),
    free &&
      block(
        "The traffic-free tour",
        factTable(
          [],
          [
            ["In an empty sky", price(free.cost)],
            [
              "With holds",
              free.cost_with_holds === null ? "cannot be flown" : price(free.cost_with_holds),
            ],
          ],
        ),
      ),
    data.credit && block("Credit", note(data.credit)),
  ];
  return { element: make("div", { class: "panel scrolls" }, ...blocks) };
}

/** @param {TourView} view */
function problemsOf({ stage, outing: { data, stops } }) {
  const problems = violations(data.verdict);
  if (data.unflyable) problems.push({ id: "No tour", ...data.unflyable });
  if (stops.length && data.to_s > (data.recorded_until_s ?? Infinity)) {
    const reason = `No traffic is known after ${stage.units.clock(data.recorded_until_s ?? 0)}.`;
    problems.push({ id: "The recording ends first", code: "unrecorded", reason });
  }
  return problems;
}

/** @param {TourView} view */
function describe({ stage, outing }) {
  const { data, stops, places, aircraft } = outing;
  const aim = data.objective === "duration" ? "shortest mission" : "least burden";
  setHeading(data.title, [
    stage.units.date(data.from_s),
    "surveillance tour",
    aim,
    `${data.method} method`,
  ]);
  setChips([
    verdictChip(data.verdict),
    data.status === "optimal" && { text: "Optimal", tone: "good" },
    !stops.length && { text: "No tour", tone: "bad" },
  ]);
  setTiles([
    ["Targets", number(places.length - (data.airborne_s === null ? 1 : 2))],
    ["Aircraft", number(aircraft.length)],
    ["Duration", stops.length ? seconds(data.to_s - data.from_s) : "–"],
    ["Holding", stops.length ? seconds(heldS(outing)) : "–"],
  ]);
  stage.scope.setLegend([
    { text: "tour", colour: INK.accent, shape: "solid" },
    { text: "traffic-free tour", colour: INK.muted, shape: "dashed" },
    { text: "hold", colour: HOLD, shape: "hollow" },
    { text: "at its level", colour: LEVEL },
    { text: "above or below", colour: CLEAR },
  ]);
  stage.setNotice("");
}

/** @param {Stage} stage @param {TourData} data */
export function showTour(stage, data) {
  const outing = new Outing(data);
  const view = { stage, outing };
  stage.units = new Units(data.speed_mps <= FASTEST_DRONE_MPS, data.epoch_s, data.from_s);
  const [list, problems] = [new ProblemList(), problemsOf(view)];
  list.show(problems, "The drone stays clear of all the traffic, and no rule is broken.");
  stage.tabs.add("Stops", stopTable(view));
  stage.tabs.add("Metrics", figuresPanel(view));
  stage.tabs.add("Problems", list);
  stage.tabs.setBadge(list, problems.length ? number(problems.length) : "");
  if (!outing.stops.length) stage.tabs.open(list);
  stage.scope.layers = new TourLayers(view);
  if (outing.drone) stage.setDock(new TourDock(view, outing.drone));
  const spans = outing.aircraft.map(({ track: { times } }) => [times[0], times[times.length - 1]]);
  stage.transport.setLoad(spans, "other aircraft");
  describe(view);
  stage.clock.setRange(data.from_s, data.to_s);
  stage.clock.pace((data.to_s - data.from_s) / 2);
  stage.begin();
}
