"""Equipment that grows worse from day to day. Days count from the start of the simulation."""

from dataclasses import dataclass
from math import inf


@dataclass(frozen=True, slots=True)
class SlowingPoint:
    """Its throw takes a little longer each day."""

    point: str
    seconds_a_day: float
    from_day: float = 0
    repaired_on_day: float = inf

    def extra_seconds(self, day: float) -> float:
        return self.seconds_a_day * (day - self.from_day) if self.from_day < day < self.repaired_on_day else 0


@dataclass(frozen=True, slots=True)
class BobbingTrack:
    """It has `bouts_a_day` of bobbing, and from `from_day` onwards `more_each_day`."""

    track: str
    more_each_day: float
    bouts_a_day: float = 0
    from_day: float = 0
    repaired_on_day: float = inf

    def rate(self, day: float) -> float:
        worn = self.from_day < day < self.repaired_on_day
        return self.bouts_a_day + (self.more_each_day * (day - self.from_day) if worn else 0)


Wear = SlowingPoint | BobbingTrack
