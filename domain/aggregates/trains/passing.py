"""A train's passing of a signal at ON: what the record shows of it, and what is left in doubt."""

from dataclasses import dataclass
from enum import StrEnum

from railtwin.domain.aggregates.trains.authorities import Authority, Holder
from railtwin.domain.layout.base import Direction
from railtwin.domain.moments import Mark


class Doubt(StrEnum):
    ASPECT_UNKNOWN = "aspect_unknown"
    SUBSIDIARY_UNKNOWN = "subsidiary_unknown"
    JUST_PUT_BACK = "just_put_back"
    DARK_BUT_CLEARED = "dark_but_cleared"
    ALREADY_PAST = "already_past"
    HUT_CLOSED = "hut_closed"
    TRACK_MAY_HAVE_FAILED = "track_may_have_failed"


class Proof(StrEnum):
    """What must follow the drop of the track ahead before it is taken for a train."""

    NONE = "none"
    #: Any movement; or else that no authority or aspect follows, as one would if the track had failed.
    NO_OTHER_CAUSE = "no_other_cause"
    #: The train draws clear of the track in rear, or runs on.
    ANY_MOVEMENT = "any_movement"
    RUNNING_ON = "running_on"


@dataclass
class Passing:
    signal: str
    aspect: str
    direction: Direction
    #: None where no track circuit in rear of the signal showed the train.
    behind: str | None
    ahead: str
    #: When the record showed the train beyond the signal.
    mark: Mark
    holder: Holder
    evidence: list[Mark]
    needs: Proof
    #: A train was known to be coming, so that even a drop that proves nothing is worth a remark.
    expected: bool
    #: False where the track ahead could not show the train arrive.
    is_exact: bool = True
    #: When the signal last went back to ON.
    put_back: Mark | None = None
    #: The further movement that showed it to be a train.
    proved: Mark | None = None
    ran_on: bool = False
    doubt: Doubt | None = None
    authority: Authority | None = None

    @property
    def number(self) -> str | None:
        return self.holder.number

    @property
    def is_shown(self) -> bool:
        return self.needs is Proof.NONE or self.proved is not None


@dataclass(slots=True)
class SignalPassedAtOn:
    """Said once there has been time for contrary evidence. See the passing's `authority` and `doubt`."""

    passing: Passing
