/** Turns drags, pinches and the wheel into pans and zooms, and tells a click from a drag. */

/**
 * @typedef {object} Listener
 * @property {(dx: number, dy: number) => void} pan
 * @property {(factor: number, x: number, y: number) => void} zoom
 * @property {(x: number, y: number) => void} click
 * @property {(at: [number, number] | null) => void} hover
 */

const CLICK_PX = 5;

/** @param {WheelEvent} event */
export function wheelFactor(event) {
  return Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002) * (event.ctrlKey ? 4 : 1));
}

/** @param {HTMLElement} element @param {Listener} listener */
export function watchGestures(element, listener) {
  /** @type {Map<number, [number, number]>} */
  const pressed = new Map();
  let dragging = false;
  element.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    element.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, [event.offsetX, event.offsetY]);
    dragging = pressed.size > 1;
  });
  element.addEventListener("pointermove", ({ pointerId, offsetX: x, offsetY: y }) => {
    const last = pressed.get(pointerId);
    listener.hover([x, y]);
    if (!last) return;
    dragging ||= Math.hypot(x - last[0], y - last[1]) > CLICK_PX;
    if (!dragging) return;
    const other = [...pressed.values()].find((finger) => finger !== last);
    if (other) {
      const before = Math.hypot(last[0] - other[0], last[1] - other[1]);
      listener.zoom(Math.hypot(x - other[0], y - other[1]) / (before || 1), ...other);
    } else listener.pan(x - last[0], y - last[1]);
    pressed.set(pointerId, [x, y]);
  });
  element.addEventListener("pointerup", (event) => {
    if (pressed.delete(event.pointerId) && !dragging) listener.click(event.offsetX, event.offsetY);
  });
  element.addEventListener("pointercancel", (event) => pressed.delete(event.pointerId));
  element.addEventListener("pointerleave", () => listener.hover(null));
  element.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      listener.zoom(wheelFactor(event), event.offsetX, event.offsetY);
    },
    { passive: false },
  );
}
