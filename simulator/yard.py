"""What a layout says of where trains can go."""

from collections.abc import Callable, Mapping, Sequence
from math import inf
from random import Random

from railtwin.domain.layout.base import OTHER_DIRECTION, Lie, agree
from railtwin.domain.layout.block import Section
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Overlap, Route, Signal

#: For tracks whose length the layout does not give. They serve only to time the trains.
_BERTH_M = 720
_TRACK_M = 90

#: What a tour would rather avoid, in routes.
_CALLING_ON_COST = 5
_SHUNT_COST = 2
_REVERSAL_COST = 2
_SIDING_COST = 0.5

Tour = tuple[Route, ...]


def lies_held(route: Route) -> dict[str, Lie]:
    """With the overlap that is set when no onward route is."""
    return next((it.points for it in route.overlaps), {}) | route.isolation | route.points


def overlaps_along(route: Route, onward: Route | None) -> list[Overlap]:
    """Those of a route's overlaps that can be held while the onward route is set."""
    held = onward.isolation | onward.points if onward else {}
    return [it for it in route.overlaps if agree(it.points, held)]


class Yard:
    """A tour is the routes that one train takes, from its coming to its going."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        #: The routes that are worked from the station; and, by signal, those that the trains work themselves.
        self.routes = [route for route in layout.routes if self.signal(route).kind != "automatic"]
        self.automatic = {
            it.signal: it for it in layout.routes if self.signal(it).kind == "automatic" and it.tracks
        }
        ends = [(section, end) for section in layout.sections if (end := section.end_at(layout.code))]
        #: The block section behind each first stop signal, and beyond each last stop signal.
        self.section_behind = {end.first_stop_signal: it for it, end in ends if end.first_stop_signal}
        self.section_beyond = {end.last_stop_signal: it for it, end in ends if end.last_stop_signal}
        self.lengths = self._lengths()
        #: The route indicator of each first stop signal that has both a straight route and a turnout.
        self.indicators = {
            signal: f"{signal}:UECR"
            for signal in self.section_behind
            if len(set(map(self.turns_off, layout.routes_from.get(signal, ())))) > 1
        }
        self._after = {route.name: self._successors(route) for route in self.routes}
        self._before: dict[str, list[Route]] = {route.name: [] for route in self.routes}
        for route in self.routes:
            for then in self._after[route.name]:
                self._before[then.name].append(route)
        self.entries = [route for route in self.routes if self._is_entry(route)]
        self._from_entry = self._costs(self.entries, self._before, self.section_from)
        exits = [route for route in self.routes if self._is_exit(route)]
        self._to_exit = self._costs(exits, self._after, self.section_into)

    def signal(self, route: Route) -> Signal:
        return self.layout.signal[route.signal]

    def section_from(self, route: Route) -> Section | None:
        return self.section_behind.get(self.signal(route).post)

    def section_into(self, route: Route) -> Section | None:
        return self.section_beyond.get(route.signal)

    def approach(self, route: Route) -> tuple[str, ...]:
        rear = self.signal(route).rear
        return (rear,) if rear else route.approach[-1:]

    def way_in(self, route: Route) -> tuple[str, ...]:
        """Its approach, and at a home signal the plain track circuits before that, in the order met."""
        layout, tracks = self.layout, self.approach(route)
        post = layout.signal[self.signal(route).post]
        while tracks and post.kind == "home" and post.direction:
            behind = list(layout.topology.links_from(tracks[0], OTHER_DIRECTION[post.direction]))
            is_signalled = any(
                it.ahead == tracks[0] and it.rear in behind and it.is_main for it in layout.signals
            )
            if (
                len(behind) != 1
                or is_signalled
                or behind[0] in tracks
                or not layout.track[behind[0]].circuited
            ):
                break
            tracks = (behind[0], *tracks)
        return tracks

    def berth(self, route: Route) -> tuple[str, ...]:
        """The tracks at its end where a whole train can stand; none if it leads to no line."""
        if route.line:
            return tuple(track for track in route.tracks if track in self.layout.line[route.line].tracks)
        receives = route.exit and self.signal(route).kind in ("home", "calling_on")
        return route.tracks[-1:] if receives else ()

    def reverses(self, route: Route, then: Route) -> bool:
        one, other = self.signal(route).direction, self.signal(then).direction
        return None not in (one, other) and one != other

    def turns_off(self, route: Route) -> bool:
        return any(
            lie == "reverse" and not self.layout.point[name].trap for name, lie in route.points.items()
        )

    def can_receive_together(self, one: Route, other: Route) -> bool:
        """From opposite ends, with nothing in common as far as their overlaps, and not forbidden."""
        ground = [
            {*it.tracks, *(track for lap in it.overlaps[:1] for track in lap.tracks)} for it in (one, other)
        ]
        return (
            self.reverses(one, other)
            and set.isdisjoint(*ground)
            and agree(lies_held(one), lies_held(other))
            and one.name not in other.conflicts
            and other.name not in one.conflicts
        )

    def ground(self, signal: str) -> set[str]:
        """Every track, point and section that a train from this signal may come to need."""
        reached = list(self.layout.routes_from[signal])
        met = {route.name for route in reached}
        for route in reached:  # It grows while it is walked.
            reached += [then for then in self._after[route.name] if then.name not in met]
            met.update(then.name for then in self._after[route.name])
        sections = (find(route) for route in reached for find in (self.section_from, self.section_into))
        parts: list[Route | Overlap] = [*reached, *(lap for route in reached for lap in route.overlaps)]
        needed = {name for part in parts for name in (*part.tracks, *part.points)}
        return needed.union((it.name for it in sections if it), *(route.isolation for route in reached))

    def rivals(self, route: Route) -> list[str]:
        """The routes that the control table forbids with it, or that need one of its points the other way."""
        return [
            other.name
            for other in self.routes
            if other.name in route.conflicts
            or route.name in other.conflicts
            or not agree(route.points, other.points)
        ]

    def tour(self, route: Route, chance: Random) -> Tour:
        """One of the simplest tours that take in a route."""
        before = self._descend(route, self._before, self._from_entry, chance)
        return (*reversed(before), route, *self._descend(route, self._after, self._to_exit, chance))

    def _lengths(self) -> dict[str, float]:
        berths = (self.berth(route) for route in self.routes)
        shares = {track: _BERTH_M / len(berth) for berth in berths for track in berth}
        return {
            track.name: track.length_m or shares.get(track.name, _TRACK_M) for track in self.layout.tracks
        }

    def _is_entry(self, route: Route) -> bool:
        signal = self.signal(route)
        return signal.kind in ("home", "calling_on") or signal.name in self.section_behind

    def _is_exit(self, route: Route) -> bool:
        return self.signal(route).is_main and not self._onward(route)

    def _onward(self, route: Route) -> list[Route]:
        """The routes of every signal on the post at which it ends."""
        exit_signal = self.layout.signal.get(route.exit or "")
        posted = (it for it in self.layout.signals if exit_signal and it.post == exit_signal.post)
        worked = (signal for signal in posted if signal.kind != "automatic")
        return [then for signal in worked for then in self.layout.routes_from[signal.name]]

    def _successors(self, route: Route) -> list[Route]:
        """From a line a train may do anything. Elsewhere a train goes on, and a shunt sets back."""
        berth, is_shunt = self.berth(route), self.signal(route).kind == "shunt"
        if self._is_exit(route):
            return []
        onward = self._onward(route)
        standing = berth or route.tracks[-1:]
        back = [
            then
            for then in self.routes
            if self.signal(then).rear in standing and self.reverses(route, then) and not self._is_entry(then)
        ]
        if berth:
            return onward + back
        return back if is_shunt else [then for then in onward if self.signal(then).is_main]

    def _step(self, route: Route, beside: Route | None = None) -> float:
        kind = self.signal(route).kind
        cost = 1 + {"calling_on": _CALLING_ON_COST, "shunt": _SHUNT_COST}.get(kind, 0)
        return cost + (_REVERSAL_COST if beside and self.reverses(route, beside) else 0)

    def _costs(
        self,
        ends: Sequence[Route],
        towards: Mapping[str, list[Route]],
        section_of: Callable[[Route], Section | None],
    ) -> dict[str, float]:
        """How far each route is from the nearest of `ends`."""
        costs = dict.fromkeys(towards, inf) | {
            end.name: 0 if section_of(end) else _SIDING_COST for end in ends
        }
        improved = True
        while improved:
            improved = False
            for route in self.routes:
                best = min(
                    (costs[it.name] + self._step(it, route) for it in towards[route.name]), default=inf
                )
                if best < costs[route.name]:
                    costs[route.name], improved = best, True
        return costs

    def _descend(
        self, route: Route, towards: Mapping[str, list[Route]], costs: Mapping[str, float], chance: Random
    ) -> list[Route]:
        path: list[Route] = []
        while 1 <= (cost := costs[route.name]) < inf:
            nearer = [it for it in towards[route.name] if costs[it.name] + self._step(it, route) == cost]
            path.append(route := chance.choice(nearer))
        return path
