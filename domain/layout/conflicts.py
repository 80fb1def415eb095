"""Which routes cannot be set together, worked out from what each one needs."""

from collections.abc import Mapping, Sequence
from itertools import combinations, product

from railtwin.domain.layout.base import Lie
from railtwin.domain.layout.yard import Overlap, Route, Signal

_NO_OVERLAP = (Overlap.model_construct(),)


def derive_conflicts(routes: Sequence[Route], signals: Mapping[str, Signal]) -> dict[str, frozenset[str]]:
    found: dict[str, set[str]] = {route.name: set() for route in routes}
    for one, other in combinations([_Claim(route, signals) for route in routes], 2):
        if one.conflicts_with(other):
            found[one.route.name].add(other.route.name)
            found[other.route.name].add(one.route.name)
    return {name: frozenset(others) for name, others in found.items()}


def _disagree(one: Mapping[str, Lie], other: Mapping[str, Lie]) -> bool:
    return any(other.get(point, lie) != lie for point, lie in one.items())


class _Claim:
    """What a route takes for itself."""

    def __init__(self, route: Route, signals: Mapping[str, Signal]) -> None:
        self.route = route
        signal, exit_signal = signals.get(route.signal), signals.get(route.exit or "")
        self.post = signal.post if signal else route.signal
        self.exit_post = exit_signal.post if exit_signal else route.exit
        self.direction = signal.direction if signal else None
        self.is_shunt = signal is not None and signal.kind == "shunt"
        self.tracks = frozenset(route.tracks)
        self.points = route.isolation | route.points
        self.overlaps = route.overlaps or _NO_OVERLAP
        self.equipment = self.tracks.union(
            self.points, *((*overlap.tracks, *overlap.points) for overlap in route.overlaps)
        )

    def conflicts_with(self, other: "_Claim") -> bool:
        if other.route.name in self.route.conflicts or self.route.name in other.route.conflicts:
            return True
        if self.route.signal == other.route.signal and self.tracks != other.tracks:
            return not self._is_same_move(other)
        if self.equipment.isdisjoint(other.equipment):
            return False
        if _disagree(self.points, other.points):
            return True
        if self._is_same_move(other) or other._is_same_move(self):
            return False
        if self.tracks & other.tracks and not (self._leads_to(other) or other._leads_to(self)):
            return True
        return all(
            self._overlaps_clash(mine, other, theirs)
            for mine, theirs in product(self.overlaps, other.overlaps)
        )

    def _opposes(self, other: "_Claim") -> bool:
        return None not in (self.direction, other.direction) and self.direction != other.direction

    def _leads_to(self, other: "_Claim") -> bool:
        return self.exit_post == other.post and not self._opposes(other)

    def _is_same_move(self, other: "_Claim") -> bool:
        """A calling-on or shunt signal on the same post, or a shunt signal on the way, over the same path."""
        mine, theirs = self.route.tracks, other.route.tracks
        on_the_way = other.is_shunt and not self.is_shunt and not self._opposes(other)
        if not theirs or theirs[0] not in mine or not (self.post == other.post or on_the_way):
            return False
        return all(a == b for a, b in zip(mine[mine.index(theirs[0]) :], theirs, strict=False))

    def _overlaps_clash(self, mine: Overlap, other: "_Claim", theirs: Overlap) -> bool:
        return (
            _disagree(self.points | mine.points, other.points | theirs.points)
            or self._overlap_fouls(mine, other)
            or other._overlap_fouls(theirs, self)
            or (self._opposes(other) and not set(mine.tracks).isdisjoint(theirs.tracks))
        )

    def _overlap_fouls(self, overlap: Overlap, other: "_Claim") -> bool:
        if other.tracks.isdisjoint(overlap.tracks) or self._leads_to(other):
            return False
        starts_within = other.route.tracks[0] in overlap.tracks
        return self._opposes(other) or not starts_within
