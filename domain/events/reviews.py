"""What an inquiry officer puts on record. The journal keeps who wrote each, and when."""

from typing import Annotated, ClassVar, Literal

from pydantic import AwareDatetime, StringConstraints

from railtwin.domain.events.base import Decision, Name

Statement = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=10_000)]
Verdict = Literal["confirmed", "dismissed"]


class NoteAdded(Decision):
    topic: ClassVar[str] = "note_added.v1"

    station: Name
    #: The moment of the record that it is about.
    at: AwareDatetime
    text: Statement
    #: The id of the finding that it is about, if any.
    finding: Name | None = None


class FindingReviewed(Decision):
    """It names the finding in full, and so still makes sense if later evidence withdraws that."""

    topic: ClassVar[str] = "finding_reviewed.v1"

    finding: Name
    rule: Name
    station: Name
    subject: str
    at: AwareDatetime
    verdict: Verdict
    reason: Statement
