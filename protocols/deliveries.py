"""The delivery operations of Bae 2018, chapter 5, and the drone that flies them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from protocols.codec import Message
from protocols.quantities import Duration, Name, Speed

Operation = Literal["one-to-many", "many-to-one", "few-to-many", "many-to-few"]


class Drone(Message):
    min_speed_mps: Speed = 5.0
    max_speed_mps: Annotated[Speed, Field(gt=0)] = 15.0
    endurance_s: Annotated[Duration, Field(gt=0)] | None = None
    max_wait_s: Duration | None = Field(None, description="None is long enough for any queue.")
    category: Name = "drone"

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min_speed_mps > self.max_speed_mps:
            raise ValueError(
                f"the least speed ({self.min_speed_mps:g} m/s) is above the greatest "
                f"({self.max_speed_mps:g} m/s); give both"
            )
        return self
