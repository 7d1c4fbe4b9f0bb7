/** The panels beside the map. Only the open one is kept up to date. */

import { byId, make, setText } from "../widgets/dom.js";

/**
 * @typedef {object} Panel
 * @property {HTMLElement} element
 * @property {() => void} [refresh] Called when the data has changed.
 * @property {() => void} [draw] Called for each frame.
 * @property {HTMLInputElement} [search]
 */

export class Tabs {
  /** @type {Map<Panel, HTMLElement>} */ #buttons = new Map();
  /** @type {Set<Panel>} */ #stale = new Set();
  /** @type {Panel | null} */ current = null;

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
  }

  /** @param {string} title @param {Panel} panel */
  add(title, panel) {
    const button = make("button", { role: "tab" }, title, make("span", { class: "badge" }));
    button.addEventListener("click", () => this.open(panel));
    panel.element.setAttribute("role", "tabpanel");
    panel.element.setAttribute("aria-label", title);
    byId("tabs").append(button);
    byId("panels").append(panel.element);
    this.#buttons.set(panel, button);
    this.#stale.add(panel);
    this.open(this.current ?? panel);
  }

  /** @param {Panel} panel @param {string} text */
  setBadge(panel, text) {
    const badge = this.#buttons.get(panel)?.lastChild;
    if (badge) setText(badge, text);
  }

  /** @param {Panel} panel */
  open(panel) {
    this.current = panel;
    for (const [each, button] of this.#buttons) {
      each.element.hidden = each !== panel;
      button.setAttribute("aria-selected", String(each === panel));
    }
    this.onChange();
  }

  focusSearch() {
    const panel = [...this.#buttons.keys()].find((each) => each.search);
    if (!panel) return;
    this.open(panel);
    panel.search?.focus();
    panel.search?.select();
  }

  /** @param {Panel} [only] */
  refresh(only) {
    for (const panel of only ? [only] : this.#buttons.keys()) this.#stale.add(panel);
    this.onChange();
  }

  draw() {
    if (this.current && this.#stale.delete(this.current)) this.current.refresh?.();
    this.current?.draw?.();
  }
}
