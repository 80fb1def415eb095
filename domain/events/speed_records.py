"""What a locomotive's speed recorder wrote down."""

from typing import Annotated, Literal

from pydantic import Field

from railtwin.domain.events.base import Name, Observation

FASTEST_KMH = 400


class SpeedSampled(Observation):
    #: Like a register, it is handed in afterwards, keeps a clock of its own, and shows no equipment.
    register_name = "speed record"
    subject_field = "train"
    type: Literal["speed"] = "speed"
    train: Name
    speed_kmh: Annotated[float, Field(ge=0, le=FASTEST_KMH)]
    #: As the recorder gave it: a running total, or the distance since the row before.
    distance_m: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None = None

    def in_words(self) -> str:
        return f"Train {self.train} is recorded at {self.speed_kmh:g} km/h"
