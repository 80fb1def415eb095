"""Gathers all that a station's period needs to be replayed elsewhere, and seals it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from railtwin.application.checks import author
from railtwin.domain.errors import RailtwinError, WrongCallError
from railtwin.domain.events.base import Decision
from railtwin.domain.events.excerpts import ExcerptAdopted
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
from railtwin.projections.inquiries.answers import answers, period_read
from railtwin.projections.inquiries.dossier import Dossier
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
    return _write(book, _Excerpt(book, [code], start, end), path, key, by, {})


def seal_inquiry(book: Casebook, dossier: Dossier, path: Path, *, key: Path | None, by: str | None) -> Sealed:
    """With as much of the record around its period as its claims are answered from."""
    cited = [it.mark.id for answer in answers(book, dossier) for it in answer.evidence]
    excerpt = _Excerpt(book, dossier.stations, dossier.start, dossier.end, period_read(book, dossier), cited)
    steps = listed_decisions([it.step.model_copy(update={"taken_at": it.at}) for it in dossier.steps])
    signed = [step | {"by": it.by} for step, it in zip(steps, dossier.steps, strict=True)]
    return _write(book, excerpt, path, key, by, {members.INQUIRY: signed})


def _write(
    book: Casebook,
    excerpt: "_Excerpt",
    path: Path,
    key: Path | None,
    by: str | None,
    more: Mapping[str, object],
) -> Sealed:
    if str(path.resolve()) == book.journal.location:
        raise WrongCallError("that is the store itself; write the bundle to another file")
    signing_key = load_private_key(key) if key else None
    code, start, end = excerpt.codes[0], excerpt.start, excerpt.end
    zone = book.zone(code)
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
        **more,
    }
    return Sealed(*write_bundle(path, book.journal, manifest, event_ids, documents, signing_key))


class _Excerpt:
    """The neighbours' events are all taken: leaving some out would break their serial numbers."""

    def __init__(
        self,
        book: Casebook,
        codes: Sequence[str],
        start: Millis,
        end: Millis,
        also_read: tuple[Millis, Millis] | None = None,
        also_cited: Iterable[str] = (),
    ) -> None:
        self._also_cited = set(also_cited)
        self._book = book
        self._timeline = book.timeline
        self.codes = codes
        self.start = start
        self.end = end
        self.stations = self._stations()
        self._sources = [source for station in self.stations for source in self._timeline.sources(station)]
        for code in codes:
            self._require_whole_record(code)
        self.lead_in = self._lead_in(self._held_from(also_read[0]) if also_read else start)
        found = {it.id: it for code in codes for it in book.findings(code, start, end)}
        self.findings: list[Finding] = sorted(found.values(), key=lambda it: it.at)
        self.run_out = max(map(self._run_out, codes))
        if also_read:
            self.run_out = max(self.run_out, self._heard_after(also_read[1]))
        for source in self._sources:
            self.lead_in, self.run_out = with_moved_rows(self._timeline, source, self.lead_in, self.run_out)

    def ids(self, start: Millis, end: Millis) -> Iterator[str]:
        return self._timeline.own_ids(self.stations, start, end)

    def cited_from_before(self) -> list[str]:
        cited = self._also_cited.union(*(finding.evidence for finding in self.findings))
        return sorted(cited.difference(self.ids(self.lead_in, self.run_out)))

    def layouts(self) -> list[Decision]:
        recorded = self._book.journal.layouts(self._timeline.position)
        return [each.decision for each in recorded if each.decision.station in self.stations]

    def corrections(self) -> list[Decision]:
        sources = {source.name.casefold() for source in self._sources}
        return [
            each.decision for each in self._timeline.corrections if each.decision.source.casefold() in sources
        ]

    def openings(self) -> list[Decision]:
        layouts = (self._timeline.directory.layout(code, self.end) for code in self.codes)
        sections = tuple(dict.fromkeys(name for layout in layouts for name in layout.section))
        return [
            ExcerptAdopted(
                station=station,
                start=self.lead_in,
                end=self.end,
                run_out=self.run_out,
                opening=self.twin_before(station, self.lead_in).snapshot(),
                sections=None if station in self.codes else sections,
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
            for evidence_check in [self._book.evidence_check(station, self.lead_in, self.end)]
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
            for code in self.codes
            for source in timeline.sources_around(code)
            if source.is_numbered
            for sibling in source.siblings
        }
        neighbours = (other for code in self.codes for other in timeline.neighbours(code))
        return list(dict.fromkeys([*self.codes, *neighbours, *sorted(numbered_with)]))

    def _require_whole_record(self, code: str) -> None:
        """A new seal must not vouch for more than the bundle that this store was filled from."""
        for held in self._timeline.excerpts(code):
            if self.end < held.start or held.run_out < self.start:
                continue
            goes_on = self._timeline.is_logged(code, held.run_out + 1, held.run_out + DAY)
            if held.sections is not None and not goes_on:
                raise RailtwinError(f"{code} is on record then only as a neighbour in another's bundle")
            if self.start < held.start or (self.end > held.end and not goes_on):
                first, last = (to_iso(at, self._book.zone(code)) for at in (held.start, held.end))
                raise RailtwinError(f"this store has {code} from a bundle; seal within {first} to {last}")

    def _held_from(self, wanted: Millis) -> Millis:
        """A store that was filled from a bundle has nothing from before that one's lead-in."""
        held = (it for code in self.codes for it in self._timeline.excerpts(code))
        return max([wanted, *(it.start for it in held if it.start <= self.start <= it.run_out)])

    def _heard_after(self, at: Millis) -> Millis:
        """Only a later event shows that a source was still recording."""
        own = (source for code in self.codes for source in self._timeline.sources(code))
        heard = (_first_event(source, at) for source in own if not source.is_register)
        return max([at, *(it for it in heard if it is not None and it < at + DAY)])

    def _lead_in(self, start: Millis) -> Millis:
        """A gap shows only between two events, so the one before it is needed too."""
        end = self.end
        while (earliest := min((gap.before.at for gap in self._gaps(start, end)), default=start)) < start:
            start, end = earliest, start - 1
        return start

    def _gaps(self, start: Millis, end: Millis) -> Iterator[Gap]:
        return (gap for code in self.codes for gap in self._timeline.gaps(code, start, end))

    def _run_out(self, code: str) -> Millis:
        """Until all that was open at the end is decided, and a logger has been heard from since."""
        undecided = [*self.findings, *self._book.not_judged(code, self.start, self.end)]
        moments = [finding.decided_at for finding in undecided]
        for station in self.stations:
            twin = self._book.replay(station).twin_at(self.end, all_parts())
            moments += [timer.due for timer in twin.running_timers() if timer.settling]
        moments += [gap.after.at for gap in self._gaps(self.lead_in, self.end)]
        decided = max(moments, default=EARLIEST)
        sources = self._timeline.sources_around(code)
        loggers = [source for source in sources if not source.is_register] or sources
        heard = (_first_event(source, decided) for source in loggers)
        return max(self.end, min((at for at in heard if at is not None), default=decided))


def _first_event(source: Source, start: Millis) -> Millis | None:
    return next(
        (mark.at for mark, event in source.entries(start, LATEST) if not isinstance(event, Gap)), None
    )
