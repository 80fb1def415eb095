"""What the twin is fed: observations in corrected order, and the gaps between them."""

from dataclasses import dataclass
from typing import NamedTuple

from railtwin.domain.events.base import Observation
from railtwin.domain.flaws import FlawKind
from railtwin.domain.moments import Mark, Millis


@dataclass(frozen=True, slots=True)
class Gap:
    """A source's record breaks off. It stands on the timeline just after the last event before the break."""

    station: str
    source: str
    before: Mark
    #: The first event after the break.
    after: Mark
    #: How many serial numbers are missing; None where only a silence shows.
    missing: int | None = None
    #: A live feed lost messages here, which may have been this source's.
    lost_in_feed: bool = False
    #: Set where it was the assessment of the record that found it.
    cause: FlawKind | None = None

    @property
    def kind(self) -> FlawKind:
        if self.cause:
            return self.cause
        if self.lost_in_feed:
            return FlawKind.LOST_IN_FEED
        return FlawKind.SILENT if self.missing is None else FlawKind.SERIALS_MISSING


@dataclass(frozen=True, slots=True)
class InputDoubted:
    """One input cannot be trusted from here until its next row."""

    station: str
    source: str
    relay: str
    #: How its last row left it.
    up: bool
    #: When the row comes that shows it.
    shown_at: Millis
    #: A row that only repeats a stuck input's state does not end the doubt.
    is_stuck: bool = False


@dataclass(frozen=True, slots=True)
class DoubtsSetAside:
    """Take a source's inputs in doubt at their word, to see what would then be found."""

    station: str
    source: str


@dataclass(frozen=True, slots=True)
class InputStated:
    """How an input stands, where no row of this moment says so. Its mark is of the row that shows it."""

    station: str
    source: str
    relay: str
    up: bool


class Mend(NamedTuple):
    """The clock correction that would make a step good, by the source's own times."""

    #: In seconds.
    fast: int
    first: Millis | None
    last: Millis


@dataclass(frozen=True, slots=True)
class FlawFound:
    """What the assessment of the record has to report. Its effects are other entries."""

    station: str
    source: str
    kind: FlawKind
    #: The last row that was still sound.
    before: Mark
    #: The row that shows the flaw, or that ends it.
    after: Mark
    #: The one input that it touches, if it does not touch them all.
    relay: str | None = None
    #: The inputs that changed in a restart or dropped in a dip; the passages that a stuck input missed.
    count: int = 0
    #: How far a clock stepped; negative if back.
    step: Millis = 0
    mend: Mend | None = None
    #: False where its end is not yet known.
    is_over: bool = True


@dataclass(frozen=True, slots=True)
class RecordEnded:
    """Nothing more is on record yet. Observers write out what they were still adding up."""


class TimelineEntry(NamedTuple):
    mark: Mark
    #: Its `station` is the station's code, whatever name it was stored under.
    event: Observation | Gap


class Note(NamedTuple):
    """What the assessment of a record adds to its entries. A twin takes both."""

    mark: Mark
    event: Gap | InputDoubted | InputStated | FlawFound | DoubtsSetAside
