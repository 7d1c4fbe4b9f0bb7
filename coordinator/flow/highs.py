"""HiGHS, set up to stop when the job must."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from protocols.flow.arrays import Floats
from protocols.hosting import Control


class Highs:
    def __init__(self, control: Control, **options: Any) -> None:
        import highspy

        self._control = control
        self.model: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self.set(output_flag=False, threads=1, **options)

        def stop_if_asked(event: Any) -> None:
            if control.remaining_s() <= 0:
                event.interrupt()

        # Python also runs its signal handlers only when it is called back.
        for kind in ("Simplex", "Ipm", "Mip"):
            getattr(self.model, f"cb{kind}Interrupt").subscribe(stop_if_asked)

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            self.model.setOptionValue(name, value)

    def add_columns(self, cost: Floats, upper: Floats, entries: csr_array) -> None:
        """`entries` has a row for each new column."""
        self.model.addCols(len(cost), cost, np.zeros(len(cost)), upper, *_packed(entries))

    def add_rows(self, lower: Floats, upper: Floats, entries: csr_array) -> None:
        self.model.addRows(len(lower), lower, upper, *_packed(entries))

    def run(self) -> str:
        """The name of the model's status, such as `kOptimal`."""
        self.set(time_limit=self.model.getRunTime() + self._control.remaining_s())
        self.model.run()
        return str(self.model.getModelStatus().name)


def _packed(entries: csr_array) -> tuple[Any, ...]:
    starts, indices = entries.indptr[:-1].astype(np.int32), entries.indices.astype(np.int32)
    return entries.nnz, starts, indices, entries.data.astype(float)
