"""One train, or one occupation that may be a train."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator

from railtwin.domain.layout.base import Direction
from railtwin.domain.moments import Mark, Millis
from railtwin.domain.thresholds import Threshold

#: Tracks that drop this close together share a cause. Fixed, since no train runs through one so soon.
QUICKEST_TRANSIT: Millis = 500
POOR_SHUNT = Threshold("poor_shunt_s", 5, "How long a track may pick up under a train without losing it")
#: The first release's bundles hold one track here, or none, and no time.
_OnlyIfTimed = BeforeValidator(lambda vacated: vacated if isinstance(vacated, dict) else {})


class Origin(StrEnum):
    #: From a section, a siding or a track that is not recorded.
    ENTERED = "entered"
    #: It was there when the record began or resumed.
    FIRST_SEEN = "first_seen"
    #: A track dropped with nothing beside it.
    NOWHERE = "nowhere"
    #: A track stayed down behind a train.
    LEFT_BEHIND = "left_behind"


class Heading(NamedTuple):
    """A train's latest advance."""

    direction: Direction | None
    #: The track that it entered; None where only its tail was seen to move.
    track: str | None
    mark: Mark
    #: The last signal that it passed in this direction.
    signal: str | None = None


@dataclass
class Train:
    origin: Origin
    appeared_on: str
    appeared: Mark
    tracks: list[str]
    heading: Heading
    #: The heading to go back to, should the latest prove to be a flicker.
    earlier: Heading | None = None
    #: The tracks that it cleared last, and when.
    vacated: Annotated[dict[str, Millis], _OnlyIfTimed] = field(default_factory=dict)
    #: The direction in which it last drew clear of a track. A failed track never does that.
    course: Direction | None = None
    #: It has reversed, or came out of a siding.
    shunting: bool = False
    number: str | None = None
    #: It has joined a train with another number, so either may be the right one.
    number_in_doubt: bool = False
    #: The block section that it arrived from.
    came_from: str | None = None

    @classmethod
    def appearing(cls, origin: Origin, track: str, mark: Mark, direction: Direction | None = None) -> "Train":
        return cls(origin, track, mark, [track], Heading(direction, None, mark))

    @property
    def id(self) -> str:
        return f"{self.appeared_on}@{self.appeared.at}"

    @property
    def direction(self) -> Direction | None:
        return self.heading.direction

    @property
    def has_run(self) -> bool:
        return self.course is not None

    @property
    def is_real(self) -> bool:
        """False for an occupation that a failed track would explain as well."""
        return self.has_run or self.origin in (Origin.ENTERED, Origin.FIRST_SEEN)

    def head_for(self, heading: Heading) -> None:
        self.earlier, self.heading = self.heading, heading

    def take_back_heading(self) -> None:
        self.heading, self.earlier = self.earlier or self.heading, None

    def vacate(self, track: str, at: Millis, remembered: Millis) -> None:
        self.vacated = {it: then for it, then in self.vacated.items() if at - then <= remembered} | {
            track: at
        }

    def draw_clear(self, direction: Direction) -> None:
        """Its tail has left a track, going this way."""
        if direction != self.direction:
            return
        self.shunting |= self.course not in (None, direction)
        self.course = direction


def named(number: str | None) -> str:
    """How a sentence begins about a train."""
    return f"Train {number}" if number else "A train"
