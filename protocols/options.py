"""The choices that shape a plan. How it is computed, on Ray or inline, is not among them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from protocols.codec import Message

Seed = Annotated[int, Field(ge=0, lt=2**63)]
Sequencing = Literal["fcfs", "lcfs", "filed", "search", "benders"]
Slots = Literal["gaps", "behind"]
Objective = Literal["cost", "completion"]

MAX_DETOUR = 100


class PlanOptions(Message):
    sequencing: Sequencing = "fcfs"
    slots: Slots = "gaps"
    objective: Objective = "cost"
    max_detour: float = Field(1.5, ge=1, le=MAX_DETOUR)
    balance_airports: bool = False
    max_shift: int | None = Field(None, ge=0, le=10**9)
    seed: Seed = 0

    @model_validator(mode="after")
    def _compatible(self) -> Self:
        if self.balance_airports and self.sequencing != "fcfs":
            raise ValueError("balancing airports is an option of fcfs sequencing; drop one of them")
        if self.max_shift is not None and not self.improves:
            raise ValueError(
                "a limit on shifts is an option of search and benders; use one of them"
            )
        return self

    @property
    def improves(self) -> bool:
        """Whether first come, first served is only the start."""
        return self.sequencing in ("search", "benders")
