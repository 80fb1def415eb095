"""Trains: how they gather speed and brake, and when they occupy and clear each track."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import inf, sqrt
from random import Random
from typing import Literal, NamedTuple

from railtwin.simulator.draft import Seconds

Kind = Literal["passenger", "goods", "engine"]

_SHORT_OF_SIGNAL_M = 10
#: From a signal's going back to the brakes' taking hold.
REACTION: Seconds = 3
#: After an unplanned halt, in m/s.
_ONWARD_BY_SIGHT = 4


class _Span(NamedTuple):
    track: str
    start: float
    end: float


class Halt(NamedTuple):
    """A train brakes before a track, too late: it stands up to `metres` into it, and then goes on."""

    track: str
    metres: float
    lasts: Seconds


class Motion(NamedTuple):
    """Of a train whose head reaches a place."""

    #: In m/s.
    speed: float
    #: How far on it next stands, in metres; infinite if it runs out of the yard.
    stands_after: float
    #: A signal here that went back less than this long ago gave it no room to stop.
    warning_needed: Seconds


@dataclass(slots=True)
class Run:
    """A train's motion from one stand to the next."""

    ended: Seconds
    entered: dict[str, Seconds]
    left: dict[str, Seconds]
    #: As it entered each track.
    motion: dict[str, Motion]


class _Leg:
    """Steady acceleration, a steady speed, and steady braking to `stand`, which may be infinitely far."""

    def __init__(
        self, train: "Train", at: Seconds, origin: float, stand: float, speed: float, *, from_rest: bool
    ) -> None:
        self._at, self._origin, self.stand = at, origin, stand
        self._gain, self._braking = train.acceleration if from_rest else inf, train.braking
        room = max(stand - origin, 1e-6)
        self._top = min(speed, sqrt(2 * room / (1 / self._gain + 1 / self._braking)))
        #: A train that comes in from the section may have begun to brake out there.
        self._fastest = self._top if from_rest else speed
        self._at_top = origin + self._top**2 / (2 * self._gain)
        self._brakes = stand - self._top**2 / (2 * self._braking)

    def speed(self, place: float) -> float:
        if place < self._at_top:
            return sqrt(2 * self._gain * max(place - self._origin, 0))
        return min(self._top, sqrt(2 * self._braking * max(self.stand - place, 0)))

    def reaches(self, place: float) -> Seconds:
        if place < self._at_top:
            return self._at + self.speed(place) / self._gain
        steady = (min(place, self._brakes) - self._at_top) / self._top
        slowing = (self._top - self.speed(place)) / self._braking
        return self._at + self._top / self._gain + steady + slowing

    def motion(self, place: float) -> Motion:
        speed = self.speed(place)
        before_braking = speed if place <= self._brakes else self._fastest
        return Motion(speed, self.stand - place, REACTION + before_braking / self._braking)

    def brakes_at(self) -> Seconds:
        return self.reaches(self.stand) - self._fastest / self._braking


@dataclass(slots=True)
class Train:
    number: str
    kind: Kind
    axles: int
    length: float
    #: In m/s, and m/s².
    top_speed: float
    acceleration: float
    braking: float
    #: When the brakes went on for its last unplanned halt.
    braked_at: Seconds = 0
    _under: list[_Span] = field(default_factory=list)
    _head: float = 0

    @property
    def stands_on(self) -> list[str]:
        return [span.track for span in self._under]

    def reverse(self) -> None:
        self._under = [_Span(track, -end, -start) for track, start, end in reversed(self._under)]
        self._head = self.length - self._head

    def run(
        self,
        tracks: Sequence[str],
        lengths: Mapping[str, float],
        at: Seconds,
        speed: float,
        *,
        stops: bool,
        halt: Halt | None = None,
    ) -> Run:
        """Over `tracks`, to stand at the end of the last or to run clear of it. `speed` is in m/s."""
        origin, from_rest = self._head, bool(self._under)
        starts, reach = {}, self._under[-1].end if from_rest else origin
        for track in tracks:
            starts[track] = reach
            self._under.append(_Span(track, reach, reach := reach + lengths[track]))
        self._head = max(origin, reach - _SHORT_OF_SIGNAL_M) if stops else reach + self.length + 1
        stand = self._head if stops else inf
        braking_distance = speed**2 / (2 * self.braking)
        halts = starts[halt.track] + min(halt.metres, 0.9 * braking_distance) if halt else stand
        first = last = _Leg(self, at, origin, halts, speed, from_rest=from_rest)
        if halt:
            self.braked_at, resumes = first.brakes_at(), first.reaches(halts) + halt.lasts
            last = _Leg(self, resumes, halts, stand, min(speed, _ONWARD_BY_SIGHT), from_rest=True)

        def leg(place: float) -> _Leg:
            return first if place <= halts else last

        cleared = {it.track: it.end + self.length for it in self._under if it.end + self.length < self._head}
        self._under = [it for it in self._under if it.end + self.length >= self._head]
        return Run(
            last.reaches(self._head),
            {track: leg(place).reaches(place) for track, place in starts.items()},
            {track: leg(place).reaches(place) for track, place in cleared.items()},
            {track: leg(place).motion(place) for track, place in starts.items()},
        )


class _Stock(NamedTuple):
    first_digit: int
    vehicles: tuple[int, int]
    vehicle_m: float
    top_kmph: float
    acceleration: tuple[float, float]
    braking: tuple[float, float]


#: Nominal figures, and no railway's tables.
_STOCK: dict[Kind, _Stock] = {
    "passenger": _Stock(1, (8, 24), 23, 110, (0.2, 0.45), (0.5, 0.7)),
    "goods": _Stock(7, (30, 58), 10.5, 65, (0.05, 0.15), (0.25, 0.4)),
    "engine": _Stock(9, (0, 0), 0, 80, (0.5, 0.8), (0.6, 0.9)),
}
_ENGINE_M = 21
_ENGINE_AXLES = 6


def make_up(kind: Kind, serial: int, longest: float, chance: Random) -> Train:
    stock = _STOCK[kind]
    if vehicles := chance.randint(*stock.vehicles):
        vehicles = max(0, min(vehicles, int((longest - _ENGINE_M) // stock.vehicle_m)))
    return Train(
        f"{stock.first_digit}{serial % 10_000:04}",
        kind,
        _ENGINE_AXLES + 4 * vehicles,
        _ENGINE_M + vehicles * stock.vehicle_m,
        stock.top_kmph / 3.6,
        chance.uniform(*stock.acceleration),
        chance.uniform(*stock.braking),
    )
