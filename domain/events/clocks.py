"""Decisions about a source's clock. The evidence keeps the times that it came with."""

from typing import Annotated, ClassVar, Self

from pydantic import AwareDatetime, Field, model_validator

from railtwin.domain.events.base import Decision, Name, Text

_CENTURY = 100 * 366 * 86_400


class ClockCorrected(Decision):
    """It replaces earlier corrections of the same source, for the period that it covers."""

    topic: ClassVar[str] = "clock_corrected.v1"

    source: Name
    #: Seconds; negative if it ran slow.
    fast: Annotated[float, Field(ge=-_CENTURY, le=_CENTURY)]
    #: Seconds gained a day, counted from `measured_at`.
    drift: Annotated[float, Field(ge=-3_600, le=3_600)] = 0
    measured_at: AwareDatetime | None = None
    #: Seconds by which the corrected time may still be out, either way.
    uncertainty: Annotated[float, Field(ge=0, le=86_400)] = 0
    #: The period, by the source's own clock. None: open-ended.
    start: AwareDatetime | None = None
    end: AwareDatetime | None = None
    reason: Annotated[Text, Field(min_length=1)]

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.drift and self.measured_at is None:
            raise ValueError("a drift needs the time at which the offset was measured")
        if self.start and self.end and self.end < self.start:
            raise ValueError("the period ends before it starts")
        return self


class CorrectionWithdrawn(Decision):
    topic: ClassVar[str] = "correction_withdrawn.v1"

    #: The correction's position in the journal.
    correction: int
    reason: Annotated[Text, Field(min_length=1)]
