"""Officers' notes and verdicts. They are read straight from the journal, so no rebuild can lose them."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple, TypeVar

from railtwin.domain.events.reviews import FindingReviewed, NoteAdded, Verdict
from railtwin.domain.findings import USERS_RULE, Finding
from railtwin.domain.moments import EARLIEST, LATEST, Millis, to_datetime, to_millis
from railtwin.domain.rules import all_rules
from railtwin.infra.journal import Recorded
from railtwin.projections.casebook import Casebook
from railtwin.projections.findings.citations import Citation, Citations
from railtwin.projections.findings.retelling import retold
from railtwin.replay.timeline.merged import Timeline

Review = Recorded[NoteAdded] | Recorded[FindingReviewed]
R = TypeVar("R", bound=Recorded[NoteAdded | FindingReviewed])


class Withdrawn(NamedTuple):
    """A finding that the evidence no longer supports."""

    id: str
    at: Millis
    title: str
    reviews: list[Review]
    reason: str = "The record no longer supports it as it was raised."
    #: What it said, where that is known.
    message: str | None = None
    simulated: bool = False


class Reviews:
    """As they stood at the timeline's position, each at the moment where its event now lies."""

    def __init__(self, record: Casebook | Timeline) -> None:
        book = record if isinstance(record, Casebook) else Casebook(record.journal, position=record.position)
        self._timeline = book.timeline
        self._notes = book.journal.decisions(NoteAdded, upto=book.timeline.position)
        verdicts = book.journal.decisions(FindingReviewed, upto=book.timeline.position)
        self._reviews: list[Review] = [*self._notes, *verdicts]
        self._reviews.sort(key=lambda it: it.position)
        self._verdicts, self._cited_notes = Citations(book, verdicts), Citations(book, self._notes)

    def verdict(self, finding: Finding) -> Verdict | None:
        """The latest stands."""
        given = self._verdicts.of(finding)
        return given[-1].decision.verdict if given else None

    def of(self, finding: Finding) -> list[Review]:
        """Every note and verdict on it, in the order written."""
        cited: list[Review] = [*self._cited_notes.of(finding), *self._verdicts.of(finding)]
        ids = {review.decision.finding for review in cited}
        return [_at(it, finding.at) for it in self._reviews if it.decision.finding in ids] if ids else []

    def notes(self, code: str, start: Millis = EARLIEST, end: Millis = LATEST) -> list[Recorded[NoteAdded]]:
        """In the order of the moments that they are about."""
        own = (self._moved(note) for note in self._notes if note.decision.station == code)
        within = (note for note in own if start <= to_millis(note.decision.at) <= end)
        return sorted(within, key=lambda note: note.decision.at)

    def _moved(self, note: Recorded[NoteAdded]) -> Recorded[NoteAdded]:
        has_moved = (at := self._retold(note)) != to_millis(note.decision.at)
        finding = has_moved and note.decision.finding and self._verdicts.finding(Citation.of(note))
        return _at(note, finding.at if finding else at)

    def _retold(self, review: Review) -> Millis:
        return retold(self._timeline, review.decision.station, to_millis(review.decision.at), review.position)

    def withdrawn(
        self, book: Casebook, code: str, start: Millis = EARLIEST, end: Millis = LATEST
    ) -> list[Withdrawn]:
        """Those that were written on: the station's and its sections', earliest first."""
        sections = book.timeline.directory.layout(code, end).section

        def is_here(review: Review) -> bool:
            it = review.decision
            on_a_section = isinstance(it, FindingReviewed) and it.subject in sections
            return (it.station == code or on_a_section) and start <= self._retold(review) <= end

        by_finding: dict[str, list[Review]] = defaultdict(list)
        for review in self._reviews:
            if review.decision.finding:
                by_finding[review.decision.finding].append(review)
        gone = [
            Withdrawn(finding_id, at, _title(reviews), [_at(review, at) for review in reviews])
            for finding_id, reviews in by_finding.items()
            if (here := next(filter(is_here, reviews), None))
            if not any(_is_of_a_rule_left_out(book, review) for review in reviews)
            if not any(self._verdicts.finding(Citation.of(review)) for review in reviews)
            for at in [self._retold(here)]
        ]
        return sorted(gone, key=lambda it: it.at)


def _is_of_a_rule_left_out(book: Casebook, review: Review) -> bool:
    """A user's rule that is not loaded says nothing of the evidence."""
    it = review.decision
    return isinstance(it, FindingReviewed) and it.rule.startswith(USERS_RULE) and it.rule not in book.rules


def _at(review: R, at: Millis) -> R:
    if to_millis(review.decision.at) == at:
        return review
    return replace(review, decision=review.decision.model_copy(update={"at": to_datetime(at)}))


def title_of(finding: Finding | FindingReviewed) -> str:
    rule = all_rules().get(finding.rule)
    return f"{rule.title if rule else finding.rule}: {finding.subject}"


def _title(reviews: list[Review]) -> str:
    """A verdict names its finding, and a note does not."""
    for it in (review.decision for review in reviews):
        if isinstance(it, FindingReviewed):
            return title_of(it)
    return "A finding"
