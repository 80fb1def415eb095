"""One inquiry, read from its steps."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import Generic, NamedTuple, TypeVar

from railtwin.domain.errors import RailtwinError
from railtwin.domain.events.inquiries import (
    STEPS,
    ClaimMade,
    EntriesAdded,
    ExhibitSaved,
    InquiryClosed,
    InquiryOpened,
    InquirySealed,
    InquiryStep,
    ItemWithdrawn,
    OpinionKind,
    OpinionWritten,
)
from railtwin.domain.moments import to_datetime, to_millis
from railtwin.infra.journal import Journal

S = TypeVar("S", bound=InquiryStep)
S_co = TypeVar("S_co", bound=InquiryStep, covariant=True)

#: F is for findings, in the report.
_LETTERS = {"claim": "C", "exhibit": "E", "account": "A", "conclusion": "K", "recommendation": "R"}


class Taken(NamedTuple, Generic[S_co]):
    step: S_co
    by: str | None
    at: datetime
    #: As in `C2`; empty for a step that cannot be withdrawn. None is ever given twice.
    label: str = ""

    @property
    def in_words(self) -> str:
        match self.step:
            case InquiryOpened():
                return "Opened the inquiry"
            case EntriesAdded(file=file, rows=rows):
                return f"Added timed entries from {file}: {rows:,}"
            case ItemWithdrawn(item=item, reason=reason):
                return f"Withdrew {item}: {reason}"
            case InquiryClosed():
                return "Closed the inquiry"
            case InquirySealed(fingerprint=fingerprint):
                return f"Sealed a bundle with the fingerprint {fingerprint}"
            case OpinionWritten(kind=kind, text=text):
                return f"Wrote {kind} {self.label}: {text}"
        return f"Added {_kind_of_item(self.step)} {self.label}"


class Dossier:
    def __init__(self, steps: Sequence[Taken[InquiryStep]]) -> None:
        counts: Counter[str] = Counter()
        self.steps = []
        for taken in steps:
            kind = _kind_of_item(taken.step)
            counts[kind] += 1
            self.steps.append(taken._replace(label=f"{_LETTERS[kind]}{counts[kind]}" if kind else ""))
        self.withdrawn = {it.step.item for it in self.steps if isinstance(it.step, ItemWithdrawn)}
        self.opening = self.standing(InquiryOpened)[0]
        opened = self.opening.step
        self.reference, self.title, self.stations = opened.inquiry, opened.title, opened.stations
        self.start, self.end = to_millis(opened.start), to_millis(opened.end)

    def standing(self, kind: type[S]) -> list[Taken[S]]:
        return [
            Taken(step, by, at, label)
            for step, by, at, label in self.steps
            if isinstance(step, kind) and label not in self.withdrawn
        ]

    def opinions(self, kind: OpinionKind) -> list[Taken[OpinionWritten]]:
        return [it for it in self.standing(OpinionWritten) if it.step.kind == kind]

    @property
    def closing(self) -> Taken[InquiryClosed] | None:
        return next(iter(self.standing(InquiryClosed)), None)

    @property
    def status(self) -> str:
        return "sealed" if self.standing(InquirySealed) else "closed" if self.closing else "open"


def _kind_of_item(step: InquiryStep) -> str:
    if isinstance(step, OpinionWritten):
        return step.kind
    return "claim" if isinstance(step, ClaimMade) else "exhibit" if isinstance(step, ExhibitSaved) else ""


def dossiers(journal: Journal) -> dict[str, Dossier]:
    """By reference, in the order opened."""
    steps: dict[str, list[Taken[InquiryStep]]] = {}
    for it in journal.decisions(*STEPS):
        taken = Taken(it.decision, it.by, it.decision.taken_at or to_datetime(it.recorded_at))
        steps.setdefault(it.decision.inquiry, []).append(taken)
    return {reference: Dossier(taken) for reference, taken in steps.items()}


def dossier_named(journal: Journal, reference: str) -> Dossier:
    for name, dossier in dossiers(journal).items():
        if name.casefold() == reference.strip().casefold():
            return dossier
    raise RailtwinError(f"there is no inquiry {reference!r}; `railtwin inquiry list` shows those that are")
