"""The page for 10,000 drones, in headless Chromium with no graphics card."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Page, ViewportSize

import skyweave
from benchmarks.browser import chromium
from benchmarks.harness import Figure, at_most, case, timed_command

_SCREEN = ViewportSize(width=1920, height=1080)
_FRAMES = 100

# Reading a pixel back makes the browser finish painting a canvas, which it would otherwise defer.
_FRAME_TIMES = """async (frames) => {
  const { clock } = stage;
  const times = [];
  for (let k = 0; k < frames; k++) {
    await new Promise((next) => requestAnimationFrame(() => setTimeout(next)));
    const started = performance.now();
    clock.timeS = clock.startS + ((k + 0.5) / frames) * (clock.endS - clock.startS);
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
_PLAY = """async ([frames, panning]) => {
  stage.clock.seek((stage.clock.startS + stage.clock.endS) / 2);
  stage.clock.toggle();
  for (let k = 0; k < frames; k++) {
    if (panning) stage.scope.pan(k % 2 ? 5 : -5, 0);
    await new Promise(requestAnimationFrame);
  }
  stage.clock.toggle();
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
        for name, panning in (("playing", False), ("playing and panning", True)):
            yield at_most(f"a frame {name}, mean CPU time", _cpu_ms(page, panning), 33, "ms")
        times_ms = sorted(page.evaluate(_FRAME_TIMES, _FRAMES))
        yield at_most(
            "a frame, wall time, 95th percentile", times_ms[_FRAMES * 95 // 100], 33, "ms"
        )


def _cpu_ms(page: Page, panning: bool) -> float:
    """The page's own thread: script, layout and painting, for each frame."""
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def spent_s() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return float(next(one["value"] for one in metrics if one["name"] == "TaskDuration"))

    before_s = spent_s()
    page.evaluate(_PLAY, [_FRAMES, panning])
    return 1000 * (spent_s() - before_s) / _FRAMES
