"""Officers' notes and verdicts. They are read straight from the journal, so no rebuild can lose them."""

from collections import defaultdict

from railtwin.domain.events.reviews import FindingReviewed, NoteAdded, Verdict
from railtwin.domain.findings import Finding
from railtwin.domain.moments import EARLIEST, LATEST, Millis, to_datetime, to_millis
from railtwin.infra.journal import Journal, Recorded
from railtwin.replay.timeline import Timeline

Review = Recorded[NoteAdded] | Recorded[FindingReviewed]


class Reviews:
    """As they stood at the timeline's position."""

    def __init__(self, timeline: Timeline) -> None:
        self._notes = timeline.journal.decisions(NoteAdded, upto=timeline.position)
        verdicts = timeline.journal.decisions(FindingReviewed, upto=timeline.position)
        self._verdicts = {it.decision.finding: it.decision.verdict for it in verdicts}
        self._by_finding: dict[str | None, list[Review]] = defaultdict(list)
        reviews: list[Review] = [*self._notes, *verdicts]
        for review in sorted(reviews, key=lambda it: it.position):
            self._by_finding[review.decision.finding].append(review)

    def verdict(self, finding: Finding) -> Verdict | None:
        """The latest stands."""
        return self._verdicts.get(finding.id)

    def of(self, finding: Finding) -> list[Review]:
        """Every note and verdict on it, in the order written."""
        return self._by_finding.get(finding.id, [])

    def notes(self, code: str, start: Millis = EARLIEST, end: Millis = LATEST) -> list[Recorded[NoteAdded]]:
        """In the order of the moments that they are about."""
        own = (note for note in self._notes if note.decision.station == code)
        within = (note for note in own if start <= to_millis(note.decision.at) <= end)
        return sorted(within, key=lambda note: note.decision.at)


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
