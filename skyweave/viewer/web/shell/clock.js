/** The time on show. It plays at a chosen speed, or follows a live server. */

import { clamp } from "../widgets/numbers.js";

export const SPEEDS = [0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000];

export class Clock {
  timeS = 0;
  startS = 0;
  endS = 0;
  speed = 1;
  playing = false;
  following = false;
  /** The server's time when last heard. @type {{timeS: number, atMs: number, runs: boolean} | null} */
  server = null;
  #lastMs = 0;

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
  }

  get moving() {
    return this.playing || (this.following && Boolean(this.server?.runs));
  }

  get presentS() {
    if (!this.server) return null;
    const { timeS, atMs, runs } = this.server;
    return timeS + (runs ? (performance.now() - atMs) / 1000 : 0);
  }

  /** @param {number} startS @param {number} endS */
  setRange(startS, endS) {
    [this.startS, this.endS] = [startS, endS];
    this.timeS = clamp(this.timeS, startS, endS);
    this.onChange();
  }

  /** The speed at which `spanS` takes about 40 s to watch. @param {number} spanS */
  pace(spanS) {
    this.speed = SPEEDS.findLast((speed) => speed <= Math.max(spanS / 40, 1)) ?? 1;
  }

  /** @param {number} timeS */
  seek(timeS) {
    this.timeS = clamp(timeS, this.startS, this.endS);
    this.following = false;
    this.onChange();
  }

  toggle() {
    this.playing = !this.playing && !this.following;
    this.following = false;
    if (this.playing && this.timeS >= this.endS) this.timeS = this.startS;
    this.#lastMs = performance.now();
    this.onChange();
  }

  /** @param {number} notches */
  shiftSpeed(notches) {
    this.speed = SPEEDS[clamp(SPEEDS.indexOf(this.speed) + notches, 0, SPEEDS.length - 1)];
    this.onChange();
  }

  /** @param {number} timeS @param {boolean} runs */
  hear(timeS, runs) {
    this.following ||= !this.server;
    this.server = { timeS, atMs: performance.now(), runs };
    this.onChange();
  }

  follow() {
    if (!this.server) return;
    [this.following, this.playing] = [true, false];
    this.onChange();
  }

  tick() {
    const nowMs = performance.now();
    // A hidden tab gets no frames, and should not come back to a replay that has ended.
    const passedS = Math.min((nowMs - this.#lastMs) / 1000, 0.5);
    this.#lastMs = nowMs;
    if (this.following) this.timeS = this.presentS ?? this.timeS;
    else if (this.playing) {
      this.timeS = Math.min(this.timeS + passedS * this.speed, this.endS);
      this.playing = this.timeS < this.endS;
    }
  }
}
