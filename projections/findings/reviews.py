"""Officers' notes and verdicts. They are read straight from the journal, so no rebuild can lose them."""

from collections import defaultdict
from typing import NamedTuple

from railtwin.domain.events.reviews import FindingReviewed, NoteAdded, Verdict
from railtwin.domain.findings import Finding
from railtwin.domain.moments import DAY, EARLIEST, LATEST, Millis, to_datetime, to_millis
from railtwin.domain.rules import all_rules
from railtwin.infra.journal import Journal, Recorded
from railtwin.projections.casebook import Casebook
from railtwin.replay.timeline.merged import Timeline

Review = Recorded[NoteAdded] | Recorded[FindingReviewed]


class Withdrawn(NamedTuple):
    """A finding that was written about, and that the evidence no longer supports."""

    id: str
    at: Millis
    title: str
    reviews: list[Review]


class Reviews:
    """As they stood at the timeline's position."""

    def __init__(self, timeline: Timeline) -> None:
        self._notes = timeline.journal.decisions(NoteAdded, upto=timeline.position)
        verdicts = timeline.journal.decisions(FindingReviewed, upto=timeline.position)
        self._verdicts = {it.decision.finding: it.decision.verdict for it in verdicts}
        self._reviewed = {(it.decision.station, it.decision.subject) for it in verdicts}
        self._by_finding: dict[str | None, list[Review]] = defaultdict(list)
        reviews: list[Review] = [*self._notes, *verdicts]
        for review in sorted(reviews, key=lambda it: it.position):
            self._by_finding[review.decision.finding].append(review)

    def verdict(self, finding: Finding) -> Verdict | None:
        """The latest stands."""
        # An id is a hash, and too slow to work out for every finding of a fleet.
        return (
            self._verdicts.get(finding.id) if (finding.station, finding.subject) in self._reviewed else None
        )

    def of(self, finding: Finding) -> list[Review]:
        """Every note and verdict on it, in the order written."""
        return self._by_finding.get(finding.id, [])

    def notes(self, code: str, start: Millis = EARLIEST, end: Millis = LATEST) -> list[Recorded[NoteAdded]]:
        """In the order of the moments that they are about."""
        own = (note for note in self._notes if note.decision.station == code)
        within = (note for note in own if start <= to_millis(note.decision.at) <= end)
        return sorted(within, key=lambda note: note.decision.at)

    def withdrawn(
        self, book: Casebook, code: str, start: Millis = EARLIEST, end: Millis = LATEST
    ) -> list[Withdrawn]:
        """The station's and its sections', earliest first."""
        sections = book.timeline.directory.layout(code, end).section

        def is_here(review: Review) -> bool:
            it = review.decision
            on_a_section = isinstance(it, FindingReviewed) and it.subject in sections
            return (it.station == code or on_a_section) and start <= to_millis(it.at) <= end

        gone = [
            Withdrawn(finding_id, to_millis(review.decision.at), _title(reviews), reviews)
            for finding_id, reviews in self._by_finding.items()
            if finding_id and (review := next(filter(is_here, reviews), None))
            if not _is_still_raised(book, review)
        ]
        return sorted(gone, key=lambda it: it.at)


def _is_still_raised(book: Casebook, review: Review) -> bool:
    it = review.decision
    at = to_millis(it.at)
    # A clock correction moves a finding, and leaves its id as it was.
    return any(
        finding.id == it.finding
        for reach in (0, DAY)
        for select in (book.findings, book.not_judged)
        for finding in select(it.station, at - reach, at + reach)
    )


def _title(reviews: list[Review]) -> str:
    """A verdict names its finding, and a note does not."""
    for it in (review.decision for review in reviews):
        if isinstance(it, FindingReviewed):
            rule = all_rules().get(it.rule)
            return f"{rule.title if rule else it.rule}: {it.subject}"
    return "A finding"


def record_verdict(journal: Journal, finding: Finding, verdict: Verdict, reason: str, by: str) -> None:
    reviewed = FindingReviewed(
        finding=finding.id,
        rule=finding.rule,
        station=finding.station,
        subject=finding.subject,
        at=to_datetime(finding.at),
        verdict=verdict,
        reason=reason,
    )
    journal.record(reviewed, by=by)
