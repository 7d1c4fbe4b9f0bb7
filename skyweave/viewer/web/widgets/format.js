/** Figures as people in the field read them. */

import { roundSeconds, ticks } from "./numbers.js";

const KNOT_MPS = 1852 / 3600;
const FOOT_M = 0.3048;
const DAY_S = 86400;
export const FASTEST_DRONE_MPS = 40;

const DECIMALS = [0, 1, 2].map(
  (digits) =>
    new Intl.NumberFormat("en", { maximumFractionDigits: digits, signDisplay: "negative" }),
);

/** @param {number} value */
export function number(value, digits = 0) {
  return DECIMALS[digits].format(value);
}

/** A cost or a bound, which may be of any size. @param {number} value */
export function figure(value) {
  const size = Math.abs(value);
  if (size >= 1) return number(value, size >= 1000 ? 0 : 2);
  return size && size < 1e-3 ? value.toExponential(2) : String(Number(value.toPrecision(3)));
}

/** @param {number} count @param {string} noun */
export function counted(count, noun) {
  return `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {number} value @param {(size: number) => string} write */
export function signed(value, write) {
  const text = write(Math.abs(value));
  return text === write(0) ? text : `${value < 0 ? "−" : "+"}${text}`;
}

/** @param {number} timeS */
export function seconds(timeS) {
  return `${number(timeS, Math.abs(timeS) < 10 ? 1 : 0)} s`;
}

/** A round length of time, in its largest whole unit. @param {number} timeS */
export function period(timeS) {
  if (timeS >= 3600 && timeS % 3600 === 0) return `${timeS / 3600} h`;
  return timeS >= 60 && timeS % 60 === 0 ? `${timeS / 60} min` : seconds(timeS);
}

/** @param {number} lat @param {number} lon */
export function position(lat, lon) {
  const north = `${Math.abs(lat).toFixed(4)}°${lat < 0 ? "S" : "N"}`;
  return `${north} ${Math.abs(lon).toFixed(4)}°${lon < 0 ? "W" : "E"}`;
}

/** @param {number} value */
const twoDigits = (value) => String(Math.floor(value)).padStart(2, "0");

/** Knots, feet and nautical miles for aircraft, SI for drones; UTC where there is an epoch. */
export class Units {
  /** Days count from the one that `todayS` is in. @param {boolean} metric @param {number | null} epochS */
  constructor(metric, epochS, todayS = 0) {
    this.metric = metric;
    this.epochS = epochS;
    this.offsetS = epochS === null ? 0 : epochS - DAY_S * Math.floor((epochS + todayS) / DAY_S);
    this.longM = metric ? 1000 : 1852;
  }

  /** @param {number} timeS */
  clock(timeS, withSeconds = true) {
    const whole = Math.round(timeS + this.offsetS);
    const days = this.epochS === null ? 0 : Math.floor(whole / DAY_S);
    const shown = Math.abs(whole - days * DAY_S);
    const parts = [shown / 3600, (shown / 60) % 60, ...(withSeconds ? [shown % 60] : [])];
    const text = parts.map(twoDigits).join(":");
    if (days) return `${text}${signed(days, String)}d`;
    return whole < 0 ? `−${text}` : text;
  }

  /** @param {number} timeS */
  date(timeS) {
    const date = new Date(((this.epochS ?? Number.NaN) + timeS) * 1000);
    return Number.isNaN(date.getTime()) ? "" : `${date.toISOString().slice(0, 10)} UTC`;
  }

  /** Round times, at most `count` of them. @param {number} fromS @param {number} toS @param {number} count */
  clockTicks(fromS, toS, count) {
    const stepS = roundSeconds((toS - fromS) / Math.max(count, 1));
    const times = ticks(fromS, toS, stepS, this.offsetS);
    return times.map((value) => ({ value, text: this.clock(value, stepS < 60) }));
  }

  /** @param {number} mps */
  speed(mps) {
    return this.metric ? `${number(mps, 1)} m/s` : `${number(mps / KNOT_MPS)} kt`;
  }

  /** @param {number} metres */
  height(metres) {
    return this.metric
      ? `${number(metres)} m`
      : `${number(Math.round(metres / FOOT_M / 10) * 10)} ft`;
  }

  /** As on a radar label: hundreds of feet, then knots. @param {number} metres @param {number} mps */
  block(metres, mps) {
    if (this.metric) return `${number(metres)}m ${number(mps)}m/s`;
    const level = String(Math.max(Math.round(metres / FOOT_M / 100), 0)).padStart(3, "0");
    return `${level} ${Math.round(mps / KNOT_MPS)}kt`;
  }

  /** In one unit, however small. @param {number} metres */
  miss(metres) {
    return this.metric ? `${number(metres, 1)} m` : `${number(metres / this.longM, 2)} NM`;
  }

  /** @param {number} metres */
  distance(metres) {
    if (Math.abs(metres) < this.longM * 0.999) return `${number(metres, metres < 10 ? 1 : 0)} m`;
    const long = metres / this.longM;
    return `${number(long, long < 100 ? 1 : 0)} ${this.metric ? "km" : "NM"}`;
  }
}
