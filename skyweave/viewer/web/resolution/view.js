/** The view of a resolution: tracks before and after, with safety discs. */

import { setChips, setHeading, setTiles } from "../shell/header.js";
import { boundsBlock } from "../widgets/chart.js";
import { block, factTable, make, note, tinted } from "../widgets/dom.js";
import { FASTEST_DRONE_MPS, figure, number, seconds, signed, Units } from "../widgets/format.js";
import { INK } from "../widgets/palette.js";
import { ProblemList, verdictChip, violations } from "../widgets/problems.js";
import { Table } from "../widgets/table.js";
import { AircraftDock } from "./dock.js";
import { LEFT_ALONE, MOVED, SkyLayers } from "./layers.js";
import { AFTER, BEFORE, Sky } from "./sky.js";

/**
 * @import { Stage } from "../shell/stage.js"
 * @import { Aircraft, Conflict, ResolutionData } from "./sky.js"
 *
 * @typedef {{stage: Stage, sky: Sky, side: number}} ResolutionView
 */

/** @param {ResolutionView} view */
function advisoryTable({ stage, sky }) {
  const words = (/** @type {Aircraft} */ one) => `${one.id} ${one.advisory ?? ""}`;
  const table = new Table("Search by aircraft or advisory", words, (id) => stage.select(id));
  /** @param {string} title @param {(one: Aircraft) => number} value @param {(value: number) => string} write */
  const column = (title, value, write) => ({
    title,
    width: "66px",
    numeric: true,
    key: (/** @type {Aircraft} */ one) => Math.abs(value(one)),
    cell: (/** @type {Aircraft} */ one) => (value(one) ? write(value(one)) : ""),
  });
  table.setColumns([
    {
      title: "Aircraft",
      width: "minmax(0, 1fr)",
      key: ({ id }) => id,
      cell: ({ id, moved }) => tinted(id, moved ? MOVED : LEFT_ALONE),
    },
    column(
      "Turn",
      (one) => one.turn_deg,
      (turn) => `${number(Math.abs(turn), 2)}° ${turn > 0 ? "R" : "L"}`,
    ),
    column(
      "Speed",
      (one) => one.speed_factor - 1,
      (change) => signed(100 * change, (size) => `${number(size, 2)}%`),
    ),
    column(
      "Levels",
      (one) => one.level_change,
      (change) => signed(change, number),
    ),
    column(
      "Resumes",
      (one) => one.resume_s ?? 0,
      (timeS) => stage.units.clock(timeS),
    ),
  ]);
  table.setRows(sky.aircraft.toSorted((a, b) => Number(b.moved) - Number(a.moved)));
  return table;
}

/** @param {ResolutionView} view */
function conflictTable({ stage, sky }) {
  const rows = sky.data.conflicts.map((conflict, k) => ({ ...conflict, id: String(k) }));
  const pair = (/** @type {Conflict & {id: string}} */ { aircraft }) => aircraft.join(" and ");
  const table = new Table("Search by aircraft", pair, (id) => {
    const conflict = rows[Number(id)];
    table.select(id);
    stage.clock.playing = false;
    stage.clock.seek(conflict.closest_s);
    stage.select(conflict.aircraft[0]);
    stage.scope.fit(sky.closeUp([conflict])?.corners);
  });
  table.setColumns([
    { title: "Pair", width: "minmax(0, 1fr)", key: pair },
    {
      title: "Closest at",
      width: "72px",
      numeric: true,
      key: (c) => c.closest_s,
      cell: (c) => stage.units.clock(c.closest_s),
    },
    {
      title: "Miss by",
      width: "60px",
      numeric: true,
      key: (c) => c.distance_m,
      cell: (c) => stage.units.miss(c.distance_m),
    },
    {
      title: "Resolved",
      width: "62px",
      numeric: true,
      key: (c) => Number(c.resolved),
      cell: (c) => (c.resolved ? "yes" : tinted("no", INK.alarm)),
    },
  ]);
  table.setRows(rows.toSorted((a, b) => a.closest_s - b.closest_s));
  return { element: table.element };
}

