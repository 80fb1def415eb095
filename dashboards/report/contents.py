"""All that the record holds about one station for one period. Every form of the report is made from it."""

from collections import Counter
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

from railtwin.dashboards.report.sequence import SequenceRow, sequence
from railtwin.domain.errors import RailtwinError
from railtwin.domain.events.clocks import ClockCorrected
from railtwin.domain.findings import Finding, R
from railtwin.domain.moments import DAY, EARLIEST, HOUR, SECOND, Millis, to_datetime, to_millis
from railtwin.infra.journal import Fingerprint, Ingest, Recorded
from railtwin.projections.casebook import Casebook
from railtwin.projections.clocks import suggestions
from railtwin.projections.coverage import DayOnRecord, Flaw, GapInRecord
from railtwin.projections.findings import withdrawals
from railtwin.projections.findings.exhibits import Exhibit, exhibits
from railtwin.projections.findings.incidents import Incident, group_incidents
from railtwin.projections.findings.reviews import Reviews, Withdrawn
from railtwin.projections.quality_report import reports
from railtwin.projections.registers.extract import Extract, extract
from railtwin.projections.registers.register import all_registers
from railtwin.projections.sheets.sheet import Sheet, sheets
from railtwin.replay.timeline.sources import Source

MOST_EVENTS = 100_000
#: Clocks are compared over more than the period, which may be too short to show an offset.
_CLOCKS_AROUND = 6 * HOUR


class SourceUsed(NamedTuple):
    source: Source
    #: How many of its events are in the sequence.
    events: int


