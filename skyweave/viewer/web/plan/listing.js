/** The flight table. In a comparison it lists the flights of both plans, with both delays. */

import { tinted } from "../widgets/dom.js";
import { seconds, signed } from "../widgets/format.js";
import { DELAY_COLOURS, INK } from "../widgets/palette.js";
import { Table } from "../widgets/table.js";

/**
 * @import { Column } from "../widgets/table.js"
 * @import { Flight, Plan } from "./model.js"
 * @import { PlanView } from "./view.js"
 */

/** @param {PlanView} view @param {string} title @param {(flight: Flight) => Flight | undefined} version @returns {Column<Flight>} */
function delayColumn(view, title, version) {
  return {
    title,
    width: "58px",
    numeric: true,
    key: (flight) => version(flight)?.delayS ?? Infinity,
    cell: (flight) => {
      const shown = version(flight);
      return shown ? tinted(seconds(shown.delayS), view.colour(shown)) : "none";
    },
  };
}

/** @param {PlanView} view @param {Plan[]} plans @returns {Column<Flight>[]} */
function comparisonColumns(view, [a, b]) {
  const changeS = (/** @type {Flight} */ { id }) =>
    (b.byId.get(id)?.delayS ?? Infinity) - (a.byId.get(id)?.delayS ?? Infinity);
  const cell = (/** @type {Flight} */ flight) => {
    const change = changeS(flight);
    if (!Number.isFinite(change)) return "";
    return tinted(
      signed(change, seconds),
      Math.abs(change) < 0.05 ? INK.muted : DELAY_COLOURS[change < 0 ? 0 : 3],
    );
  };
  return [
    delayColumn(view, "Delay A", ({ id }) => a.byId.get(id)),
    delayColumn(view, "Delay B", ({ id }) => b.byId.get(id)),
    { title: "Change", width: "62px", numeric: true, key: changeS, cell },
  ];
}

/** @param {PlanView} view */
export function flightListing(view) {
  const { stage } = view;
  const words = (/** @type {Flight} */ { id, category, origin, destination }) =>
    `${id} ${category} ${origin.name} ${destination.name}`;
  const table = new Table("Search by flight, origin, destination or category", words, (id) =>
    view.goTo(id),
  );
  const track = "minmax(0, 1fr)";
  /** @type {Column<Flight>[]} */
  const [name, from, to, arrives] = [
    { title: "Flight", width: "minmax(0, 1.3fr)", key: ({ id }) => id },
    { title: "From", width: track, key: ({ origin }) => origin.name },
    { title: "To", width: track, key: ({ destination }) => destination.name },
    {
      title: "Arrives",
      width: "72px",
      numeric: true,
      key: ({ endS }) => endS,
      cell: ({ endS }) => stage.units.clock(endS),
    },
  ];
  const plans = view.sides.map(({ plan }) => plan);
  table.setColumns(
    plans.length > 1
      ? [name, to, ...comparisonColumns(view, plans)]
      : [name, from, to, arrives, delayColumn(view, "Delay", (flight) => flight)],
  );
  const refresh = () => {
    const { flights, byId } = view.side.plan;
    table.setRows([
      ...flights,
      ...(view.otherSide?.plan.flights.filter(({ id }) => !byId.has(id)) ?? []),
    ]);
  };
  return { table, element: table.element, search: table.search, refresh };
}
