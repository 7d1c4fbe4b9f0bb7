/** Builds elements. Strings only ever become text nodes, so users' text stays text. */

/** @typedef {Node | string | null | false} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {Child[]} children
 */
export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  fill(element, children);
  return element;
}

/** @param {Element} element @param {Child[]} children */
export function fill(element, children) {
  element.replaceChildren();
  for (const child of children) if (child) element.append(child);
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** Leaves the layout alone when nothing changes. @param {Node} node @param {string} text */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** @param {string} text @param {string} colour */
export function tinted(text, colour) {
  const span = make("span", {}, text);
  span.style.color = colour;
  return span;
}

/** @param {Child[]} headings @param {Child[][]} rows */
export function factTable(headings, rows) {
  const line = (/** @type {"th" | "td"} */ tag, /** @type {Child[]} */ cells) =>
    make("tr", {}, ...cells.map((cell) => make(tag, {}, cell)));
  const body = make("tbody");
  for (const row of rows) body.append(line("td", row));
  const head = headings.length > 0 && make("thead", {}, line("th", headings));
  return make("table", { class: "facts" }, head, body);
}

/** @param {string} title @param {Child[]} children */
export function block(title, ...children) {
  return make("section", { class: "block" }, make("h2", {}, title), ...children);
}

/** @param {string} text */
export function note(text) {
  return make("p", { class: "note" }, text);
}
