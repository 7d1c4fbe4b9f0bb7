"""`python -m benchmarks.screenshot` retakes the docs' pictures of the plan and flow pages."""

import tempfile
from pathlib import Path

from playwright.sync_api import Browser, Page, ViewportSize

import skyweave
from benchmarks.browser import chromium

PICTURES = Path(__file__).parents[1] / "docs" / "images"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        path = Path(folder, "page.html")
        skyweave.view(skyweave.plan(skyweave.load_example("london-32")), path)
        page = _opened(browser, f"{path.as_uri()}#t=385&flight=a15", scale=1.5)
        for key in "+s":
            page.keyboard.press(key)
        page.screenshot(path=PICTURES / "london.png")

        skyweave.view(skyweave.plan_flow(skyweave.generate_flow(storm=0.6, seed=1)), path)
        page = _opened(browser, path.as_uri(), scale=1)
        page.mouse.click(300, 117)  # The first sector's row.
        page.wait_for_timeout(300)
        page.screenshot(path=PICTURES / "flow.png")


def _opened(browser: Browser, address: str, scale: float) -> Page:
    viewport = ViewportSize(width=1440, height=900)
    page = browser.new_page(viewport=viewport, device_scale_factor=scale)
    page.goto(address)
    page.wait_for_selector("body[data-ready]")
    return page


if __name__ == "__main__":
    main()