/** @param {ResolutionView} view */
function figuresPanel({ stage, sky: { data, aircraft } }) {
  const count = (/** @type {(one: Aircraft) => unknown} */ test) =>
    number(aircraft.filter(test).length);
  const rows = [
    ["Cost", figure(data.cost)],
    ...(data.bound === null ? [] : [["Lower bound", figure(data.bound)]]),
    ["Aircraft that turn", count((one) => one.turn_deg)],
    [
      "Aircraft that change speed",
      count((one) => one.speed_factor !== 1 || (one.moved && !one.turn_deg && !one.level_change)),
    ],
    ["Aircraft that change level", count((one) => one.level_change)],
    ["Vertical minimum", stage.units.height(data.vertical_m)],
    ["Look-ahead", data.look_ahead_s === null ? "no limit" : seconds(data.look_ahead_s)],
  ];
  const blocks = [
    block("Metrics", factTable([], rows)),
    boundsBlock(data.bounds, "Bounds"),
    data.credit && block("Traffic", note(data.credit)),
  ];
  return { element: make("div", { class: "panel scrolls" }, ...blocks) };
}

/** @param {ResolutionView} view */
function describe({ stage, sky: { data, aircraft } }) {
  setHeading(data.title, [stage.units.date(0), "conflict resolution", `${data.method} method`]);
  setChips([
    verdictChip(data.verdict),
    data.status === "optimal" && { text: "Optimal", tone: "good" },
    data.unresolved.length > 0 && {
      text: `${number(data.unresolved.length)} unresolved`,
      tone: "bad",
    },
  ]);
  setTiles([
    ["Aircraft", number(aircraft.length)],
    ["Conflicts", number(data.conflicts.length)],
    ["Manoeuvred", number(aircraft.filter(({ moved }) => moved).length)],
    ["Cost", figure(data.cost)],
  ]);
  stage.scope.setLegend([
    { text: "left alone", colour: LEFT_ALONE, shape: "solid" },
    { text: "manoeuvred", colour: MOVED, shape: "solid" },
    { text: "track before", colour: INK.muted, shape: "dashed" },
    { text: "safety disc", colour: INK.muted, shape: "hollow" },
    { text: "separation lost", colour: INK.alarm },
    { text: "× where a conflict was" },
  ]);
  stage.setNotice(aircraft.length ? "" : "There is no aircraft.");
}

/** @param {Stage} stage @param {ResolutionData} data */
export function showResolution(stage, data) {
  const sky = new Sky(data);
  const view = { stage, sky, side: AFTER };
  stage.units = new Units(
    sky.aircraft.every((one) => one.speed_mps <= FASTEST_DRONE_MPS),
    data.epoch_s,
  );
  const [table, dock, list] = [advisoryTable(view), new AircraftDock(view), new ProblemList()];
  const problems = [...violations(data.verdict), ...data.unresolved];
  list.show(problems, "Every conflict is resolved, and no rule is broken.");
  stage.tabs.add("Advisories", table);
  stage.tabs.add("Conflicts", conflictTable(view));
  stage.tabs.add("Metrics", figuresPanel(view));
  stage.tabs.add("Problems", list);
  stage.tabs.setBadge(list, problems.length ? number(problems.length) : "");
  stage.scope.layers = new SkyLayers(view);
  stage.onSelect = () => {
    const one = stage.selected === null ? undefined : sky.byId.get(stage.selected);
    table.select(stage.selected);
    stage.setDock(one ? dock : null);
    if (!one) return;
    dock.show(one);
    const track = one.tracks[view.side];
    stage.scope.reveal([sky.space.project((track.at(stage.clock.timeS) ?? track.fixes[0]).vector)]);
  };
  stage.setSides(["Before", "After"], AFTER, (side) => {
    view.side = side;
    const left = data.conflicts.filter(({ resolved }) => side === BEFORE || !resolved);
    // A loss lasts about as long after the closest point as before it.
    const spans = left.map(({ start_s, closest_s }) => [start_s, 2 * closest_s - start_s]);
    const flying = sky.aircraft.map(({ tracks }) => [
      tracks[side].times[0],
      tracks[side].times.at(-1) ?? 0,
    ]);
    stage.transport.setLoad(flying, "in the air", spans);
    stage.scope.repaintGround();
  });
  describe(view);
  stage.clock.setRange(0, data.end_s);
  const closeUp = sky.closeUp(data.conflicts);
  stage.scope.fit(closeUp?.corners);
  stage.clock.pace(closeUp ? 6 * closeUp.leadS : 2 * sky.storyS);
  stage.begin(closeUp?.fromS);
}
