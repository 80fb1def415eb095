"""What a person on watch puts on record. The journal keeps who did, and when."""

from typing import ClassVar

from pydantic import AwareDatetime

from railtwin.domain.events.base import Decision, Name


class AlarmAcknowledged(Decision):
    """Someone has seen a finding. It is no verdict on it, and names it in full in case it is withdrawn."""

    topic: ClassVar[str] = "alarm_acknowledged.v1"

    finding: Name
    rule: Name
    station: Name
    subject: str
    at: AwareDatetime
