"""How far each source's record can be trusted in a period."""

from typing import NamedTuple

from railtwin.domain.findings import Record
from railtwin.domain.flaws import FlawKind
from railtwin.domain.moments import DAY, EARLIEST, LATEST, Millis
from railtwin.projections.coverage import DAY_ON_RECORD, FLAW_IN_RECORD
from railtwin.replay.output import Tables


class Flaw(NamedTuple):
    kind: FlawKind
    source: str
    #: The last event that was still sound.
    since: Millis
    #: None for a stuck input that has not moved since.
    until: Millis | None
    #: The one input in doubt; None where all the source's are.
    relay: str | None = None
    #: What that input stands for, if anything.
    equipment: str | None = None

    def overlaps(self, start: Millis, end: Millis) -> bool:
        return self.since <= end and start <= (LATEST if self.until is None else self.until)


class Day(NamedTuple):
    """What a source recorded on one date."""

    date: str
    first: Millis
    last: Millis
    events: int


class SourceQuality(NamedTuple):
    source: str
    #: Those that touch the period, whole.
    days: list[Day]
    #: Those that touch the period, earliest first.
    flaws: list[Flaw]


def flaws_of(tables: Tables, code: str, start: Millis, end: Millis) -> list[Flaw]:
    written = map(_flaw, tables.records(code, FLAW_IN_RECORD, EARLIEST, end))
    # A flaw may be written down twice: as a gap and as a finding, or as it begins and as it ends.
    latest = {(flaw.kind, flaw.source, flaw.since, flaw.relay): flaw for flaw in written}
    return [flaw for flaw in latest.values() if flaw.overlaps(start, end)]


def quality_of(tables: Tables, code: str, start: Millis, end: Millis) -> list[SourceQuality]:
    names = sorted({source.name for source in tables.timeline.sources(code)})
    if not names:
        return []
    sources = {name: SourceQuality(name, [], []) for name in names}
    for day in tables.records(code, DAY_ON_RECORD, start - 2 * DAY, end):
        if day.data["last"] >= start and day.subject in sources:
            sources[day.subject].days.append(
                Day(day.data["date"], day.at, day.data["last"], day.data["events"])
            )
    for flaw in flaws_of(tables, code, start, end):
        sources[flaw.source].flaws.append(flaw)
    return [source for source in sources.values() if source.days or source.flaws]


def _flaw(record: Record) -> Flaw:
    data = record.data
    kind = FlawKind(data["kind"])
    return Flaw(kind, record.subject, record.at, data["until"], data.get("relay"), data.get("equipment"))
