"""Inquiries as plain JSON."""

from collections.abc import Iterator
from typing import Any

from railtwin.domain.events.entries import TimedEntry
from railtwin.domain.events.inquiries import ExhibitSaved, InquirySealed
from railtwin.domain.moments import Mark, to_iso, to_millis
from railtwin.projections.casebook import Casebook
from railtwin.projections.inquiries.answers import Answer, answers
from railtwin.projections.inquiries.dossier import Dossier

Json = dict[str, Any]


def is_simulated(book: Casebook, dossier: Dossier) -> bool:
    return any(map(book.timeline.is_simulated, dossier.stations))


def timed_entries(book: Casebook, dossier: Dossier) -> Iterator[tuple[Mark, TimedEntry]]:
    """In corrected order, however they were ingested."""
    for mark, event in book.timeline.own_entries(list(dossier.stations), dossier.start, dossier.end):
        if isinstance(event, TimedEntry):
            yield mark, event


def heading(book: Casebook, dossier: Dossier) -> Json:
    zone = book.zone(dossier.stations[0])
    return {
        "reference": dossier.reference,
        "title": dossier.title,
        "stations": list(dossier.stations),
        "from": to_iso(dossier.start, zone),
        "to": to_iso(dossier.end, zone),
        "status": dossier.status,
        "opened_by": dossier.opening.by,
        "simulated": is_simulated(book, dossier),
    }


def in_full(book: Casebook, dossier: Dossier) -> Json:
    zone = book.zone(dossier.stations[0])
    return heading(book, dossier) | {
        "entries": [
            {"at": to_iso(mark.at, zone), "source": it.source, "text": it.text, "id": mark.id}
            for mark, it in timed_entries(book, dossier)
        ],
        "claims": [answer_as_json(book, it) for it in answers(book, dossier)],
        "exhibits": [
            {"label": it.label, **it.step.model_dump(mode="json", exclude={"inquiry", "taken_at"})}
            for it in dossier.standing(ExhibitSaved)
        ],
        **{
            f"{kind}s": [
                {"label": it.label, "text": it.step.text, "by": it.by} for it in dossier.opinions(kind)
            ]
            for kind in ("account", "conclusion", "recommendation")
        },
        "fingerprints": [it.step.fingerprint for it in dossier.standing(InquirySealed)],
        "steps": [
            {"at": to_iso(to_millis(it.at), zone), "by": it.by, "step": it.in_words} for it in dossier.steps
        ],
    }


def answer_as_json(book: Casebook, it: Answer) -> Json:
    zone = book.zone(it.claim.condition.station)
    return {
        "label": it.label,
        "made_by": it.claim.made_by,
        "words": it.claim.words,
        "statement": it.statement,
        "answer": it.outcome,
        "reason": it.reason,
        "answer_at_closing": it.at_closing,
        "evidence": [
            {"id": each.mark.id, "at": to_iso(each.mark.at, zone), "words": each.words, "from": each.place}
            for each in it.evidence
        ],
    }
