/** Which part of the projected plane is on screen. */

import { clamp, extent } from "../widgets/numbers.js";

/** @import { Point } from "./globe.js" */

const MARGIN_PX = 56;

export class Camera {
  width = 0;
  height = 0;
  /** @type {Point} */ centre = [0, 0];
  /** Pixels for each metre. */
  scale = 1;

  /** @param {number} eastM */
  x(eastM) {
    return this.width / 2 + (eastM - this.centre[0]) * this.scale;
  }

  /** @param {number} northM */
  y(northM) {
    return this.height / 2 - (northM - this.centre[1]) * this.scale;
  }

  /** @param {Point[]} points @returns {number[]} `x, y, x, y...` in pixels. */
  trace(points) {
    return points.flatMap(([east, north]) => [this.x(east), this.y(north)]);
  }

  /** What lies under a pixel. @param {number} x @param {number} y @returns {Point} */
  under(x, y) {
    const [east, north] = this.centre;
    return [east + (x - this.width / 2) / this.scale, north - (y - this.height / 2) / this.scale];
  }

  /** @param {number} x @param {number} y */
  sees(x, y, margin = 0) {
    return x >= -margin && y >= -margin && x <= this.width + margin && y <= this.height + margin;
  }

  /** Keeps the top left corner on the same place. @param {number} width @param {number} height */
  resize(width, height) {
    this.centre = this.under(width / 2, height / 2);
    [this.width, this.height] = [width, height];
  }

  /** Moves no more than it must to have the points well in sight. @param {Point[]} points */
  include(points) {
    const [west, east] = extent(points.map((point) => point[0]));
    const [south, north] = extent(points.map((point) => point[1]));
    const [across, down] = [this.width, this.height].map((size) =>
      Math.max(size - 2 * MARGIN_PX, 50),
    );
    this.scale = Math.min(this.scale, across / (east - west), down / (north - south));
    const [reachX, reachY] = [across, down].map((size) => size / 2 / this.scale);
    const [x, y] = this.centre;
    this.centre = [
      clamp(x, east - reachX, west + reachX),
      clamp(y, north - reachY, south + reachY),
    ];
  }

  /** @param {Point[]} points */
  fit(points) {
    const [west, east] = extent(points.map((point) => point[0]));
    const [south, north] = extent(points.map((point) => point[1]));
    const least = east > west || north > south ? 20 : 2000;
    const across = Math.max(this.width - 150, 50) / Math.max(east - west, least);
    const down = Math.max(this.height * 0.92 - 24, 50) / Math.max(north - south, least);
    this.centre = [(west + east) / 2, (south + north) / 2];
    this.scale = Math.min(across, down);
  }

  /** @param {number} dx @param {number} dy */
  pan(dx, dy) {
    this.centre = this.under(this.width / 2 - dx, this.height / 2 - dy);
  }

  /** Keeps what is under the pixel where it is. @param {number} factor */
  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const [east, north] = this.under(x, y);
    this.scale = clamp(this.scale * factor, 1e-5, 50);
    this.pan(x - this.x(east), y - this.y(north));
  }
}
