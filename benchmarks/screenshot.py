"""`python -m benchmarks.screenshot` retakes the README's picture of the page."""

import tempfile
from pathlib import Path

from playwright.sync_api import ViewportSize

import skyweave
from benchmarks.browser import chromium

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "london.png"


def main() -> None:
    plan = skyweave.plan(skyweave.load_example("london-32"))
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        path = Path(folder, "london.html")
        skyweave.view(plan, path)
        page = browser.new_page(
            viewport=ViewportSize(width=1440, height=900), device_scale_factor=1.5
        )
        page.goto(f"{path.as_uri()}#t=385&flight=a15")
        page.wait_for_selector("body[data-ready]")
        for key in "+s":
            page.keyboard.press(key)
        page.screenshot(path=PICTURE)


if __name__ == "__main__":
    main()
