"""Correcting a source's clock, and taking a correction back."""

from typing import NotRequired, TypedDict, Unpack

from railtwin.application.checks import author, validated
from railtwin.application.judging import Stages, judge, unwatched
from railtwin.domain.errors import RailtwinError
from railtwin.domain.events.clocks import ClockCorrected, CorrectionWithdrawn
from railtwin.domain.moments import to_datetime
from railtwin.infra.journal import Journal
from railtwin.infra.journal.writer import record
from railtwin.projections.clocks import sources_named
from railtwin.projections.question import zone_of
from railtwin.replay.timeline.merged import Timeline
from railtwin.replay.times import When, parse_time


class Terms(TypedDict):
    """As `proposed_correction` takes them."""

    fast: float
    reason: str
    drift: NotRequired[float]
    measured_at: NotRequired[When | None]
    uncertainty: NotRequired[float]
    start: NotRequired[When | None]
    end: NotRequired[When | None]


def proposed_correction(
    timeline: Timeline,
    source: str,
    *,
    fast: float,
    reason: str,
    drift: float = 0,
    measured_at: When | None = None,
    uncertainty: float = 0,
    start: When | None = None,
    end: When | None = None,
) -> ClockCorrected:
    found = sources_named(timeline, source)
    zone = zone_of(timeline, [each.station for each in found])
    times = {"measured_at": measured_at or (start if drift else None), "start": start, "end": end}
    moments = {
        name: to_datetime(parse_time(when, zone, end_of_day=name == "end"))
        for name, when in times.items()
        if when is not None
    }
    said = {"source": found[0].name, "reason": reason, "fast": fast, "drift": drift}
    return validated(ClockCorrected, {**said, "uncertainty": uncertainty, **moments})


def correct_clock(
    journal: Journal, source: str, *, by: str | None = None, stage: Stages = unwatched, **terms: Unpack[Terms]
) -> int:
    """Gives the number by which it can be withdrawn."""
    correction = proposed_correction(Timeline(journal), source, **terms)
    [recorded] = record(journal, correction, by=author(by))
    judge(journal, "correction", stage)
    return recorded.position


def proposed_withdrawal(timeline: Timeline, number: int, reason: str) -> CorrectionWithdrawn:
    if number not in {recorded.position for recorded in timeline.corrections}:
        raise RailtwinError(f"no clock correction {number} stands; `railtwin clock list` shows those that do")
    return validated(CorrectionWithdrawn, {"correction": number, "reason": reason})


def withdraw_correction(
    journal: Journal, number: int, reason: str, by: str | None = None, stage: Stages = unwatched
) -> None:
    record(journal, proposed_withdrawal(Timeline(journal), number, reason), by=author(by))
    judge(journal, "withdrawal", stage)
