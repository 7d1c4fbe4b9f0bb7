"""The one door to the HiGHS solver: quiet, on one thread, and fed with the types that it wants."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

FEASIBLE = 2
"""The `primal_solution_status` of a model that has a solution."""

PLAIN_BRANCHING = {
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
"""For small programmes, where these heuristics and restarts cost more than they save."""


class Entries(NamedTuple):
    """A compressed matrix, with the names that scipy gives its parts."""

    indptr: ArrayLike
    indices: ArrayLike
    data: ArrayLike


class Highs:
    def __init__(self, **options: Any) -> None:
        import highspy  # Many agents never need it.

        self.model: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self.set(output_flag=False, threads=1, **options)

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            self.model.setOptionValue(name, value)

    def stop_when_out_of(self, remaining_s: Callable[[], float], *solvers: str) -> None:
        """Of `Simplex`, `Ipm` and `Mip`. Python handles Ctrl-C only when it is called back."""
        for solver in solvers:
            calls = getattr(self.model, f"cb{solver}Interrupt")
            calls.subscribe(lambda event: event.interrupt(remaining_s() <= 0))

    def add_columns(
        self, cost: ArrayLike, upper: ArrayLike, entries: Any = None, *, lower: ArrayLike = 0.0
    ) -> None:
        """`entries` is an `Entries` or a `csr_array`, with a row for each new column."""
        cost = np.asarray(cost, dtype=float)
        bounds = np.zeros(len(cost)) + _floats(lower), _floats(upper)
        self.model.addCols(len(cost), cost, *bounds, *_packed(entries))

    def add_rows(self, lower: ArrayLike, upper: ArrayLike, entries: Any = None) -> None:
        figures = _floats(lower), _floats(upper)
        self.model.addRows(len(figures[0]), *figures, *_packed(entries))

    def limit(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        which = np.asarray(columns, dtype=np.int32)
        ends = (np.zeros(len(which)) + np.asarray(end) for end in (lower, upper))
        self.model.changeColsBounds(len(which), which, *ends)

    def set_whole(self, columns: ArrayLike, *, whole: bool = True) -> None:
        which = np.asarray(columns, dtype=np.int32)
        self.model.changeColsIntegrality(len(which), which, np.full(len(which), whole, np.uint8))

    def run(self) -> str:
        """The name of the model's status, such as `kOptimal`."""
        self.model.run()
        return str(self.model.getModelStatus().name)


def _floats(figures: ArrayLike) -> Any:
    return np.asarray(figures, dtype=float)


def _packed(entries: Any) -> tuple[Any, ...]:
    entries = Entries([0], [], []) if entries is None else entries
    starts, indices = (np.asarray(part, np.int32) for part in (entries.indptr, entries.indices))
    return len(indices), starts[:-1], indices, _floats(entries.data)
