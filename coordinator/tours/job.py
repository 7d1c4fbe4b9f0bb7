"""The coordinator's job for `tour`."""

from math import inf, isfinite

from coordinator.tours.crew import Crew
from coordinator.tours.race import Patience, Race
from protocols.codec import decode, encode
from protocols.hosting import Control, Fleet
from protocols.job import Progress
from protocols.tours.messages import Outcome, Request, Route, Run, View

_SECOND = 1_000_000
"""Of work, roughly."""
_GRACE = _SECOND // 4
"""For a first tour and for the last touches, which even the shortest time limit gets."""


def coordinate_tour(request: bytes, fleet: Fleet, control: Control) -> bytes:
    asked = decode(Request, request)
    job = _Job(asked, Crew(asked, fleet, control), control)
    return encode(job.static() if asked.kind == "weights" else job.timed())


class _Job:
    def __init__(self, asked: Request, crew: Crew, control: Control) -> None:
        self.asked, self.crew, self.control = asked, crew, control
        self.limited = isfinite(control.remaining_s())
        self.main = self._race("whole", asked.runs)
        self.main.on_change = self._report
        self.stage = "Searching"

    def _race(self, view: View, walks: int) -> Race:
        timed = view != "static" and self.asked.kind != "weights"
        return Race(self.crew, view, timed, self.asked.targets, self.asked.seed, walks)

    def _report(self) -> None:
        best, bound = self.main.best, min(self.main.bound, self.main.upper)
        self.control.report(
            Progress(
                stage=self.stage,
                best=best.cost if best else None,
                bound=bound if 0 < bound < inf else None,
            )
        )

    def _patience(self) -> Patience:
        method, targets = self.asked.method, self.asked.targets
        if self.main.timed:
            walking = min(4000 * (1 + self.asked.windows) * targets**2, 20 * _SECOND)
            provable = targets <= (12 if method == "search" else 22)
            proving = 20 * _SECOND if provable else walking
        else:
            walking = min(12_000 * targets, 15 * _SECOND)
            proving = 0 if method == "search" else walking
        if method == "exact" or (method == "auto" and self.limited):
            return Patience(walking, inf)
        return Patience(walking, proving, inf if self.limited else 60 * _SECOND)

    def static(self) -> Outcome:
        main = self.main
        main.absorb(self.crew.finish(Run(kind="survey"), grace=1))
        main.run(self._patience())
        return Outcome(best=main.best, bound=main.upper if main.settled else main.bound)

    def timed(self) -> Outcome:
        crew, main = self.crew, self.main
        main.absorb(crew.finish(Run(kind="open"), _GRACE))
        free = self._traffic_free() if not crew.stopped else None
        with_holds = None
        if free is not None:
            timed = crew.finish(Run(kind="time", starts=[free.order]))
            main.absorb(timed)
            if timed is None or not timed.done:
                free = None
            elif timed.best is not None:
                with_holds = timed.best.cost
        self.stage = "Searching"
        patience = self._patience()
        if main.best is None:
            main.run(patience._replace(in_all=_SECOND))
        if main.best is None and not main.faults:
            self.stage = "Looking for the limit at fault"
            self._report()
            starts = [start for start in main.starts if start]
            main.absorb(crew.finish(Run(kind="diagnose", starts=starts, guide=main.guide)))
            self.stage = "Searching"
        main.run(patience)
        best = main.best
        if best is not None and self.asked.kind == "legs":
            tidied = crew.finish(Run(kind="tidy", route=best), _GRACE)
            best = tidied.best if tidied is not None and tidied.best is not None else best
            if free is not None:
                run = Run(kind="time", view="empty_sky", starts=[best.order], upper=free.cost)
                if (shorter := crew.finish(run, _GRACE)) is not None and shorter.best is not None:
                    free, with_holds = shorter.best, best.cost
        return Outcome(
            best=best,
            bound=best.cost if best is not None and main.settled else main.bound,
            traffic_free=free,
            traffic_free_with_holds=with_holds,
            faults=main.faults if best is None else [],
        )

    def _traffic_free(self) -> Route | None:
        """Solves the problem without its clock, for a bound, a guide and somewhere to start."""
        crew, main, targets = self.crew, self.main, self.asked.targets
        self.stage = "Finding the traffic-free tour"
        self._report()
        static = self._race("static", 2)
        static.absorb(crew.finish(Run(kind="survey", view="static")))
        static.run(Patience(3000 * targets, 15_000 * targets, 2 * _SECOND))
        if static.best is None:
            return None
        order, main.guide = static.best.order, static.guide
        main.starts = [order, [], order[::-1]]
        both_ways = [order, order[::-1]]
        if not main.settled:
            least = min(static.bound, static.upper)
            run = Run(kind="open", starts=both_ways, least_span=least, upper=main.upper)
            main.absorb(crew.finish(run))
        if self.asked.kind != "legs":
            return None
        free = self._race("empty_sky", 1)
        free.guide, free.starts = main.guide, list(main.starts)
        free.absorb(crew.finish(Run(kind="time", view="empty_sky", starts=both_ways)))
        if self.asked.windows:
            free.run(Patience(300 * targets**2, _SECOND // 2, _SECOND))
            main.bound = max(main.bound, min(free.bound, free.upper))
            main.starts = [free.best.order, *main.starts] if free.best else main.starts
        return free.best