class StationReport:
    def __init__(self, book: Casebook, code: str, start: Millis, end: Millis, known_at: Millis | None = None):
        self.book, self.code, self.start, self.end, self.known_at = book, code, start, end, known_at
        self.timeline = book.timeline
        self.layout = self.timeline.directory.layout(code, start)
        self.stations = [code, *(it for it in self.timeline.neighbours(code) if self.timeline.sources(it))]
        if not self.timeline.sources_around(code):
            raise RailtwinError(f"nothing {'was' if known_at else 'is'} on record for {code} to report on")
        if (events := sum(self.timeline.activity(code, start, end, 1))) > MOST_EVENTS:
            raise RailtwinError(
                f"that period has {events:,} events at {code}, and a report takes at most {MOST_EVENTS:,}:"
                " choose a shorter one"
            )

    def time(self, at: Millis) -> datetime:
        return to_datetime(at, self.layout.tzinfo)

    @property
    def is_simulated(self) -> bool:
        return any(map(self.timeline.is_simulated, self.stations))

    @cached_property
    def record_ends(self) -> Millis:
        """Nothing is drawn past this, for nothing is known there."""
        return max((it.source.period[1] for it in self.sources if it.source.period), default=self.start)

    @cached_property
    def sequence(self) -> list[SequenceRow]:
        return list(sequence(self.book.replay(self.code), self.start, self.end))

    @cached_property
    def findings(self) -> list[Finding]:
        """Earliest first. A finding's number in the report is its place here."""
        return self.book.findings(self.code, self.start, self.end)

    @cached_property
    def sheets(self) -> list[Sheet]:
        """Of the passings at ON, with any SPAD first and the dismissed last."""
        made = sheets(self.book, self.code, self.start, self.end, only_at_on=True)
        return sorted(made, key=lambda it: (it.dismissed, it.passing.outcome != "spad"))

    @cached_property
    def numbers(self) -> dict[str, str]:
        return {finding.id: f"F{number}" for number, finding in enumerate(self.findings, 1)}

    @cached_property
    def cited_by(self) -> dict[str, list[str]]:
        """For an event's id, the numbers of the findings that rest on it."""
        cited: dict[str, list[str]] = {}
        for finding in self.findings:
            for event in finding.evidence:
                cited.setdefault(event, []).append(self.numbers[finding.id])
        return cited

    @cached_property
    def reviews(self) -> Reviews:
        return Reviews(self.book)

    @cached_property
    def withdrawn(self) -> list[Withdrawn]:
        return withdrawals.withdrawn(self.book, self.code, self.start, self.end)

    @cached_property
    def standing(self) -> list[Finding]:
        return [it for it in self.findings if self.reviews.verdict(it) != "dismissed"]

    @cached_property
    def incidents(self) -> list[Incident]:
        """Worst first. A dismissed finding weighs on none."""
        layouts = {code: self.timeline.directory.layout(code, self.start) for code in self.stations}
        return sorted(group_incidents(self.standing, layouts), key=lambda it: it.severity.rank)

    @cached_property
    def exhibits(self) -> dict[str, Exhibit]:
        return exhibits(self.timeline, self.cited_by)

    @cached_property
    def not_judged(self) -> list[Finding]:
        return self.book.not_judged(self.code, self.start, self.end)

    @cached_property
    def types_on_record(self) -> set[str]:
        """The types of event that these stations have on the period's days, as read through any input map."""
        first = to_millis(self.time(self.start).replace(hour=0, minute=0, second=0, microsecond=0))
        return {name for day in self._records(DayOnRecord, first) for name in day.types}

    def _records(self, kind: type[R], since: Millis) -> list[R]:
        recorded = (it for it in self.stations if self.timeline.sources(it))
        return [record for it in recorded for record in self.book.records(kind, it, since, self.end)]

    @cached_property
    def gaps(self) -> list[GapInRecord]:
        gaps = self._records(GapInRecord, EARLIEST)
        return sorted((gap for gap in gaps if gap.until >= self.start), key=lambda gap: gap.at)

    @cached_property
    def flaws(self) -> list[Flaw]:
        sources = (it for code in self.stations for it in self.book.quality(code, self.start, self.end))
        return sorted((flaw for source in sources for flaw in source.flaws), key=lambda flaw: flaw.at)

    @cached_property
    def quality(self) -> list[dict[str, Any]]:
        return [it for code in self.stations for it in reports(self.book, code, self.start, self.end)]

    @cached_property
    def registers(self) -> list[Extract]:
        whole = (it for it in all_registers().values() if not it.part_of)
        made = (extract(it, self.book, self.code, self.start, self.end) for it in whole)
        return [it for it in made if it.lines]

    @cached_property
    def sources(self) -> list[SourceUsed]:
        counts = Counter((it.station, it.source) for it in self.sequence if it.id)
        around = self.timeline.sources_around(self.code)
        return [SourceUsed(it, counts[it.station, it.name]) for it in around if it.period]

    @cached_property
    def corrections(self) -> list[Recorded[ClockCorrected]]:
        names = {it.source.name.casefold() for it in self.sources}
        return [it for it in self.timeline.corrections if it.decision.source.casefold() in names]

    @cached_property
    def offsets(self) -> dict[str, float]:
        """How many seconds fast each corrected source was here. A correction may be another period's."""
        moved = (it for it in self.sequence if it.logged not in (None, it.at))
        return {it.source: ((it.logged or 0) - it.at) / SECOND for it in moved}

    @cached_property
    def suggestions(self) -> list[dict[str, Any]]:
        return suggestions(self.timeline, self.code, self.start - _CLOCKS_AROUND, self.end + _CLOCKS_AROUND)

    @cached_property
    def files(self) -> list[Ingest]:
        """Those with events of these stations within a day of the period, and any that a finding cites."""
        cited = {it.provenance.ingest for it in self.exhibits.values()}
        code_of = self.timeline.directory.code_of
        first = self.start - DAY
        slip = max((abs(round(it.decision.fast * SECOND)) for it in self.corrections), default=0)
        return [
            it
            for it in self.timeline.journal.ingests(self.timeline.position)
            if it.number in cited
            or (
                it.complete
                and not set(self.stations).isdisjoint(map(code_of, it.stations))
                and (it.first_at or 0) <= self.end + DAY + slip
                and (it.last_at or 0) >= first - slip
            )
        ]

    @cached_property
    def fingerprint(self) -> Fingerprint:
        return self.timeline.journal.fingerprint(self.timeline.position)
