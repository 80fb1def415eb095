"""An inquiry, from its opening to its seal."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any

from railtwin.application import evidence, sealing
from railtwin.application.casework import Casework, Matter, again_if_overtaken
from railtwin.application.checks import author, validated
from railtwin.domain.errors import BadInputError, RailtwinError, WrongCallError
from railtwin.domain.events import inquiries as steps
from railtwin.domain.events.inquiries import USUAL_TOLERANCE, InquiryStep
from railtwin.domain.moments import to_datetime, to_millis
from railtwin.infra.ingest.summary import Summary
from railtwin.infra.journal import Journal
from railtwin.infra.readers.base import ReadOptions
from railtwin.infra.readers.forms.entries import TIMED_ENTRIES
from railtwin.projections.casebook import Casebook
from railtwin.projections.inquiries.answers import Answer, answers
from railtwin.projections.inquiries.conditions import chart_row, condition
from railtwin.projections.inquiries.dossier import Dossier, Taken, dossier_named, dossiers
from railtwin.projections.passings import passings
from railtwin.projections.question import ask
from railtwin.replay.times import When, parse_time


class Inquiry(Matter):
    """Once it is closed it can only be sealed."""

    decisions = steps.STEPS
    key = "inquiry"

    @property
    def reference(self) -> str:
        return self.id.partition("/")[2]

    @property
    def dossier(self) -> Dossier:
        own = ((it.decision, it) for it in self.history)
        return Dossier(
            [Taken(step, it.by, it.timestamp) for step, it in own if isinstance(step, InquiryStep)]
        )

    def open(self, by: str, **fields: object) -> None:
        if self.history:
            raise RailtwinError(f"there is an inquiry {self.reference} already")
        self._take(steps.InquiryOpened, by, **fields)

    def add(self, kind: type[InquiryStep], by: str, /, **fields: object) -> str:
        """Gives its label."""
        self.require_open()
        self._take(kind, by, **fields)
        return self.dossier.steps[-1].label

    def withdraw(self, label: str, reason: str, by: str) -> None:
        dossier = self.dossier
        if not label or label in dossier.withdrawn or label not in {it.label for it in dossier.steps}:
            raise RailtwinError(f"inquiry {self.reference} has no {label!r} to withdraw")
        self.add(steps.ItemWithdrawn, by, item=label, reason=reason)

    def close(self, answered: Sequence[Answer], by: str) -> None:
        if not self.dossier.opinions("conclusion"):
            raise RailtwinError("an inquiry needs a conclusion before it can be closed")
        self.add(steps.InquiryClosed, by, answers={it.label: it.outcome for it in answered})

    def seal(self, fingerprint: str, by: str) -> None:
        self.require_closed()
        self._take(steps.InquirySealed, by, fingerprint=fingerprint)

    def require_open(self) -> None:
        if self.dossier.closing:
            raise RailtwinError(f"inquiry {self.reference} is closed, and cannot be changed")

    def require_closed(self) -> None:
        if not self.dossier.closing:
            raise RailtwinError(f"close inquiry {self.reference} before it is sealed")

    def _take(self, kind: type[InquiryStep], by: str, /, **fields: object) -> None:
        self.decide(validated(kind, {"inquiry": self.reference, **fields}), _signature(by))


def _signature(by: str | None) -> str | None:
    if not (by and by.strip()):
        raise WrongCallError("every step of an inquiry needs the name of whoever takes it")
    return author(by)


@contextmanager
def _changing(journal: Journal, reference: str) -> Iterator[Inquiry]:
    casework = Casework(journal)
    inquiry = casework.load(Inquiry, dossier_named(journal, reference).reference)
    yield inquiry
    casework.save(inquiry)


@again_if_overtaken
def open_inquiry(
    journal: Journal,
    stations: Sequence[str],
    start: When,
    end: When,
    title: str,
    by: str,
    reference: str | None = None,
) -> str:
    """Gives its reference: by default, the first station's code and the date."""
    if not stations:
        raise WrongCallError("name a station")
    book, _, first, last = ask(journal, stations[0], start, end)
    codes = list(dict.fromkeys(map(book.timeline.station, stations)))
    if bare := [code for code in codes if not book.timeline.sources_around(code)]:
        raise RailtwinError(f"nothing is on record for {bare[0]}; ingest its evidence first")
    period = {name: to_datetime(at, book.zone(codes[0])) for name, at in (("start", first), ("end", last))}
    taken = {name.casefold(): name for name in dossiers(journal)}
    if reference := (reference or "").strip():
        reference = taken.get(reference.casefold(), reference)
    else:
        usual = f"{codes[0]}-{period['start']:%Y-%m-%d}"
        numbered = (f"{usual}-{number}" if number > 1 else usual for number in count(1))
        reference = next(it for it in numbered if it.casefold() not in taken)
    casework = Casework(journal)
    inquiry = casework.load(Inquiry, reference)
    inquiry.open(by, title=title, stations=codes, **period)
    casework.save(inquiry)
    return reference


