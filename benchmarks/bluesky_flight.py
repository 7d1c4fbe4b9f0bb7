"""Flies an exported plan in the BlueSky simulator, and compares what it did with the plan.

BlueSky keeps its state in globals, so it runs in a process of its own: detached (no sockets),
headless, without plugins, and with a temporary working folder.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import skyweave
from airspace.geometry import EARTH_RADIUS_M, Floats, distance_m, unit_vectors
from skyweave.exporting.bluesky import callsigns, start_s

_OVERTIME_S = 120.0
_SEARCH_S = 90.0
"""A passing is looked for this long either side of its planned time."""


@dataclass
class Flown:
    tracks: dict[str, Floats]
    """By flight: rows of time, latitude, longitude and height."""
    arrived: set[str]
    """The flights that BlueSky itself found at their last waypoint."""
    losses: set[frozenset[str]]
    """The pairs for which its conflict detection saw a loss of separation."""
    complaints: list[str]
    """The commands that it did not know or could not carry out."""

    def passing(self, flight: str, stop: skyweave.Stop, planned_s: float) -> tuple[float, float]:
        """The time and distance of the nearest approach to a stop."""
        track = self.tracks[flight]
        track = track[np.abs(track[:, 0] - planned_s) <= _SEARCH_S]
        if not len(track):
            return math.inf, math.inf
        off_m = distance_m(track[:, 1], track[:, 2], stop.lat, stop.lon)
        return float(track[off_m.argmin(), 0]), float(off_m.min())

    def off_m(self, flight: str, stop: skyweave.Stop, time_s: float) -> float:
        """How far from a stop the flight is at a time, in three dimensions."""
        track = self.tracks[flight]
        _, lat, lon, alt_m = track[np.abs(track[:, 0] - time_s).argmin()]
        return math.hypot(distance_m(lat, lon, stop.lat, stop.lon), alt_m - stop.alt_m)

    def errors(self, plan: skyweave.Plan) -> Floats:
        """Seconds late and metres off, for each passing. The origin is given, so not counted."""
        rows = []
        for flight in plan.flights:
            for k, stop in enumerate(flight.route):
                for planned_s in sorted({stop.arrive_s, stop.leave_s})[0 if k else 1 :]:
                    time_s, off_m = self.passing(flight.id, stop, planned_s)
                    rows.append((time_s - planned_s, off_m))
        return np.array(rows)

    def closest_approach(self) -> tuple[float, float, float, str, str]:
        """Metres in all, across and in height, and between whom."""
        best = math.inf, math.inf, math.inf, "", ""
        tracks = list(self.tracks.items())
        for k, (name, track) in enumerate(tracks):
            for other, its in tracks[:k]:
                _, mine, theirs = np.intersect1d(track[:, 0], its[:, 0], return_indices=True)
                if not len(mine):
                    continue
                a, b = track[mine], its[theirs]
                chord = unit_vectors(a[:, 1], a[:, 2]) - unit_vectors(b[:, 1], b[:, 2])
                across_m = EARTH_RADIUS_M * np.linalg.norm(chord, axis=1)
                up_m = np.abs(a[:, 3] - b[:, 3])
                at = np.hypot(across_m, up_m).argmin()
                found = math.hypot(across_m[at], up_m[at]), across_m[at], up_m[at], other, name
                best = min(best, found)
        return best


def landing_order(plan: skyweave.Plan, flown: Flown | None = None) -> dict[str, list[str]]:
    """By destination: as planned or, if given, as flown."""
    order: dict[str, list[str]] = {}
    for flight in sorted(
        plan.flights, key=lambda f: flown.tracks[f.id][-1, 0] if flown else f.route[-1].arrive_s
    ):
        order.setdefault(flight.route[-1].waypoint, []).append(flight.id)
    return order


def fly_in_bluesky(plans: list[skyweave.Plan], step_s: float) -> list[Flown]:
    """Takes several plans, because BlueSky is slow to start."""
    with tempfile.TemporaryDirectory() as folder:
        runs = []
        for k, plan in enumerate(plans):
            skyweave.export(plan, "bluesky", path := Path(folder, f"{k}.scn"))
            until_s = plan.metrics.completion_s - start_s(plan.flights) + _OVERTIME_S
            runs.append((str(path), step_s, until_s))
        done = subprocess.run(
            [sys.executable, "-m", __name__, folder, json.dumps(runs)],
            cwd=Path(__file__).parents[1],
            env={**os.environ, "HOME": folder, "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise RuntimeError(f"BlueSky failed:\n{done.stdout[-2000:]}{done.stderr[-4000:]}")
        logs = json.loads(Path(folder, "flown.json").read_text())
    return [_in_the_plans_terms(plan, log) for plan, log in zip(plans, logs, strict=True)]


def _in_the_plans_terms(plan: skyweave.Plan, log: dict[str, Any]) -> Flown:
    ids = {callsign: name for name, callsign in callsigns(plan.flights).items()}
    shift = np.array([start_s(plan.flights), 0, 0, 0])
    tracks = {ids[callsign]: np.array(rows) + shift for callsign, rows in log["tracks"].items()}
    return Flown(
        tracks,
        arrived=set(tracks) - {ids[callsign] for callsign in log["aloft"]},
        losses={frozenset(ids[callsign] for callsign in pair) for pair in log["losses"]},
        complaints=log["complaints"],
    )


def _simulate(folder: str, runs: list[tuple[str, float, float]]) -> None:
    import bluesky  # type: ignore[import-untyped]

    defaults = bluesky.resource("default.cfg").read_text()
    Path(folder, "settings.cfg").write_text(f"{defaults}\nenabled_plugins = []\n")
    bluesky.init(mode="sim", detached=True, workdir=folder)
    from bluesky.stack import simstack  # type: ignore[import-untyped]

    complaints: list[str] = []

    def listen(text: str = "", flags: int = 0, **_: Any) -> None:
        if flags != bluesky.BS_OK:
            complaints.append(text)

    def overhear() -> None:
        """An unknown command is forwarded to the display, and without one is lost unseen."""
        if not simstack.Stack.current.startswith(("PAN ", "ZOOM ")):
            complaints.append(simstack.Stack.current)

    simstack.forward = overhear
    simstack.echo = listen
    logs = []
    for path, step_s, until_s in runs:
        complaints.clear()
        bluesky.stack.stack(f"IC {path}", f"DT {step_s}")
        logs.append({**_record(bluesky, until_s), "complaints": list(complaints)})
    Path(folder, "flown.json").write_text(json.dumps(logs))


def _record(bluesky: Any, until_s: float) -> dict[str, Any]:
    tracks: dict[str, list[tuple[float, ...]]] = {}
    losses = set()
    traffic = bluesky.traf
    bluesky.sim.step()
    while bluesky.sim.simt < until_s and (traffic.ntraf or bluesky.stack.get_scendata()[0]):
        bluesky.sim.step()
        for callsign, *state in zip(traffic.id, traffic.lat, traffic.lon, traffic.alt, strict=True):
            tracks.setdefault(callsign, []).append((bluesky.sim.simt, *state))
        losses.update(traffic.cd.lospairs)
    return {"tracks": tracks, "aloft": list(traffic.id), "losses": sorted(losses)}


if __name__ == "__main__":
    _simulate(sys.argv[1], json.loads(sys.argv[2]))
