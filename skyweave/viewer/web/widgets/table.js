/** A table that is searched, sorted and selected from, and builds only the rows in sight. */

import { fill, make, setText } from "./dom.js";
import { number } from "./format.js";
import { clamp } from "./numbers.js";

/**
 * @template Row
 * @typedef {object} Column
 * @property {string} title
 * @property {string} width A CSS grid track.
 * @property {(row: Row) => string | number} key What it sorts by.
 * @property {(row: Row) => Node | string} [cell] What it shows, if not the key.
 * @property {boolean} [numeric]
 */

const ROW_PX = 28;
const NATURAL = new Intl.Collator("en", { numeric: true });

/** @template {{id: string}} Row */
export class Table {
  /** @type {Row[]} */ #rows = [];
  /** @type {Row[]} */ #shown = [];
  /** @type {Column<Row>[]} */ #columns = [];
  /** @type {string | null} */ #selected = null;
  #sorting = { title: "", sign: 1 };
  #head = make("div", { class: "row head", role: "row" });
  #body = make("div", { class: "rows" });
  #empty = make("p", { class: "empty" });
  #scroller = make(
    "div",
    { class: "scrolls", tabindex: "0", role: "rowgroup" },
    this.#body,
    this.#empty,
  );
  #tally = make("span", { class: "note" });

  /** @param {string} prompt @param {(row: Row) => string} words What a search looks in. @param {(id: string) => void} onSelect */
  constructor(prompt, words, onSelect) {
    this.words = words;
    this.onSelect = onSelect;
    this.search = make("input", { type: "search", placeholder: prompt, "aria-label": prompt });
    this.element = make(
      "div",
      { class: "panel" },
      make("div", { class: "controls" }, this.search, this.#tally),
      make("div", { class: "grid", role: "grid" }, this.#head, this.#scroller),
    );
    this.search.addEventListener("input", () => {
      this.#scroller.scrollTop = 0;
      this.#arrange();
    });
    this.#scroller.addEventListener("scroll", () => this.#paint());
    new ResizeObserver(() => this.select(this.#selected)).observe(this.#scroller);
    // Live rows are rebuilt between press and release, which would swallow a click.
    this.#body.addEventListener("mousedown", (event) => {
      const row =
        this.#shown[Math.floor((event.clientY - this.#body.getBoundingClientRect().top) / ROW_PX)];
      if (!row || event.button) return;
      event.preventDefault();
      this.#scroller.focus();
      onSelect(row.id);
    });
    this.element.addEventListener("keydown", (event) => this.#onKey(event));
  }

  /** @param {Column<Row>[]} columns */
  setColumns(columns) {
    this.#columns = columns;
    this.element.style.setProperty("--columns", columns.map((column) => column.width).join(" "));
    const headings = columns.map(({ title, numeric }) => {
      const heading = make(
        "button",
        { role: "columnheader", class: numeric ? "number" : "" },
        title,
      );
      heading.addEventListener("click", () => {
        const again = this.#sorting.title === title;
        this.#sorting = { title, sign: again ? -this.#sorting.sign : 1 };
        this.#arrange();
      });
      return heading;
    });
    fill(this.#head, headings);
  }

  /** @param {Row[]} rows */
  setRows(rows) {
    this.#rows = rows;
    this.#arrange();
  }

  /** @param {string | null} id */
  select(id) {
    this.#selected = id;
    const top = this.#shown.findIndex((row) => row.id === id) * ROW_PX;
    const { scrollTop, clientHeight } = this.#scroller;
    if (top >= 0 && clientHeight)
      this.#scroller.scrollTop = clamp(scrollTop, top + ROW_PX - clientHeight, top);
    this.#paint();
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const at = this.#shown.findIndex((row) => row.id === this.#selected);
    const query = this.search.value.trim().toLowerCase();
    let row;
    if (event.key === "ArrowDown") row = this.#shown[at + 1];
    else if (event.key === "ArrowUp") row = this.#shown[Math.max(at - 1, 0)];
    else if (event.key === "Enter" && event.target === this.search) {
      row = this.#shown.find(({ id }) => id.toLowerCase() === query) ?? this.#shown[0];
    } else return;
    event.preventDefault();
    if (row) this.onSelect(row.id);
  }

  #arrange() {
    const terms = this.search.value.toLowerCase().split(/\s+/).filter(Boolean);
    this.#shown = this.#rows.filter((row) => {
      const text = terms.length ? this.words(row).toLowerCase() : "";
      return terms.every((term) => text.includes(term));
    });
    const { title, sign } = this.#sorting;
    for (const [k, column] of this.#columns.entries()) {
      this.#head.children[k].removeAttribute("aria-sort");
      if (column.title !== title) continue;
      this.#head.children[k].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      this.#shown.sort((first, second) => {
        const [a, b] = [column.key(first), column.key(second)];
        return sign * (typeof a === "string" ? NATURAL.compare(a, String(b)) : a - Number(b) || 0);
      });
    }
    const [shown, all] = [this.#shown.length, this.#rows.length];
    setText(this.#tally, terms.length ? `${number(shown)} of ${number(all)}` : number(all));
    setText(this.#empty, all ? "Nothing matches." : "Nothing to list.");
    this.#empty.hidden = shown > 0;
    this.#body.style.height = `${shown * ROW_PX}px`;
    this.#paint();
  }

  #paint() {
    const first = Math.floor(this.#scroller.scrollTop / ROW_PX);
    const inSight = this.#shown.slice(
      first,
      first + Math.ceil(this.#scroller.clientHeight / ROW_PX) + 1,
    );
    const lines = inSight.map((row, k) => {
      const cells = this.#columns.map((column) => {
        const content = column.cell?.(row) ?? String(column.key(row));
        const cell = make(
          "span",
          { role: "gridcell", class: column.numeric ? "number" : "" },
          content,
        );
        cell.title = cell.textContent ?? "";
        return cell;
      });
      const line = make(
        "div",
        { class: "row", role: "row", "aria-selected": String(row.id === this.#selected) },
        ...cells,
      );
      line.style.top = `${(first + k) * ROW_PX}px`;
      return line;
    });
    fill(this.#body, lines);
  }
}
