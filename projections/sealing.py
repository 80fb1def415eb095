"""Gathers all that a station's period needs to be replayed elsewhere, and seals it."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from railtwin.domain.errors import RailtwinError
from railtwin.domain.events.base import Decision
from railtwin.domain.events.excerpts import ExcerptAdopted
from railtwin.domain.events.layouts import InputMapAdded, LayoutAdded
from railtwin.domain.findings import Finding
from railtwin.domain.moments import LATEST, Millis, to_iso
from railtwin.domain.timeline import Gap
from railtwin.infra.bundle import format as members
from railtwin.infra.bundle.format import Manifest
from railtwin.infra.bundle.signatures import load_private_key
from railtwin.infra.bundle.writing import listed_decisions, write_bundle
from railtwin.infra.journal.chain import now
from railtwin.projections.casebook import Casebook
from railtwin.projections.upkeep import recipe


class Sealed(NamedTuple):
    manifest: Manifest
    fingerprint: str


def seal(
    book: Casebook,
    code: str,
    start: Millis,
    end: Millis,
    path: Path,
    *,
    key: Path | None = None,
    by: str | None = None,
) -> Sealed:
    signing_key = load_private_key(key) if key else None
    excerpt, zone = _Excerpt(book, code, start, end), book.zone(code)
    if next(excerpt.ids(start, end), None) is None:
        raise RailtwinError(f"{code} has no events in that period")
    manifest = Manifest(
        station=code,
        start=to_iso(start, zone),
        end=to_iso(end, zone),
        sealed_at=to_iso(now()),
        sealed_by=by,
        simulated=any(map(book.timeline.is_simulated, excerpt.stations)),
        store=str(book.journal.fingerprint(book.timeline.position)),
    )
    event_ids = {
        members.EVENTS: excerpt.ids(start, end),
        members.RUN_OUT: excerpt.ids(end + 1, excerpt.run_out),
        members.CITED: excerpt.cited_from_before(),
    }
    documents = {
        members.LAYOUTS: listed_decisions(excerpt.layouts()),
        members.CORRECTIONS: listed_decisions(excerpt.corrections()),
        members.OPENING: listed_decisions(excerpt.openings()),
        members.STATE: book.replay(code).state(start - 1),
        members.FINDINGS: [book.as_json(finding) for finding in excerpt.findings],
    }
    return Sealed(*write_bundle(path, book.journal, manifest, event_ids, documents, signing_key))


class _Excerpt:
    """The neighbours' events are all taken: leaving some out would break their serial numbers."""

    def __init__(self, book: Casebook, code: str, start: Millis, end: Millis) -> None:
        self._book = book
        self._timeline = book.timeline
        self._code = code
        self._start = start
        self._end = end
        self.stations = [code, *self._timeline.neighbours(code)]
        self.findings: list[Finding] = book.findings(code, start, end)
        self.run_out = self._run_out()

    def ids(self, start: Millis, end: Millis) -> Iterator[str]:
        entries = self._timeline.entries(self._code, start, end)
        return (entry.mark.id for entry in entries if not isinstance(entry.event, Gap))

    def cited_from_before(self) -> list[str]:
        cited = {event_id for finding in self.findings for event_id in finding.evidence}
        return sorted(cited.difference(self.ids(self._start, self.run_out)))

    def layouts(self) -> list[Decision]:
        recorded = self._book.journal.decisions(LayoutAdded, InputMapAdded, upto=self._timeline.position)
        return [each.decision for each in recorded if _station_of(each.decision) in self.stations]

    def corrections(self) -> list[Decision]:
        sources = {source.name.casefold() for source in self._timeline.sources_around(self._code)}
        return [
            each.decision for each in self._timeline.corrections if each.decision.source.casefold() in sources
        ]

    def openings(self) -> list[Decision]:
        sections = tuple(self._timeline.directory.layout(self._code, self._end).section)
        return [
            ExcerptAdopted(
                station=station,
                start=self._start,
                end=self._end,
                run_out=self.run_out,
                opening=self._book.replay(station).twin_at(self._start - 1, recipe().parts()).snapshot(),
                sections=None if station == self._code else sections,
                register_days=tuple(sorted(weighing.register_days(station))),
                disconnected=tuple(weighing.disconnected_at(self._start - 1)),
            )
            for station in self.stations
            for weighing in [self._book.weighing(station, self._start, self._end)]
        ]

    def _run_out(self) -> Millis:
        """Until all that was open at the end is decided, and a logger has been heard from since."""
        undecided = [*self.findings, *self._book.not_judged(self._code, self._start, self._end)]
        moments = [self._end, *(finding.decided_at for finding in undecided)]
        for station in self.stations:
            twin = self._book.replay(station).twin_at(self._end, recipe().parts())
            moments += [timer.due for timer in twin.running_timers() if timer.settling]
        entries = self._timeline.entries(self._code, self._start, self._end)
        moments += [entry.event.after.at for entry in entries if isinstance(entry.event, Gap)]
        decided = max(moments)
        if decided == self._end:
            return decided
        sources = self._timeline.sources_around(self._code)
        loggers = [source for source in sources if not source.is_register] or sources
        following = (next(source.entries(decided, LATEST), None) for source in loggers)
        return min((entry.mark.at for entry in following if entry), default=decided)


def _station_of(decision: object) -> str | None:
    if isinstance(decision, LayoutAdded):
        return decision.layout.code
    return decision.station if isinstance(decision, InputMapAdded) else None
