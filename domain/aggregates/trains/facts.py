"""What following the trains tells the other parts."""

from dataclasses import dataclass

from railtwin.domain.aggregates.trains.train import Heading, Train
from railtwin.domain.layout.base import OTHER_DIRECTION, Direction
from railtwin.domain.moments import Mark


@dataclass(slots=True)
class TrainMoved:
    """A train's head is on a further track. Said at once, so a track that only flickers says it too."""

    train: Train
    #: None at the edge of the yard.
    behind: str | None
    track: str
    direction: Direction
    mark: Mark
    #: The soonest that it can have crossed the joint: before `mark` if the track could not show it arrive.
    earliest: Mark
    #: Its advance before this one.
    previous: Heading
    #: The points that are detected lying against this move.
    against: tuple[str, ...] = ()
    #: Something else could have dropped the track.
    contested: bool = False
    #: The trains on converging lines that may have dropped it instead, each with the track that it is on.
    rivals: tuple[tuple[str, Train], ...] = ()

    @property
    def is_exact(self) -> bool:
        return self.earliest == self.mark

    @property
    def has_turned(self) -> bool:
        return self.previous.direction == OTHER_DIRECTION[self.direction]


@dataclass(slots=True)
class TrainMayHaveMoved:
    """A drop is put down to a train from an unknown track, but this move would explain it too."""

    move: TrainMoved


@dataclass(slots=True)
class MoverKnown:
    """A track has cleared behind one of the trains on converging lines, which shows that it moved."""

    train: Train
    behind: str
    direction: Direction
    #: The track where the lines meet, and its drop.
    track: str
    mark: Mark
    #: The id of the train that the drop was put down to, which may be this one.
    taken_for: str


@dataclass(slots=True)
class TrainLeft:
    """A train has run out of sight, or become part of another."""

    train: Train
    track: str
    #: The block section that it went into.
    section: str | None
    mark: Mark
    #: The way that it ran out of sight, if it did.
    direction: Direction | None = None


@dataclass(slots=True)
class TrainDivided:
    """Tracks stay occupied behind a train, with a clear one between."""

    train: Train
    remainder: Train


@dataclass(slots=True)
class TrainJumped:
    """A train shows further on, and the tracks between never showed it."""

    train: Train
    #: From the last track that showed it to the next that did.
    path: tuple[str, ...]
    lost: Mark
    found: Mark


@dataclass(slots=True)
class TrainVanished:
    """A train's only track cleared, with nowhere for it to have gone."""

    train: Train
    track: str
    lost: Mark
    #: When it showed again, if it did.
    found: Mark | None = None
