"""Block sections. Both stations' layouts describe a shared section alike."""

from typing import Literal

from railtwin.domain.layout.base import LayoutPart


class SectionEnd(LayoutPart):
    station: str
    #: The signal that admits trains to the section from this end.
    last_stop_signal: str | None = None
    #: The signal that receives trains from the section at this end.
    first_stop_signal: str | None = None


class Section(LayoutPart):
    name: str
    #: On a double line each direction is a section of its own, and trains run from the first end.
    line: Literal["single", "double"] = "single"
    ends: tuple[SectionEnd, SectionEnd]

    def end_at(self, station: str) -> SectionEnd | None:
        return next((end for end in self.ends if end.station == station), None)

    def other_end(self, station: str) -> SectionEnd:
        return self.ends[1] if self.ends[0].station == station else self.ends[0]
