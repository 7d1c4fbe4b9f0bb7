/** What every view shares: the clock, the map, the panels, the selection and the frame loop. */

import { Scope } from "../map/scope.js";
import { byId, fill, make, setText } from "../widgets/dom.js";
import { Units } from "../widgets/format.js";
import { Clock } from "./clock.js";
import { watchKeys } from "./keys.js";
import { Tabs } from "./tabs.js";
import { Transport } from "./transport.js";

/** @typedef {{elements: HTMLElement[], draw: () => void}} Dock What is shown of the selection. */

export class Stage {
  units = new Units(false, null);
  /** @type {string | null} */ selected = null;
  /** A view sets this to learn of a new selection. */
  onSelect = () => {};
  switchSides = () => {};
  /** What a view draws in place of the map. @type {{draw: () => void} | null} */ board = null;
  /** @type {Dock | null} */ #dock = null;
  #frame = 0;

  constructor() {
    this.clock = new Clock(() => this.invalidate());
    this.tabs = new Tabs(() => this.invalidate());
    this.scope = new Scope(this);
    this.transport = new Transport(this);
    watchKeys(this);
    addEventListener("hashchange", () => this.#followLink());
  }

  /** Starts the replay, unless the address names a moment or the reader wants no motion. */
  begin(fromS = this.clock.startS) {
    const still = matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.clock.seek(fromS);
    if (!still && this.clock.endS > this.clock.startS) this.clock.toggle();
    this.#followLink();
  }

  /** `#t=300&flight=a15` */
  #followLink() {
    const asked = new URLSearchParams(location.hash.slice(1));
    if (asked.has("flight")) this.select(asked.get("flight"));
    const timeS = Number.parseFloat(asked.get("t") ?? "");
    if (Number.isNaN(timeS)) return;
    this.clock.playing = false;
    this.clock.seek(timeS);
  }

  /** @param {string | null} id */
  select(id) {
    this.selected = id;
    this.scope.reveal([]);
    this.onSelect();
  }

  /** @param {Dock | null} dock */
  setDock(dock) {
    if (dock !== this.#dock) fill(byId("dock"), dock?.elements ?? []);
    this.#dock = dock;
    byId("dock").hidden = !dock;
    this.invalidate();
  }

  /** A line over the map, or none. @param {string} text */
  setNotice(text) {
    setText(byId("notice"), text);
    byId("notice").hidden = !text;
    this.scope.repaintGround();
  }

  /** Two buttons over the map. @param {string[]} names @param {number} side @param {(side: number) => void} onSwitch */
  setSides(names, side, onSwitch) {
    const buttons = names.map((name) => make("button", { title: name }, name));
    const choose = (/** @type {number} */ chosen) => {
      for (const [k, button] of buttons.entries())
        button.setAttribute("aria-pressed", String(k === chosen));
      this.switchSides = () => choose(1 - chosen);
      onSwitch(chosen);
    };
    for (const [k, button] of buttons.entries()) button.addEventListener("click", () => choose(k));
    fill(byId("switch"), buttons);
    byId("switch").hidden = false;
    choose(side);
  }

  invalidate() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      this.draw();
    });
  }

  draw() {
    this.clock.tick();
    this.scope.draw();
    this.board?.draw();
    this.tabs.draw();
    this.#dock?.draw();
    this.transport.draw();
    if (this.clock.moving) this.invalidate();
  }
}
