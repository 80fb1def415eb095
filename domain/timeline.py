"""What the twin is fed: observations in corrected order, and the gaps between them."""

from dataclasses import dataclass
from typing import NamedTuple

from railtwin.domain.events.base import Observation
from railtwin.domain.moments import Mark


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


@dataclass(frozen=True, slots=True)
class RecordEnded:
    """Nothing more is on record yet. Observers write out what they were still adding up."""


class Entry(NamedTuple):
    mark: Mark
    #: Its `station` is the station's code, whatever name it was stored under.
    event: Observation | Gap
