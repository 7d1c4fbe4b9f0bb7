/** The plan view, kept up to date by a running service. The slider looks ahead. */

import { Closures } from "../plan/closures.js";
import { DelayScale } from "../plan/delays.js";
import { PlanView, projectionFor, sideOf } from "../plan/view.js";
import { counted } from "../widgets/format.js";
import { INK } from "../widgets/palette.js";
import { Drones } from "./drones.js";
import { Plots } from "./plots.js";
import { listen } from "./stream.js";

/**
 * @import { FlightData, PlaceData, PlanData } from "../plan/model.js"
 * @import { Stage } from "../shell/stage.js"
 * @import { Problem } from "../widgets/problems.js"
 * @import { MissionData } from "./drones.js"
 * @import { TrackData } from "./plots.js"
 *
 * @typedef {object} News As `feed.py` writes it. What is left out has not changed.
 * @property {number} now_s
 * @property {boolean} runs Whether the clock moves by itself.
 * @property {PlanData} [plan] It replaces all that is known.
 * @property {PlaceData[]} [places]
 * @property {FlightData[]} [flights]
 * @property {string[]} [gone]
 * @property {number} [fastest_mps]
 * @property {Problem[]} [unplanned]
 * @property {(Problem & {stranded: boolean})[]} [alerts]
 * @property {Problem[]} [advisories]
 * @property {PlanData["closures"]} [closures]
 * @property {PlanData["wind"]} [wind]
 * @property {TrackData[]} [tracks]
 * @property {MissionData[]} [missions]
 */

const RECOUNT_MS = 2000;
const LEAST_AHEAD_S = 60;

class LiveView {
  /** @type {PlanView | null} */ #view = null;
  /** @type {NonNullable<News["alerts"]>} */ #alerts = [];
  /** @type {Problem[]} */ #advisories = [];
  #plots = new Plots();
  #drones = new Drones();
  #connected = false;
  #recount = 0;

  /** @param {Stage} stage @param {string} title */
  constructor(stage, title) {
    this.stage = stage;
    this.title = title;
  }

  /** @param {News} news */
  hear({ now_s: nowS, runs, ...news }) {
    const { clock } = this.stage;
    const view = news.plan ? this.#open(news.plan) : this.#view;
    if (!view) return;
    const { plan } = view.side;
    const changed = Object.keys(news).some((key) => key !== "tracks");
    const plotted = this.#plots.all.length > 0;
    plan.todayS = nowS;
    if (changed) this.#apply(view, news);
    if (news.tracks) this.#plots.set(news.tracks, plan.projection);
    if (news.plan || news.missions) this.#drones.set(news.missions ?? [], plan.projection);
    clock.hear(nowS, runs);
    // A paused picture is left where it is as the present moves on.
    const fromS = clock.following ? nowS : Math.min(clock.timeS, nowS);
    const endS = Math.max(plan.flights.at(-1)?.endS ?? nowS, this.#drones.endS);
    clock.setRange(fromS, Math.max(endS, nowS + LEAST_AHEAD_S));
    if (changed || plotted !== this.#plots.all.length > 0) this.#show(view);
  }

  lose() {
    const { clock } = this.stage;
    const { presentS } = clock;
    // Aircraft that flew on would look like news.
    if (presentS !== null) clock.hear(presentS, false);
    this.#connected = false;
    const since =
      presentS === null ? "" : ` This picture is from ${this.stage.units.clock(presentS)}.`;
    this.stage.setNotice(`The service does not answer; trying again.${since}`);
    if (this.#view) this.#show(this.#view);
  }

  /** @param {PlanData} data */
  #open(data) {
    const sides = [sideOf(data, projectionFor({ ...data, flights: [] }))];
    this.#view ??= new PlanView(this.stage, this.title, sides);
    this.#view.sides = sides;
    this.#view.show(0);
    [this.#connected, this.#alerts, this.#advisories] = [true, [], []];
    this.stage.setNotice("");
    return this.#view;
  }

  /** @param {PlanView} view @param {Omit<News, "now_s" | "runs">} news */
  #apply({ side }, news) {
    const { plan } = side;
    const { data } = plan;
    this.#alerts = news.alerts ?? this.#alerts;
    this.#advisories = news.advisories ?? this.#advisories;
    data.unplanned = news.unplanned ?? data.unplanned;
    data.wind = news.wind ?? data.wind;
    if (news.fastest_mps) data.fastest_mps = Math.max(data.fastest_mps ?? 0, news.fastest_mps);
    plan.stranded = new Set(this.#alerts.filter(({ stranded }) => stranded).map(({ id }) => id));
    data.unplanned = data.unplanned.filter(({ id }) => !plan.stranded.has(id));
    plan.addPlaces(news.places ?? []);
    plan.change(news.flights ?? [], news.gone ?? []);
    if (news.closures) {
      data.closures = news.closures;
      side.closures = new Closures(plan);
      this.stage.scope.repaintGround();
    }
    if (
      news.flights?.some(({ id }) => id === this.stage.selected) ||
      news.gone?.includes(this.stage.selected ?? "")
    )
      this.stage.scope.repaintGround();
    if (news.flights) this.#recount ||= setTimeout(() => this.#recountBusy(), RECOUNT_MS);
  }

  #recountBusy() {
    this.#recount = 0;
    this.#view?.side.network.recount();
    this.#view?.refresh();
    this.stage.scope.repaintGround();
  }

  /** @param {PlanView} view */
  #show(view) {
    const alerts = [...this.#alerts, ...this.#drones.problems];
    const alerted = new Set(this.#alerts.map(({ id }) => id));
    // Colours that followed the traffic would change their meaning under the reader's eyes.
    view.scale = new DelayScale([view.side.plan.units.metric ? 60 : 600]);
    view.live = {
      chips: [
        this.#connected ? { text: "● Live", tone: "good" } : { text: "Reconnecting", tone: "bad" },
        this.#drones.all.length > 0 && { text: counted(this.#drones.all.length, "mission") },
        alerts.length > 0 && { text: counted(alerts.length, "alert"), tone: "bad" },
      ],
      keys: this.#plots.all.length
        ? [{ text: "last seen", colour: INK.muted, shape: "square" }]
        : [],
      problems: [...alerts, ...this.#advisories],
      alerted,
      draw: (pen, camera, room, marks) => {
        this.#drones.draw(pen, camera, room, this.stage.clock.timeS);
        if (this.stage.clock.following) this.#plots.draw(pen, camera, room, marks, alerted);
      },
    };
    view.refresh();
  }
}

/** @param {Stage} stage @param {{title: string}} scene */
export function showLive(stage, { title }) {
  const live = new LiveView(stage, title);
  stage.clock.speed = 10;
  stage.setNotice("Connecting…");
  listen(
    "events",
    (news) => live.hear(news),
    () => live.lose(),
  );
}
