"""What the signal engineer puts on record about a failure. The journal keeps who wrote each, and when."""

from typing import ClassVar

from pydantic import AwareDatetime

from railtwin.domain.events.base import Decision, Name
from railtwin.domain.events.reviews import Statement


class FollowUp(Decision):
    """It names the failure in full, and so still makes sense if later evidence withdraws that."""

    #: The id of any one of the failure's findings.
    finding: Name
    station: Name
    subject: str
    began: AwareDatetime
    text: Statement


class CauseFound(FollowUp):
    topic: ClassVar[str] = "cause_found.v1"


class ActionTaken(FollowUp):
    topic: ClassVar[str] = "action_taken.v1"

    #: When the work was done. The equipment's record before this is compared with its record after.
    done: AwareDatetime


class FailureClosed(FollowUp):
    topic: ClassVar[str] = "failure_closed.v1"
