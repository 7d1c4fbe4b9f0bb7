/** The title, the state of the result and its headline figures. */

import { byId, fill, make, setText } from "../widgets/dom.js";

/**
 * @typedef {{text: string, tone?: "good" | "bad"}} Chip
 * @typedef {[name: string, value: string, aside?: string]} Tile
 */

/** @param {string} title @param {(string | false | null | undefined)[]} facts */
export function setHeading(title, facts) {
  document.title = `${title} · Skyweave`;
  for (const [id, text] of [
    ["title", title],
    ["subtitle", facts.filter(Boolean).join(" · ")],
  ]) {
    setText(byId(id), text);
    byId(id).title = text;
  }
}

/** @param {(Chip | null | false)[]} chips */
export function setChips(chips) {
  const shown = chips.map(
    (chip) => chip && make("span", { class: `chip ${chip.tone ?? ""}` }, chip.text),
  );
  // A screen reader announces every change here.
  const text = shown.map((chip) => (chip ? chip.textContent : "")).join("");
  if (text !== byId("chips").textContent) fill(byId("chips"), shown);
}

/** @param {Tile[]} tiles */
export function setTiles(tiles) {
  const shown = tiles.map(([name, value, aside]) =>
    make(
      "div",
      {},
      make("dt", {}, name),
      make("dd", {}, value, aside ? make("small", {}, aside) : null),
    ),
  );
  fill(byId("tiles"), shown);
}
