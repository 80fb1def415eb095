"""How far each source's record can be trusted in a period."""

from collections.abc import Iterable
from operator import attrgetter
from typing import NamedTuple

from railtwin.domain.moments import DAY, EARLIEST, LATEST, Millis
from railtwin.projections.coverage import Coverage, DayOnRecord, Flaw, GapInRecord
from railtwin.replay.derived.run import Run
from railtwin.replay.output import Tables
from railtwin.replay.timeline.merged import Timeline, span_of


class SourceQuality(NamedTuple):
    source: str
    #: Those that touch the period, whole.
    days: list[DayOnRecord]
    #: Those that touch the period, earliest first.
    flaws: list[Flaw]


def flaws_of(tables: Tables, code: str, start: Millis, end: Millis) -> list[Flaw]:
    gaps, found = (
        tables.records(code, GapInRecord, EARLIEST, end),
        tables.records(code, Flaw, EARLIEST, end),
    )
    return _touching(gaps, found, start, end)


def quality_of(tables: Tables, code: str, start: Millis, end: Millis) -> list[SourceQuality]:
    if not tables.timeline.sources(code):
        return []
    days = (day for day in tables.records(code, DayOnRecord, start - 2 * DAY, end) if day.last >= start)
    return _by_source(tables.timeline, code, days, flaws_of(tables, code, start, end))


def quality_alone(timeline: Timeline, code: str) -> list[SourceQuality]:
    """Of a whole record that has not been judged, at a fraction of that cost: no yard or rule is run."""
    if (period := span_of(timeline.sources_around(code))) is None:
        return []
    run = Run(timeline, code, (Coverage,))
    run.run_to(period[1])
    run.twin.close()
    written = sorted(run.twin.take_output(), key=attrgetter("at"))
    days = (it for it in written if isinstance(it, DayOnRecord))
    gaps = (it for it in written if isinstance(it, GapInRecord))
    flaws = (it for it in written if isinstance(it, Flaw))
    return _by_source(timeline, code, days, _touching(gaps, flaws, EARLIEST, LATEST))


def _touching(gaps: Iterable[GapInRecord], found: Iterable[Flaw], start: Millis, end: Millis) -> list[Flaw]:
    written = sorted(
        [*(Flaw(it.at, it.source, it.kind, it.until) for it in gaps), *found], key=attrgetter("at")
    )
    # A flaw may be written down twice: as a gap and as a finding, or as it begins and as it ends.
    latest = {(flaw.kind, flaw.source, flaw.at, flaw.relay): flaw for flaw in written}
    return [flaw for flaw in latest.values() if flaw.overlaps(start, end)]


def _by_source(
    timeline: Timeline, code: str, days: Iterable[DayOnRecord], flaws: Iterable[Flaw]
) -> list[SourceQuality]:
    names = sorted({source.name for source in timeline.sources(code)})
    sources = {name: SourceQuality(name, [], []) for name in names}
    for day in days:
        if day.source in sources:
            sources[day.source].days.append(day)
    for flaw in flaws:
        sources[flaw.source].flaws.append(flaw)
    return [source for source in sources.values() if source.days or source.flaws]
