"""Which routes cannot be set together, worked out from what each one needs."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import product

from railtwin.domain.layout.base import Lie
from railtwin.domain.layout.yard import Overlap, Route, Signal

_NO_OVERLAP = (Overlap.model_construct(),)


def derive_conflicts(routes: Sequence[Route], signals: Mapping[str, Signal]) -> dict[str, frozenset[str]]:
    """With those that the routes list. An incomplete route has none, since nothing is judged on it."""
    found: dict[str, set[str]] = {route.name: set() for route in routes}
    whole = [route for route in routes if not route.incomplete]
    claims = [Claim(route, signals) for route in whole]
    number = {route.name: index for index, route in enumerate(whole)}
    listed = [{number[name] for name in route.conflicts if name in number} for route in whole]
    for one, other in related_pairs(claims, listed):
        if other in listed[one] or one in listed[other] or claims[one].clash_with(claims[other]):
            found[whole[one].name].add(whole[other].name)
            found[whole[other].name].add(whole[one].name)
    return {name: frozenset(others) for name, others in found.items()}


def related_pairs(claims: Sequence["Claim"], listed: Sequence[Collection[int]]) -> Iterator[tuple[int, int]]:
    """The positions of those that are listed together or have anything in common. No others can conflict."""
    users: dict[str, set[int]] = defaultdict(set)
    partners: dict[int, set[int]] = defaultdict(set)
    for index, claim in enumerate(claims):
        for name in claim.concerns:
            users[name].add(index)
        for other in listed[index]:
            partners[min(index, other)].add(max(index, other))
    for index, claim in enumerate(claims):
        related = partners[index].union(*(users[name] for name in claim.concerns))
        yield from ((index, other) for other in sorted(related) if other > index)


def _disputed(one: Mapping[str, Lie], other: Mapping[str, Lie]) -> str | None:
    point = next((point for point, lie in one.items() if other.get(point, lie) != lie), None)
    return point and f"point {point} is needed both normal and reverse"


class Claim:
    """What a route takes for itself."""

    def __init__(self, route: Route, signals: Mapping[str, Signal]) -> None:
        self.route = route
        signal, exit_signal = signals.get(route.signal), signals.get(route.exit or "")
        self.post = signal.post if signal else route.signal
        self.exit_post = exit_signal.post if exit_signal else route.exit
        self.direction = signal.direction if signal else None
        self.kind = signal.kind if signal else None
        self.rear = signal.rear if signal else None
        self.is_main = signal is not None and signal.is_main
        self.tracks = frozenset(route.tracks)
        self.points = route.isolation | route.points
        self.overlaps = route.overlaps or _NO_OVERLAP
        self.concerns = self.tracks.union(
            self.points,
            filter(None, (self.post, self.exit_post, self.rear)),
            *((*overlap.tracks, *overlap.points) for overlap in route.overlaps),
        )

    def clash_with(self, other: "Claim") -> str | None:
        """Why the two routes cannot stand set together, whichever overlaps are chosen."""
        mine, theirs = self.route, other.route
        if mine.signal == theirs.signal and (mine.tracks, mine.exit) != (theirs.tracks, theirs.exit):
            return f"{mine.signal} gives one route at a time"
        if why := _disputed(self.points, other.points):
            return why
        if self._is_same_move(other) or other._is_same_move(self):
            return None
        if not (self.tracks.isdisjoint(other.tracks) or self._runs_into(other) or other._runs_into(self)):
            return f"both run over {next(name for name in mine.tracks if name in other.tracks)}"
        whys = [self._overlaps_clash(own, other, it) for own, it in product(self.overlaps, other.overlaps)]
        return whys[0] if all(whys) else None

    def signal_lock_with(self, other: "Claim") -> str | None:
        """Why the two signals are never off together, though both routes may stand set."""
        if self.post == other.post and self.route.signal != other.route.signal:
            return f"{self.route.signal} and {other.route.signal} share a post"
        return self._locks_signal_of(other) or other._locks_signal_of(self)

    def _locks_signal_of(self, other: "Claim") -> str | None:
        mine, theirs = self.route.signal, other.route.signal
        if self.kind in ("calling_on", "shunt") and other.is_main and self._leads_to(other):
            return f"{mine} gives no run-through past {theirs}"
        if self.kind != "shunt" or other.kind == "shunt":
            return None
        if other._is_same_move(self):
            return f"{mine} would give a second authority within {other.route.name}"
        if (
            other.kind == "advanced_starter"
            and self._opposes(other)
            and self.rear
            and self.rear == other.rear
        ):
            return f"{mine} and {theirs} would send a train on {self.rear} both ways"
        return None

    def _opposes(self, other: "Claim") -> bool:
        return None not in (self.direction, other.direction) and self.direction != other.direction

    def _leads_to(self, other: "Claim") -> bool:
        return self.exit_post == other.post and not self._opposes(other)

    def _runs_into(self, other: "Claim") -> bool:
        """It leads to the other, and they share tracks only where they meet: not so on a ring."""
        shared = self.tracks & other.tracks
        meeting = {*self.route.tracks[-len(shared) :], *other.route.tracks[: len(shared)]}
        return self._leads_to(other) and meeting == shared

    def _is_same_move(self, other: "Claim") -> bool:
        """A calling-on or shunt signal on the same post, or a shunt signal on the way, over the same path."""
        mine, theirs = self.route.tracks, other.route.tracks
        on_the_way = other.kind == "shunt" and self.kind != "shunt" and not self._opposes(other)
        if not theirs or theirs[0] not in mine or not (self.post == other.post or on_the_way):
            return False
        return all(a == b for a, b in zip(mine[mine.index(theirs[0]) :], theirs, strict=False))

    def _overlaps_clash(self, mine: Overlap, other: "Claim", theirs: Overlap) -> str | None:
        shared = [name for name in mine.tracks if name in theirs.tracks] if self._opposes(other) else []
        return (
            _disputed(self.points | mine.points, other.points | theirs.points)
            or self._fouled(mine, other)
            or other._fouled(theirs, self)
            or (f"their overlaps meet head on at {shared[0]}" if shared else None)
        )

    def _fouled(self, overlap: Overlap, other: "Claim") -> str | None:
        if other.tracks.isdisjoint(overlap.tracks) or self._leads_to(other):
            return None
        if other.route.tracks[0] in overlap.tracks and not self._opposes(other):
            return None
        track = next(name for name in overlap.tracks if name in other.tracks)
        return f"{other.route.name} runs over {track}, in the overlap of {self.route.name}"
