"""Gathers all that a station's period needs to be replayed elsewhere, and seals it."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from railtwin.application.checks import author
from railtwin.domain.errors import RailtwinError, WrongCallError
from railtwin.domain.events.base import Decision
from railtwin.domain.events.excerpts import ExcerptAdopted
from railtwin.domain.events.layouts import InputMapAdded, LayoutAdded
from railtwin.domain.findings import Finding
from railtwin.domain.moments import DAY, EARLIEST, LATEST, Millis, to_iso
from railtwin.domain.timeline import Gap
from railtwin.domain.twin import Twin, salvaged
from railtwin.infra.bundle import format as members
from railtwin.infra.bundle.format import Manifest
from railtwin.infra.bundle.signatures import load_private_key
from railtwin.infra.bundle.writing import listed_decisions, write_bundle
from railtwin.infra.journal.chain import now
from railtwin.projections.casebook import Casebook
from railtwin.replay.derived.assessed import Assessed, with_moved_rows
from railtwin.replay.derived.assessments import is_assessed
from railtwin.replay.derived.parts import all_parts
from railtwin.replay.timeline.sources import Source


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
    if str(path.resolve()) == book.journal.location:
        raise WrongCallError("that is the store itself; write the bundle to another file")
    signing_key = load_private_key(key) if key else None
    excerpt, zone = _Excerpt(book, code, start, end), book.zone(code)
    if next(excerpt.ids(start, end), None) is None:
        raise RailtwinError(f"{code} has no events in that period")
    manifest = Manifest(
        station=code,
        start=to_iso(start, zone),
        end=to_iso(end, zone),
        sealed_at=to_iso(now()),
        sealed_by=author(by),
        simulated=any(map(book.timeline.is_simulated, excerpt.stations)),
        store=str(book.journal.fingerprint(book.timeline.position)),
    )
    event_ids = {
        members.LEAD_IN: excerpt.ids(excerpt.lead_in, start - 1),
        members.EVENTS: excerpt.ids(start, end),
        members.RUN_OUT: excerpt.ids(end + 1, excerpt.run_out),
        members.CITED: excerpt.cited_from_before(),
    }
    documents = {
        members.LAYOUTS: listed_decisions(excerpt.layouts()),
        members.CORRECTIONS: listed_decisions(excerpt.corrections()),
        members.OPENING: listed_decisions(excerpt.openings()),
        members.STATE: excerpt.twin_before(code, start).view(),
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
        self.stations = self._stations()
        self._sources = [source for station in self.stations for source in self._timeline.sources(station)]
        self._require_whole_record()
        self.lead_in = self._lead_in()
        self.findings: list[Finding] = book.findings(code, start, end)
        self.run_out = self._run_out()
        for source in self._sources:
            self.lead_in, self.run_out = with_moved_rows(self._timeline, source, self.lead_in, self.run_out)

    def ids(self, start: Millis, end: Millis) -> Iterator[str]:
        entries = self._timeline.own_entries(self.stations, start, end)
        return (entry.mark.id for entry in entries if not isinstance(entry.event, Gap))

    def cited_from_before(self) -> list[str]:
        cited = {event_id for finding in self.findings for event_id in finding.evidence}
        return sorted(cited.difference(self.ids(self.lead_in, self.run_out)))

    def layouts(self) -> list[Decision]:
        recorded = self._book.journal.decisions(LayoutAdded, InputMapAdded, upto=self._timeline.position)
        return [each.decision for each in recorded if _station_of(each.decision) in self.stations]

    def corrections(self) -> list[Decision]:
        sources = {source.name.casefold() for source in self._sources}
        return [
            each.decision for each in self._timeline.corrections if each.decision.source.casefold() in sources
        ]

    def openings(self) -> list[Decision]:
        sections = tuple(self._timeline.directory.layout(self._code, self._end).section)
        return [
            ExcerptAdopted(
                station=station,
                start=self.lead_in,
                end=self._end,
                run_out=self.run_out,
                opening=self.twin_before(station, self.lead_in).snapshot(),
                sections=None if station == self._code else sections,
                register_days=tuple(sorted(evidence_check.register_days(station))),
                disconnected=tuple(evidence_check.disconnected_at(self.lead_in - 1)),
                losses=tuple(loss for source in self._timeline.sources(station) for loss in source.losses),
                assessed={
                    source.name: Assessed(self._timeline, source).to_seal(self.lead_in, self.run_out)
                    for source in self._timeline.sources(station)
                    if is_assessed(source)
                },
            )
            for station in self.stations
            for evidence_check in [self._book.evidence_check(station, self.lead_in, self._end)]
        ]

    def twin_before(self, station: str, at: Millis) -> Twin:
        """Where this store was itself filled from a bundle, it may know that moment only from the bundle."""
        parts = all_parts()
        for held in self._timeline.excerpts(station):
            if held.start == at:
                layout, neighbours = self._timeline.layouts(station, at)
                return Twin(layout, parts, neighbours, salvaged(held.opening, parts))
        return self._book.replay(station).twin_at(at - 1, parts)

    def _stations(self) -> list[str]:
        """With any that a logger numbers together with these."""
        timeline = self._timeline
        numbered_with = {
            timeline.directory.code_of(sibling.station)
            for source in timeline.sources_around(self._code)
            if source.is_numbered
            for sibling in source.siblings
        }
        return list(dict.fromkeys([self._code, *timeline.neighbours(self._code), *sorted(numbered_with)]))

    def _require_whole_record(self) -> None:
        """A new seal must not vouch for more than the bundle that this store was filled from."""
        for held in self._timeline.excerpts(self._code):
            if self._end < held.start or held.run_out < self._start:
                continue
            goes_on = self._timeline.is_logged(self._code, held.run_out + 1, held.run_out + DAY)
            if held.sections is not None and not goes_on:
                raise RailtwinError(f"{self._code} is on record then only as a neighbour in another's bundle")
            if self._start < held.start or (self._end > held.end and not goes_on):
                first, last = (to_iso(at, self._book.zone(self._code)) for at in (held.start, held.end))
                raise RailtwinError(
                    f"this store has {self._code} from a bundle; seal within {first} to {last}"
                )

    def _lead_in(self) -> Millis:
        """A gap shows only between two events, so the one before it is needed too."""
        start, end = self._start, self._end
        while (earliest := min((gap.before.at for gap in self._gaps(start, end)), default=start)) < start:
            start, end = earliest, start - 1
        return start

    def _gaps(self, start: Millis, end: Millis) -> Iterator[Gap]:
        entries = self._timeline.entries(self._code, start, end)
        return (entry.event for entry in entries if isinstance(entry.event, Gap))

    def _run_out(self) -> Millis:
        """Until all that was open at the end is decided, and a logger has been heard from since."""
        undecided = [*self.findings, *self._book.not_judged(self._code, self._start, self._end)]
        moments = [finding.decided_at for finding in undecided]
        for station in self.stations:
            twin = self._book.replay(station).twin_at(self._end, all_parts())
            moments += [timer.due for timer in twin.running_timers() if timer.settling]
        moments += [gap.after.at for gap in self._gaps(self.lead_in, self._end)]
        decided = max(moments, default=EARLIEST)
        sources = self._timeline.sources_around(self._code)
        loggers = [source for source in sources if not source.is_register] or sources
        heard = (_first_event(source, decided) for source in loggers)
        return max(self._end, min((at for at in heard if at is not None), default=decided))


def _first_event(source: Source, start: Millis) -> Millis | None:
    return next(
        (mark.at for mark, event in source.entries(start, LATEST) if not isinstance(event, Gap)), None
    )


def _station_of(decision: object) -> str | None:
    if isinstance(decision, LayoutAdded):
        return decision.layout.code
    return decision.station if isinstance(decision, InputMapAdded) else None
