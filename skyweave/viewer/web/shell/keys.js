/** The keyboard. */

import { byId } from "../widgets/dom.js";

/** @import { Stage } from "./stage.js" */

const PAN_PX = 80;

/** @param {Stage} stage */
export function watchKeys(stage) {
  const { clock, scope } = stage;
  /** @param {KeyboardEvent} event */
  const stepS = (event) => clock.speed * (event.shiftKey ? 10 : 1);
  /** @type {Record<string, (event: KeyboardEvent) => void>} */
  const actions = {
    " ": () => clock.toggle(),
    arrowleft: (event) => clock.seek(clock.timeS - stepS(event)),
    arrowright: (event) => clock.seek(clock.timeS + stepS(event)),
    home: () => clock.seek(clock.startS),
    end: () => clock.seek(clock.endS),
    "[": () => clock.shiftSpeed(-1),
    "]": () => clock.shiftSpeed(1),
    l: () => clock.follow(),
    "+": () => scope.zoom(1.5),
    "=": () => scope.zoom(1.5),
    "-": () => scope.zoom(1 / 1.5),
    0: () => scope.fit(),
    w: () => scope.pan(0, PAN_PX),
    a: () => scope.pan(PAN_PX, 0),
    s: () => scope.pan(0, -PAN_PX),
    d: () => scope.pan(-PAN_PX, 0),
    c: () => stage.switchSides(),
    "/": () => stage.tabs.focusSearch(),
    "?": () => byId("help").togglePopover(),
    escape: () => stage.select(null),
  };
  // A clicked button would keep the focus, and take the space bar for itself.
  document.addEventListener("click", ({ target, detail }) => {
    if (detail && target instanceof Element) target.closest("button")?.blur();
  });
  document.addEventListener("keydown", (event) => {
    const target = /** @type {HTMLElement} */ (event.target);
    const key = event.key.toLowerCase();
    // AltGr, which types [ and ] on many keyboards, is reported as Ctrl and Alt.
    if (event.metaKey || (event.ctrlKey !== event.altKey && !"[]".includes(key))) return;
    if (target.matches("select, [type=search]")) {
      if (key === "escape") target.blur();
      return;
    }
    if (key === " " && target.matches("button")) return;
    if (key === "escape" && byId("help").matches(":popover-open")) return;
    if (!Object.hasOwn(actions, key)) return;
    event.preventDefault();
    actions[key](event);
  });
}
