"""The page for 10,000 drones, in headless Chromium with no graphics card."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import ViewportSize

import skyweave
from benchmarks.browser import chromium
from benchmarks.harness import Figure, at_most, case, timed_command

_SCREEN = ViewportSize(width=1920, height=1080)
_FRAMES = 200

# Reading a pixel back makes the browser finish painting a canvas, which it would otherwise defer.
_FRAME_TIMES = """async ([frames, work]) => {
  const { clock, scope } = stage;
  const times = [];
  for (let k = 0; k < frames; k++) {
    await new Promise((next) => requestAnimationFrame(() => setTimeout(next)));
    const started = performance.now();
    clock.timeS = clock.startS + ((k + 0.5) / frames) * (clock.endS - clock.startS);
    if (work === "pan") scope.pan(k % 2 ? 5 : -5, 0);
    if (work === "ground") scope.repaintGround();
    stage.draw();
    for (const canvas of document.querySelectorAll("canvas")) {
      if (canvas.width && canvas.height) canvas.getContext("2d").getImageData(0, 0, 1, 1);
    }
    times.push(performance.now() - started);
  }
  return times;
}"""
_PAINTED_MS = """() => new Promise((done) =>
  requestAnimationFrame(() => setTimeout(() => done(performance.now()))))"""
_FRAMES_A_SECOND = """async (frames) => {
  stage.clock.seek((stage.clock.startS + stage.clock.endS) / 2);
  stage.clock.toggle();
  const started = performance.now();
  for (let k = 0; k < frames; k++) await new Promise(requestAnimationFrame);
  stage.clock.toggle();
  return (1000 * frames) / (performance.now() - started);
}"""


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        plan, page = Path(folder, "plan.json"), Path(folder, "page.html")
        skyweave.save(skyweave.plan(case("baltimore-10k")), plan)
        written = timed_command("view", plan, "-o", page)
        yield Figure("`view` of `baltimore-10k`, whole process", f"{written.wall_s:.1f} s")
        yield from page_figures(page)


def page_figures(path: Path) -> Iterator[Figure]:
    yield at_most("the page", path.stat().st_size / 1e6, 10, "MB")
    with chromium() as browser:
        page = browser.new_page(viewport=_SCREEN, reduced_motion="reduce")
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        yield at_most("opening it", page.evaluate(_PAINTED_MS) / 1000, 3, digits=2)
        yield Figure("frames a second, playing", f"{page.evaluate(_FRAMES_A_SECOND, _FRAMES):.0f}")

        def times_ms(work: str, frames: int = _FRAMES) -> list[float]:
            return sorted(page.evaluate(_FRAME_TIMES, [frames, work]))

        for name, work in (("a frame", "play"), ("a frame while panning", "pan")):
            yield at_most(f"{name}, 95th percentile", times_ms(work)[_FRAMES * 95 // 100], 33, "ms")
        redraw_ms = statistics.median(times_ms("ground", 20))
        yield Figure("the frame that redraws the streets after a pan", f"{redraw_ms:.0f} ms")
