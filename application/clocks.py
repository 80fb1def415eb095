"""Correcting a source's clock, and taking a correction back."""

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


def correct_clock(
    journal: Journal,
    source: str,
    *,
    fast: float,
    reason: str,
    drift: float = 0,
    measured_at: When | None = None,
    uncertainty: float = 0,
    start: When | None = None,
    end: When | None = None,
    by: str | None = None,
    stage: Stages = unwatched,
) -> int:
    """Gives the number by which the correction can be withdrawn."""
    timeline = Timeline(journal)
    found = sources_named(timeline, source)
    zone = zone_of(timeline, [each.station for each in found])
    times = {"measured_at": measured_at or (start if drift else None), "start": start, "end": end}
    moments = {
        name: to_datetime(parse_time(when, zone, end_of_day=name == "end"))
        for name, when in times.items()
        if when is not None
    }
    said = {"source": found[0].name, "reason": reason, "fast": fast, "drift": drift}
    correction = validated(ClockCorrected, {**said, "uncertainty": uncertainty, **moments})
    [recorded] = record(journal, correction, by=author(by))
    judge(journal, "correction", stage)
    return recorded.position


def withdraw_correction(
    journal: Journal, number: int, reason: str, by: str | None = None, stage: Stages = unwatched
) -> None:
    if number not in {recorded.position for recorded in Timeline(journal).corrections}:
        raise RailtwinError(f"no clock correction {number} stands; `railtwin clock list` shows those that do")
    record(journal, validated(CorrectionWithdrawn, {"correction": number, "reason": reason}), by=author(by))
    judge(journal, "withdrawal", stage)
