/** The head of the card that describes the selection. */

import { make, note } from "./dom.js";

/** @import { Stage } from "../shell/stage.js" */

/** @param {Stage} stage @param {string} id @param {string} facts */
export function cardHead(stage, id, facts) {
  const close = make("button", { "aria-label": "Clear the selection", title: "Clear (Esc)" }, "×");
  close.addEventListener("click", () => stage.select(null));
  return make("div", { class: "card-head" }, make("h3", { title: id }, id), note(facts), close);
}
