"""Drives the page in a real browser, and notes every error and request."""

import math
import re
from itertools import pairwise

from playwright.sync_api import expect

from tests.support.build import METRES_PER_DEGREE

expect.set_options(timeout=30_000)


class Viewer:
    def __init__(self, page):
        self.page, self.errors, self.requests = page, [], []
        page.on("console", self._on_console)
        page.on("pageerror", lambda error: self.errors.append(error.stack))
        page.on("dialog", lambda dialog: self.errors.append(f"a dialog: {dialog.message}"))
        page.on("request", lambda request: self.requests.append(request.url))

    def _on_console(self, line):
        if "willReadFrequently" not in line.text:  # Advice that our own reading of pixels provokes.
            self.errors.append(line.text)

    def open(self, url):
        self.page.goto(url)
        self.page.wait_for_selector("body[data-ready]", state="attached")
        return self

    def read(self, expression):
        """Its value once the page has drawn what is pending. `stage` is the page's own."""
        settled = "await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));"
        return self.page.evaluate(f"async () => {{ {settled} return {expression}; }}")

    def text(self, selector):
        self.read("0")
        return self.page.locator(selector).inner_text()

    def tab(self, name):
        self.page.get_by_role("tab", name=name).click()
        self.read("0")
        return self.page.get_by_role("tabpanel", name=name)

    def rows(self, selector=".rows .row"):
        return self.read(
            f"[...document.querySelectorAll({selector!r})]"
            ".map((row) => [...row.children].map((cell) => cell.textContent))"
        )

    def seek(self, time_s):
        self.page.locator("#slider").fill(f"{time_s:g}")

    def marks(self):
        fields = "({ id, x, y, heading, colour, label })"
        listed = self.read(f"stage.scope.marks.map({fields} => {fields})")
        return {mark["id"]: mark for mark in listed}

    def colour_at(self, x, y, canvas="#traffic"):
        """As `#rrggbb`, or None where nothing is drawn."""
        pen = f"document.querySelector('{canvas}').getContext('2d')"
        *rgb, alpha = self.read(f"[...{pen}.getImageData({x}, {y}, 1, 1).data]")
        return "#{:02x}{:02x}{:02x}".format(*rgb) if alpha else None

    def pixels_of(self, colour, canvas):
        """How many pixels of a canvas have exactly this colour."""
        code = int.from_bytes(bytes.fromhex(colour[1:] + "ff"), "little")
        return self.read(
            f"((c) => new Uint32Array(c.getContext('2d').getImageData(0, 0, c.width, c.height)"
            f".data.buffer).filter((p) => p === {code}).length)(document.querySelector('{canvas}'))"
        )

    def on_page(self, x, y, canvas="#traffic"):
        box = self.page.locator(canvas).bounding_box()
        return box["x"] + x, box["y"] + y

    def click(self, mark):
        self.page.mouse.click(*self.on_page(mark["x"], mark["y"]))

    def position_under(self, x, y):
        """The latitude and longitude that the page shows for the pointer."""
        self.page.mouse.move(*self.on_page(x, y))
        (lat, ns), (lon, ew) = re.findall(r"([\d.]+)°([NSEW])", self.text("#pointer"))
        return float(lat) * (1 if ns == "N" else -1), float(lon) * (1 if ew == "E" else -1)

    def metres_per_pixel(self):
        """By the scale bar."""
        figure, unit = self.text("#scale-text").replace(",", "").split()
        width = self.page.locator("#scale-bar").bounding_box()["width"]
        return float(figure) * {"m": 1, "km": 1000, "NM": 1852}[unit] / width


def gap_m(one, other):
    """The great circle between two (lat, lon)."""
    (p, a), (q, b) = (map(math.radians, place) for place in (one, other))
    half = math.sin((q - p) / 2) ** 2 + math.cos(p) * math.cos(q) * math.sin((b - a) / 2) ** 2
    return math.degrees(2 * math.asin(math.sqrt(half))) * METRES_PER_DEGREE


def course(one, other):
    (p, a), (q, b) = (map(math.radians, place) for place in (one, other))
    north = math.cos(p) * math.sin(q) - math.sin(p) * math.cos(q) * math.cos(b - a)
    return math.atan2(math.sin(b - a) * math.cos(q), north)


def ahead(place, bearing, distance_m):
    p, arc = math.radians(place[0]), math.radians(distance_m / METRES_PER_DEGREE)
    q = math.asin(math.sin(p) * math.cos(arc) + math.cos(p) * math.sin(arc) * math.cos(bearing))
    east = math.sin(bearing) * math.sin(arc) * math.cos(p)
    turn = math.atan2(east, math.cos(arc) - math.sin(p) * math.sin(q))
    return math.degrees(q), place[1] + math.degrees(turn)


def planned_state(flight, time_s):
    """Position and course by the plan alone, or None if it is not on a leg."""
    for stop, later in pairwise(flight.route):
        if stop.leave_s <= time_s < later.arrive_s:
            start, end = (stop.lat, stop.lon), (later.lat, later.lon)
            share = (time_s - stop.leave_s) / (later.arrive_s - stop.leave_s)
            here = ahead(start, course(start, end), share * gap_m(start, end))
            return here, course(here, end)
    return None
