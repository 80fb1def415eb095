"""Trains, and when they occupy and clear each track."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import exp
from random import Random
from typing import Literal, NamedTuple

from railtwin.simulator.draft import Seconds

Kind = Literal["passenger", "goods", "engine"]

_SHORT_OF_SIGNAL_M = 10
#: A train that starts from a stand loses this long, most of it in the first stretch.
_LOST_IN_STARTING: Seconds = 12
_STARTING_M = 60


class _Span(NamedTuple):
    track: str
    start: float
    end: float


@dataclass(slots=True)
class Run:
    """A train's motion from one stand to the next."""

    ended: Seconds
    entered: dict[str, Seconds]
    left: dict[str, Seconds]


@dataclass(slots=True)
class Train:
    number: str
    kind: Kind
    axles: int
    length: float
    _under: list[_Span] = field(default_factory=list)
    _head: float = 0

    @property
    def stands_on(self) -> list[str]:
        return [span.track for span in self._under]

    def reverse(self) -> None:
        self._under = [_Span(track, -end, -start) for track, start, end in reversed(self._under)]
        self._head = self.length - self._head

    def run(
        self, tracks: Sequence[str], lengths: Mapping[str, float], at: Seconds, speed: float, *, stops: bool
    ) -> Run:
        """Over `tracks`, to stand at the end of the last or to run clear of it. `speed` is in m/s."""
        origin, lost = self._head, _LOST_IN_STARTING if self._under else 0

        def reaches(place: float) -> Seconds:
            distance = place - origin
            return at + distance / speed + lost * (1 - exp(-distance / _STARTING_M))

        entered, reach = {}, self._under[-1].end if self._under else origin
        for track in tracks:
            entered[track] = reaches(reach)
            self._under.append(_Span(track, reach, reach := reach + lengths[track]))
        self._head = max(origin, reach - _SHORT_OF_SIGNAL_M) if stops else reach + self.length + 1
        passed = [span for span in self._under if span.end + self.length < self._head]
        del self._under[: len(passed)]
        return Run(reaches(self._head), entered, {it.track: reaches(it.end + self.length) for it in passed})


#: The first digit of its number, the fewest and most vehicles, and a vehicle's length.
_MAKE_UP: dict[Kind, tuple[int, int, int, float]] = {
    "passenger": (1, 12, 24, 23),
    "goods": (7, 40, 58, 10.5),
    "engine": (9, 0, 0, 0),
}
_ENGINE_M = 21
_ENGINE_AXLES = 6


def make_up(kind: Kind, serial: int, longest: float, chance: Random) -> Train:
    first_digit, fewest, most, vehicle = _MAKE_UP[kind]
    vehicles = chance.randint(fewest, most)
    if vehicles:
        vehicles = max(0, min(vehicles, int((longest - _ENGINE_M) // vehicle)))
    number = f"{first_digit}{serial % 10_000:04}"
    return Train(number, kind, _ENGINE_AXLES + 4 * vehicles, _ENGINE_M + vehicles * vehicle)
