/** The map: a ground layer, redrawn only when the camera moves, under a layer of traffic. */

import { byId, fill, make, setText } from "../widgets/dom.js";
import { position } from "../widgets/format.js";
import { extent } from "../widgets/numbers.js";
import { Surface } from "../widgets/surface.js";
import { Camera } from "./camera.js";
import { watchGestures } from "./gestures.js";
import { distanceM, toLatLon } from "./globe.js";
import { Room } from "./labels.js";
import { drawRings, labelRings, roundDistanceM } from "./rings.js";

/**
 * @import { Stage } from "../shell/stage.js"
 * @import { Pen } from "../widgets/surface.js"
 * @import { Point, Projection } from "./globe.js"
 * @import { Mark } from "./symbols.js"
 *
 * @typedef {object} Layers What a view puts on the map.
 * @property {Projection | null} projection Null where positions are on a plane.
 * @property {Point[]} extent
 * @property {boolean} dense Whether the ground has thousands of lines.
 * @property {(pen: Pen, camera: Camera, room: Room) => void} drawGround
 * @property {(pen: Pen, camera: Camera, room: Room) => Mark[]} drawTraffic
 *
 * @typedef {{text: string, colour?: string, shape?: string}} Key
 */

const FOOT_PX = 32;
const PICK_PX = 16;
const REST_MS = 200;
/** Below this width the styles stack everything in one column. */
const STACKED_PX = 800;

export class Scope {
  camera = new Camera();
  /** @type {Layers | null} */ layers = null;
  /** @type {Mark[]} */ marks = [];
  /** @type {string | null} */ hovered = null;
  room = new Room(this.camera);
  #groundRoom = this.room;
  #stale = true;
  #drawn = { corner: /** @type {Point} */ ([0, 0]), scale: 1 };
  #rest = 0;
  sliding = false;
  /** Until the user moves the camera, it keeps everything in sight. */
  #fitted = true;
  /** @type {Point[] | null} */ #subject = null;
  /** @type {Point[]} */ #sought = [];
  /** @type {[number, number] | null} */ #pointer = null;

