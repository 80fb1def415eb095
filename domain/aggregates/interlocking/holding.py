"""One route, from its setting to its release."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.interlocking.timings import SECTIONAL_RELEASE
from railtwin.domain.layout.base import Lie
from railtwin.domain.layout.conflicts import derive_conflicts
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Route
from railtwin.domain.moments import Mark, Millis


def tracks_of_point(layout: Layout, point: str) -> tuple[str, ...]:
    return layout.point[point].tracks if point in layout.point else ()


def locking_length(layout: Layout, route: Route) -> int:
    """How many of its tracks a train must clear to free a route: as far as its last points."""
    with_points = {track for point in route.points for track in tracks_of_point(layout, point)}
    return max((number for number, track in enumerate(route.tracks, 1) if track in with_points), default=1)


@dataclass(slots=True)
class Holding:
    since: Mark
    #: The record shows the route itself. Otherwise it is known from its signal and points.
    logged: bool
    #: The route's `locking_length`.
    length: int
    #: Its tracks were known to be clear when it was set, so a train's passage can be told.
    followed: bool = False
    approach_occupied: bool = False
    cleared: Mark | None = None
    #: When its signal went back to ON.
    put_back: Mark | None = None
    entered: Mark | None = None
    #: The train's latest step.
    moved: Mark | None = None
    #: How many of its tracks the train's head has reached, and how many its tail has left.
    reached: int = 0
    freed: int = 0
    #: Its train ran over a locking track that is not on record, so its release cannot be told.
    out_of_sight: bool = False
    #: The first request to cancel it, and the latest ones.
    cancellations: list[Mark] = field(default_factory=list)
    #: The first request met approach locking.
    timed: bool = False
    sectional_release: Mark | None = None

    @property
    def signal_is_off(self) -> bool:
        return self.cleared is not None and self.put_back is None

    def is_approach_locked(self, route: Route) -> bool:
        if self.cleared is None or self.entered or not route.approach_locked:
            return False
        return not route.approach or self.approach_occupied

    @property
    def is_spent(self) -> bool:
        return self.freed >= self.length

    def has_stalled(self, layout: Layout, now: Millis) -> bool:
        """Its train has shown no movement for so long that it could have been freed by hand."""
        return self.moved is not None and now - self.moved.at >= SECTIONAL_RELEASE.millis(layout)

    def is_certain(self, layout: Layout, now: Millis) -> bool:
        """Whether it must still be locked, whatever the logger leaves out."""
        if self.sectional_release or self.out_of_sight:
            return False
        if self.has_stalled(layout, now):
            # Once the head is in, what stays occupied behind it may be only a failed track.
            return self.logged and self.reached <= self.length
        return self.logged or self.signal_is_off or self.entered is not None

    def points_held(self, layout: Layout, route: Route) -> dict[str, Lie]:
        """Sectional release: a point is free once the train has left its tracks."""
        if self.is_spent:
            return {}
        needed = route.isolation | route.points
        if not self.freed:
            return needed
        ahead = set(route.tracks[self.freed :])
        return {
            point: lie for point, lie in needed.items() if ahead.intersection(tracks_of_point(layout, point))
        }

    def stands_in_the_way(self, layout: Layout, route: Route, wanted: Route) -> bool:
        """Only what lies ahead of a train's tail does. Its signal is free for another route behind it."""
        if route.name not in layout.conflicts[wanted.name] or self.is_spent:
            return False
        if not self.freed:
            return True
        ahead = {"signal": "", "tracks": route.tracks[self.freed :], "isolation": {}}
        still_held = route.model_copy(update={**ahead, "points": self.points_held(layout, route)})
        return bool(derive_conflicts([still_held, wanted], layout.signal)[wanted.name])

    def state(self, route: Route) -> str:
        if self.entered:
            return "in_use"
        if self.cancellations:
            return "cancelling"
        if self.signal_is_off:
            return "signal_off"
        return "approach_locked" if self.is_approach_locked(route) else "set"
