/** Reads the scene that the page carries, and hands it to the view of its kind. */

import { showFlow } from "./flow/view.js";
import { showLive } from "./live/view.js";
import { showPlans } from "./plan/view.js";
import { showResolution } from "./resolution/view.js";
import { Stage } from "./shell/stage.js";
import { showTour } from "./tour/view.js";
import { byId } from "./widgets/dom.js";

/** @type {Record<string, (stage: Stage, scene: any) => void>} */
const VIEWS = {
  plan: showPlans,
  resolution: showResolution,
  tour: showTour,
  flow: showFlow,
  live: showLive,
};

/** @returns {Promise<{kind: string}>} */
async function readScene() {
  const holder = byId("scene");
  const text = holder.textContent ?? "";
  holder.remove();
  if (holder.getAttribute("type") === "application/json") return JSON.parse(text);
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = binary.charCodeAt(k);
  const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(unpacked).json();
}

async function start() {
  const stage = new Stage();
  try {
    const scene = await readScene();
    VIEWS[scene.kind](stage, scene);
    stage.draw();
  } catch (error) {
    stage.setNotice(`This page could not be drawn (${error}). Try a current browser.`);
    throw error;
  }
  // For the tests and the benchmark.
  Object.assign(window, { stage });
  document.body.dataset.ready = "";
}

start();
