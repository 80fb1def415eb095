"""What a logger records of a block section."""

from typing import Annotated, Literal

from pydantic import Field

from railtwin.domain.events.base import Name, Observation

BlockState = Literal[
    "line_closed", "line_clear", "train_on_line", "awaiting_normal", "cancelling", "blocked_back", "suspended"
]


class _AtSection(Observation):
    section: Name

    @property
    def subject(self) -> str:
        return self.section


class AxlesCounted(_AtSection):
    """`station` is the end that counted."""

    type: Literal["axle_count"] = "axle_count"
    direction: Literal["in", "out"]
    axles: Annotated[int, Field(ge=0, le=1_000_000)]
    counter: Name | None = None

    def in_words(self) -> str:
        way = "into" if self.direction == "in" else "out of"
        return f"{self.axles} axles are counted {way} {self.section} at {self.station}"


class AxleCounterObserved(_AtSection):
    type: Literal["axle_counter"] = "axle_counter"
    state: Literal["clear", "occupied", "preparatory", "failed"]
    counter: Name | None = None

    def in_words(self) -> str:
        which = f"Axle counter {self.counter}" if self.counter else "The axle counter"
        return f"{which} of {self.section} shows {self.state}"


class BlockObserved(_AtSection):
    type: Literal["block"] = "block"
    state: BlockState

    def in_words(self) -> str:
        return f"The {self.section} block panel at {self.station} shows {self.state.replace('_', ' ')}"


class SlideObserved(Observation):
    """A station master's slide, which works a signal at a block hut."""

    type: Literal["slide"] = "slide"
    slide: Name
    state: Literal["normal", "pulled"]

    @property
    def subject(self) -> str:
        return f"slide {self.slide}"

    def in_words(self) -> str:
        return f"Slide {self.slide} is {self.state}"
