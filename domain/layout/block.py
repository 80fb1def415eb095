"""Block sections. Both stations' layouts describe a shared section alike."""

from functools import cached_property
from typing import Literal

from pydantic import PositiveFloat

from railtwin.domain.layout.base import LayoutPart


class SectionEnd(LayoutPart):
    station: str
    #: The signal that admits trains to the section from this end.
    last_stop_signal: str | None = None
    #: The signal that receives trains from the section at this end.
    first_stop_signal: str | None = None
    #: The station master's slide that works the last stop signal.
    slide: str | None = None
    #: The tracks beyond the first stop signal that must be clear before this end gives line clear.
    overlap: tuple[str, ...] = ()


class Section(LayoutPart):
    name: str
    #: On a double line each direction is a section of its own, and trains run from the first end.
    line: Literal["single", "double"] = "single"
    ends: tuple[SectionEnd, SectionEnd]
    #: The normal running time. Without it no train is called overdue.
    running_minutes: PositiveFloat | None = None
    #: Whether the first train after an axle counter reset may leave on the signal, or must be piloted out.
    first_train_after_reset: Literal["signal", "paper"] = "signal"

    @cached_property
    def stations(self) -> tuple[str, str]:
        return self.ends[0].station, self.ends[1].station

    def end_at(self, station: str) -> SectionEnd | None:
        return next((end for end in self.ends if end.station == station), None)

    def other_end(self, station: str) -> SectionEnd:
        return self.ends[1] if self.ends[0].station == station else self.ends[0]

    def sends_from(self, station: str) -> bool:
        """Whether trains enter at this station in normal working."""
        return station == self.ends[0].station or (self.line == "single" and station == self.ends[1].station)