def add_entries(
    journal: Journal, reference: str, file: str | PathLike[str], by: str, reading: ReadOptions | None = None
) -> list[Summary]:
    """A row that names no station is taken to be of the inquiry's first."""
    with _changing(journal, reference) as inquiry:
        inquiry.require_open()
    reading = reading or ReadOptions(journal.directory())
    reading = replace(reading, station=reading.station or inquiry.dossier.stations[0])
    options, name = evidence.IngestOptions(by=_signature(by)), Path(str(file)).name
    tried = evidence.ingest(journal, [file], replace(options, dry_run=True), reading)
    if (formats := {it.format for it in tried if it.read}) != {TIMED_ENTRIES.name}:
        cause = "it is other evidence, which is ingested as usual" if formats else "the file is empty"
        raise BadInputError(f"this is no table of time, source and text: {cause}", name)
    summaries = evidence.ingest(journal, [file], options, reading)
    _add(journal, reference, steps.EntriesAdded, by, file=name, rows=sum(it.read for it in summaries))
    return summaries


@again_if_overtaken
def _add(journal: Journal, reference: str, kind: type[InquiryStep], by: str, /, **fields: Any) -> str:
    with _changing(journal, reference) as inquiry:
        return inquiry.add(kind, by, **fields)


def add_claim(
    journal: Journal,
    reference: str,
    equipment: str,
    state: str,
    *,
    made_by: str,
    by: str,
    at: When | None = None,
    tolerance: float = USUAL_TOLERANCE,
    became: bool = False,
    before: tuple[str, str] | None = None,
    words: str = "",
) -> Answer:
    """`before` is the equipment and the state that it is said to have come before."""
    book, dossier = Casebook(journal), dossier_named(journal, reference)
    label = _add(
        journal,
        reference,
        steps.ClaimMade,
        by,
        made_by=made_by,
        words=words,
        condition=condition(book, dossier.stations, dossier.end, equipment, state),
        before=before and condition(book, dossier.stations, dossier.end, *before),
        at=_within(book, dossier, at) if at else None,
        tolerance=tolerance,
        became=became,
    )
    return next(it for it in answers(book, dossier_named(journal, reference)) if it.label == label)


def add_exhibit(
    journal: Journal,
    reference: str,
    kind: str,
    caption: str,
    *,
    by: str,
    at: When | None = None,
    until: When | None = None,
    station: str | None = None,
    items: Sequence[str] = (),
    train: str | None = None,
) -> str:
    """A chart is by default of the whole period."""
    book, dossier = Casebook(journal), dossier_named(journal, reference)
    code = book.timeline.station(station) if station else dossier.stations[0]
    if code not in dossier.stations:
        raise WrongCallError(f"the inquiry is of {', '.join(dossier.stations)}, and not of {code}")
    if kind == "yard" and not at:
        raise WrongCallError("a view of the yard needs a time")
    opened = dossier.opening.step
    start = _within(book, dossier, at or opened.start)
    end = None if kind == "yard" else _within(book, dossier, until or opened.end)
    rows = [chart_row(book, code, dossier.start, dossier.end, it) for it in items] if kind == "relays" else []
    train = train.strip() if train and kind == "speed" else None
    if train and all(it.train != train for it in passings(book, code, dossier.start, dossier.end)):
        raise WrongCallError(f"no train {train} is known to pass a signal of {code} in the inquiry's period")
    drawn = {"station": code, "at": start, "until": end, "items": rows, "train": train or None}
    return _add(journal, reference, steps.ExhibitSaved, by, kind=kind, caption=caption, **drawn)


def write_opinion(journal: Journal, reference: str, kind: str, text: str, by: str) -> str:
    return _add(journal, reference, steps.OpinionWritten, by, kind=kind, text=text)


@again_if_overtaken
def withdraw(journal: Journal, reference: str, label: str, reason: str, by: str) -> None:
    with _changing(journal, reference) as inquiry:
        inquiry.withdraw(label.strip().upper(), reason, by)


@again_if_overtaken
def close(journal: Journal, reference: str, by: str) -> None:
    with _changing(journal, reference) as inquiry:
        inquiry.close(answers(Casebook(journal), inquiry.dossier), by)


@again_if_overtaken
def seal(journal: Journal, reference: str, path: Path, by: str, key: Path | None = None) -> sealing.Sealed:
    """It may be sealed again, as when a bundle is lost. Each bundle's fingerprint stays on record."""
    with _changing(journal, reference) as inquiry:
        inquiry.require_closed()
        sealed = sealing.seal_inquiry(Casebook(journal), inquiry.dossier, path, key=key, by=_signature(by))
        inquiry.seal(sealed.fingerprint, by)
    return sealed


def _within(book: Casebook, dossier: Dossier, when: When) -> datetime:
    """A time of day alone will do, if it comes only once in the period."""
    zone = book.zone(dossier.stations[0])
    first, last = (to_datetime(at, zone) for at in (dossier.start, dossier.end))
    meant: list[When] = [when]
    with suppress(ValueError):
        hour, minutes = str(when).strip().split(":", 1)
        clock = time.fromisoformat(f"{hour:0>2}:{minutes}")
        days = range((last.date() - first.date()).days + 1)
        meant = [datetime.combine(first.date() + timedelta(days=day), clock) for day in days]
    found = [at for it in meant if to_millis(first) <= (at := parse_time(it, zone)) <= to_millis(last)]
    if len(found) > 1:
        raise WrongCallError(f"{when} comes more than once in the inquiry's period; give its date too")
    if not found:
        period = f"{first:%Y-%m-%d %H:%M:%S} to {last:%Y-%m-%d %H:%M:%S}"
        raise WrongCallError(f"{when} is outside the inquiry's period, {period}")
    return to_datetime(found[0], zone)