  /** @param {Stage} stage */
  constructor(stage) {
    this.stage = stage;
    this.ground = new Surface(() => stage.invalidate(), byId("ground"));
    this.traffic = new Surface(() => {}, byId("traffic"));
    watchGestures(this.traffic.canvas, {
      pan: (dx, dy) => this.pan(dx, dy),
      zoom: (factor, x, y) => this.zoom(factor, x, y),
      click: (x, y) => stage.select(this.#pick(x, y)),
      hover: (at) => {
        this.#pointer = at;
        stage.invalidate();
      },
    });
    byId("zoom-in").addEventListener("click", () => this.zoom(1.5));
    byId("zoom-out").addEventListener("click", () => this.zoom(1 / 1.5));
    byId("fit").addEventListener("click", () => this.fit());
  }

  /** @param {Key[]} keys */
  setLegend(keys) {
    const entries = keys.map(({ text, colour, shape }) => {
      const swatch = make("i", { class: `key ${shape ?? ""}` });
      swatch.style.color = colour ?? "";
      return make("span", {}, colour ? swatch : null, text);
    });
    fill(byId("legend"), entries);
  }

  repaintGround() {
    this.#stale = true;
    this.stage.invalidate();
  }

  /** @param {Point[] | null} subject What to fill the map with, if not everything. */
  fit(subject = null) {
    [this.#fitted, this.#subject, this.#sought] = [true, subject, []];
    this.repaintGround();
  }

  /** A dense ground is slow to draw, so its last picture slides until the camera comes to rest. */
  #moved() {
    [this.#fitted, this.#sought] = [false, []];
    const { camera } = this;
    const [x, y] = camera.trace([this.#drawn.corner]);
    const factor = camera.scale / this.#drawn.scale;
    const near = camera.sees(
      x + (factor * camera.width) / 2,
      y + (factor * camera.height) / 2,
      -camera.height / 4,
    );
    this.sliding = Boolean(this.layers?.dense) && near && factor > 0.6 && factor < 2.5;
    clearTimeout(this.#rest);
    if (!this.sliding) {
      this.repaintGround();
      return;
    }
    this.ground.canvas.style.transform = `translate(${x}px, ${y}px) scale(${factor})`;
    this.#rest = setTimeout(() => this.repaintGround(), REST_MS);
    this.stage.invalidate();
  }

  /** @param {number} dx @param {number} dy */
  pan(dx, dy) {
    this.camera.pan(dx, dy);
    this.#moved();
  }

  /** @param {number} factor @param {number} [x] @param {number} [y] */
  zoom(factor, x, y) {
    this.camera.zoom(factor, x, y);
    this.#moved();
  }

  /**
   * Brings points into sight, once the layout has settled.
   * @param {Point[]} points Only the first counts, if the user has chosen the view.
   */
  reveal(points) {
    this.#sought = this.#fitted ? points : points.slice(0, 1);
    this.repaintGround();
  }

  /** @param {Layers} layers */
  #aim(layers) {
    const { camera, ground } = this;
    if (this.#fitted) {
      // The dock covers part of the picture rather than shrinking it under the pointer.
      const coveredPx =
        this.#sought.length && !this.#subject && innerWidth >= STACKED_PX
          ? byId("dock").offsetHeight
          : 0;
      camera.resize(ground.width, ground.height - FOOT_PX + coveredPx);
      camera.fit(this.#subject ?? layers.extent);
    }
    camera.resize(ground.width, ground.height - FOOT_PX);
    if (this.#sought.length) camera.include(this.#sought);
    if (!this.#fitted) this.#sought = [];
  }

  draw() {
    const { layers, camera } = this;
    if (!layers) return;
    if (this.ground.measure() || this.#stale) this.#drawGround(layers);
    this.hovered = this.#pointer && this.#pick(...this.#pointer);
    this.room = new Room(camera, this.sliding ? null : this.#groundRoom);
    this.marks = layers.drawTraffic(this.traffic.begin(), camera, this.room);
    this.traffic.canvas.classList.toggle("over", this.hovered !== null);
    setText(byId("pointer"), this.#pointer ? this.#describe(camera.under(...this.#pointer)) : "");
  }

  /** @param {Layers} layers */
  #drawGround(layers) {
    const { camera } = this;
    const pen = this.ground.begin();
    this.#aim(layers);
    [this.#stale, this.sliding, this.ground.canvas.style.transform] = [false, false, ""];
    this.#drawn = { corner: camera.under(0, 0), scale: camera.scale };
    const room = new Room(camera);
    const origin = this.ground.canvas.getBoundingClientRect();
    for (const overlay of document.querySelectorAll(".overlay:not([hidden])")) {
      const { x, y, width, height } = overlay.getBoundingClientRect();
      room.take({ x: x - origin.x - 4, y: y - origin.y - 4, width: width + 8, height: height + 8 });
    }
    drawRings(pen, camera, this.stage.units);
    layers.drawGround(pen, camera, room);
    const eastM = extent(layers.extent.map((point) => point[0]))[1];
    labelRings(pen, camera, this.stage.units, room, eastM + 64 / camera.scale);
    this.#groundRoom = room;
    this.#showScale(layers.projection);
  }

  /** The scale is measured across the middle of the map. @param {Projection | null} projection */
  #showScale(projection) {
    const { centre, scale } = this.camera;
    const beside = /** @type {Point} */ ([centre[0] + 1 / scale, centre[1]]);
    const pixelM = projection
      ? distanceM(projection.unproject(centre), projection.unproject(beside))
      : 1 / scale;
    const lengthM = roundDistanceM(this.stage.units, 44 * pixelM);
    byId("scale-bar").style.width = `${lengthM / pixelM}px`;
    setText(byId("scale-text"), this.stage.units.distance(lengthM));
  }

  /** @param {Point} point */
  #describe(point) {
    const projection = this.layers?.projection;
    if (!projection) return "";
    const [lat, lon] = toLatLon(projection.unproject(point));
    return position(lat, lon);
  }

  /** The nearest aircraft, or else the one whose label is there. @param {number} x @param {number} y */
  #pick(x, y) {
    let [best, nearest] = [/** @type {string | null} */ (null), PICK_PX];
    for (const { id, label, ...mark } of this.marks) {
      const onLabel =
        label &&
        x >= label.x &&
        x <= label.x + label.width &&
        y >= label.y &&
        y <= label.y + label.height;
      const gap = Math.min(Math.hypot(mark.x - x, mark.y - y), onLabel ? PICK_PX / 2 : Infinity);
      if (gap < nearest) [best, nearest] = [id, gap];
    }
    return best;
  }
}
