"""How far each source's record can be trusted in a period."""

from typing import NamedTuple

from railtwin.domain.moments import DAY, EARLIEST, Millis
from railtwin.projections.coverage import DayOnRecord, Flaw
from railtwin.replay.output import Tables


class SourceQuality(NamedTuple):
    source: str
    #: Those that touch the period, whole.
    days: list[DayOnRecord]
    #: Those that touch the period, earliest first.
    flaws: list[Flaw]


def flaws_of(tables: Tables, code: str, start: Millis, end: Millis) -> list[Flaw]:
    written = tables.records(code, Flaw, EARLIEST, end)
    # A flaw may be written down twice: as a gap and as a finding, or as it begins and as it ends.
    latest = {(flaw.kind, flaw.source, flaw.at, flaw.relay): flaw for flaw in written}
    return [flaw for flaw in latest.values() if flaw.overlaps(start, end)]


def quality_of(tables: Tables, code: str, start: Millis, end: Millis) -> list[SourceQuality]:
    names = sorted({source.name for source in tables.timeline.sources(code)})
    if not names:
        return []
    sources = {name: SourceQuality(name, [], []) for name in names}
    for day in tables.records(code, DayOnRecord, start - 2 * DAY, end):
        if day.last >= start and day.source in sources:
            sources[day.source].days.append(day)
    for flaw in flaws_of(tables, code, start, end):
        sources[flaw.source].flaws.append(flaw)
    return [source for source in sources.values() if source.days or source.flaws]
