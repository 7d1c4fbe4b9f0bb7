"""Runs the tour solvers on a bare table, as the front door does."""

from agents.tours.host import TourHost
from coordinator.control import Stopwatch
from coordinator.tours.job import coordinate_tour
from protocols.codec import decode, encode
from protocols.tours.messages import Outcome
from skyweave.engine.job import InlineFleet
from skyweave.tours.touring import request_for


def solve(table, method="exact", fleet=None, control=None, seed=0):
    request = encode(request_for(table, method, seed, 3))
    fleet, control = fleet or InlineFleet(TourHost, 1), control or Stopwatch(lambda _: None)
    return decode(Outcome, coordinate_tour(request, fleet, control))


def finished(steps):
    for _ in steps:
        pass
