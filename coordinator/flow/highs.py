"""HiGHS, set up to stop when the job must."""

from typing import Any

from airspace import highs
from protocols.hosting import Control


class Highs(highs.Highs):
    def __init__(self, control: Control, **options: Any) -> None:
        super().__init__(**options)
        self._control = control
        self.stop_when_out_of(control.remaining_s, "Simplex", "Ipm", "Mip")

    def run(self) -> str:
        self.set(time_limit=self.model.getRunTime() + self._control.remaining_s())
        return super().run()
