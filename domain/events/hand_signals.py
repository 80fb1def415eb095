"""What is written down at a key-locked station, beyond its keys and trains."""

from typing import ClassVar, Literal

from railtwin.domain.events.base import Name, Observation
from railtwin.domain.events.train_registers import for_train


class HandSignalExchanged(Observation):
    """Between the station master and the pointsman who stands at `point`."""

    register_name: ClassVar[str] = "train_signal"
    subject_field = "point"

    type: Literal["hand_signal"] = "hand_signal"
    point: Name
    colour: Literal["green", "red"] = "green"
    train: Name | None = None

    def in_words(self) -> str:
        return f"A {self.colour} hand signal is exchanged with points {self.point}{for_train(self.train)}"
