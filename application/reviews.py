"""An inquiry officer's notes and verdicts."""

from railtwin.application.casework import Casework, Matter, again_if_overtaken
from railtwin.application.checks import author, validated
from railtwin.domain.errors import WrongCallError
from railtwin.domain.events.reviews import FindingReviewed, NoteAdded, Verdict
from railtwin.domain.findings import Finding
from railtwin.domain.moments import Millis, to_datetime
from railtwin.infra.journal import Journal
from railtwin.infra.journal.writer import record


class Review(Matter):
    """Of one finding. A verdict may be revised, and the latest stands."""

    decisions = (NoteAdded, FindingReviewed)
    key = "finding"

    def give_verdict(self, finding: Finding, verdict: Verdict, reason: str, by: str) -> None:
        if not finding.judged:
            raise WrongCallError(
                "What could not be judged cannot be confirmed or dismissed. Add a note instead."
            )
        self.decide(validated(FindingReviewed, in_full(finding) | {"verdict": verdict, "reason": reason}), by)


def in_full(finding: Finding) -> dict[str, object]:
    named = {"finding": finding.id, "rule": finding.rule, "station": finding.station}
    return {**named, "subject": finding.subject, "at": to_datetime(finding.at)}


@again_if_overtaken
def record_verdict(journal: Journal, finding: Finding, verdict: Verdict, reason: str, by: str) -> None:
    casework = Casework(journal)
    review = casework.load(Review, finding.id)
    review.give_verdict(finding, verdict, reason, by)
    casework.save(review)


@again_if_overtaken
def add_note(journal: Journal, code: str, at: Millis, text: str, by: str, finding: str | None = None) -> None:
    note = validated(NoteAdded, {"station": code, "at": to_datetime(at), "text": text, "finding": finding})
    if finding is None:
        record(journal, note, by=author(by))
        return
    casework = Casework(journal)
    review = casework.load(Review, finding)
    review.decide(note, by)
    casework.save(review)
