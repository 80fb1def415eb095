"""Each signal's kind and place. A wrong place could accuse a driver, so one in doubt is left unset."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping

from railtwin.domain.layout.base import OTHER_DIRECTION, Direction
from railtwin.domain.layout.block import SectionEnd
from railtwin.domain.layout.topology import Topology, points_against
from railtwin.domain.layout.yard import Signal, SignalKind
from railtwin.infra.readers.control_table.entries import SUBSIDIARY, RouteEntry
from railtwin.infra.readers.control_table.joints import Yard

_KIND_BY_NAME: tuple[tuple[str, SignalKind], ...] = (
    (r"CO?[\s_-]*\d", "calling_on"),
    (r"SH[\s_-]*\d", "shunt"),
)


def kind_by_name(signal: str, exit_signal: str | None) -> SignalKind | None:
    """`S1D` and `S1ID` are the distants of `S1`, if that is where they lead."""
    if re.fullmatch(r"S-?\d+I?D", signal) and re.fullmatch(
        rf"S-?{number_in(signal)}(ID)?", exit_signal or ""
    ):
        return "distant"
    return next((kind for pattern, kind in _KIND_BY_NAME if re.match(pattern, signal, re.IGNORECASE)), None)


def number_in(signal: str) -> str:
    return "".join(re.findall(r"\d", signal))


class SignalFinder:
    def __init__(self, entries: list[RouteEntry], directions: Mapping[str, Direction], yard: Yard) -> None:
        self._directions, self._yard = directions, yard
        self._topology = Topology(link for link in yard.links if not link.doubtful)
        self._routes: dict[str, list[RouteEntry]] = defaultdict(list)
        for entry in (entry for entry in entries if entry.name):
            self._routes[entry.signal].append(entry)
        self._stated = {
            name: next((it.kind for it in routes if it.kind), None) for name, routes in self._routes.items()
        }
        self._mains = [name for name, kind in self._stated.items() if kind not in (*SUBSIDIARY, "distant")]
        self._arriving: dict[str | None, set[str]] = defaultdict(set)
        for route in (route for main in self._mains for route in self._routes[main]):
            self._arriving[route.exit].update(filter(None, [route.last_track]))
        # A table that branches but names no points is only a list of tracks, and may leave some out.
        sides = ({link.up_side for link in yard.links}, {link.down_side for link in yard.links})
        branches = min(map(len, sides)) < len(yard.links)
        self._is_complete = bool(yard.points) or not branches
        self._firsts = {name: {it.tracks[0] for it in own if it.tracks} for name, own in self._routes.items()}
        self._rears = {name: self._rear(name) for name in self._routes}
        self._doubt_shared_joints()
        self._standing_after = self._mains_by(lambda name: [self._rears[name]])
        self._leading_onto = self._mains_by(self._firsts.__getitem__)
        #: The points of routes that cannot be followed at all, with those routes' signals.
        self._untraced = {
            (point, it.signal) for it in entries if it.is_cut_short and not it.tracks for point in it.points
        }

    def _mains_by(self, tracks: Callable[[str], Iterable[str | None]]) -> dict[tuple[str, str], list[str]]:
        """By a track of theirs and the way that they face."""
        found = defaultdict(list)
        for name in self._mains:
            for track in filter(None, tracks(name)):
                found[track, str(self._directions[name])].append(name)
        return found

    def exit_of(self, entry: RouteEntry) -> str | None:
        """As the table says; or the one stop signal that faces its trains at the end of its last track."""
        if (
            entry.kind == "shunt"
            and self._directions.get(entry.exit or "") == OTHER_DIRECTION[self._directions[entry.signal]]
        ):
            return None  # A siding is often known by the signal that leads out of it.
        if entry.exit or not entry.last_track:
            return entry.exit
        found = self._standing_after.get((entry.last_track, self._directions[entry.signal]), [])
        return found[0] if len(found) == 1 else None

    def signals(self, ends: list[SectionEnd]) -> list[Signal]:
        exits = {name: {self.exit_of(it) for it in self._routes[name]} - {None} for name in self._mains}
        before: dict[str | None, list[str]] = defaultdict(list)
        for name, onward in exits.items():
            for exit_signal in onward:
                before[exit_signal].append(name)
        signals = []
        for name in self._routes:
            kind = self._stated[name] or self._kind(name, bool(exits[name]), before, ends)
            under = self._post(name) if kind in SUBSIDIARY else None
            rear, ahead = self._place(under or name)
            signals.append(
                Signal(
                    name=name,
                    kind=kind,
                    direction=self._directions[name],
                    rear=rear,
                    ahead=ahead,
                    under=under,
                    repeats=self._warned_of(name) if kind == "distant" else None,
                )
            )
        return signals

    def _warned_of(self, distant: str) -> str | None:
        """An outer distant leads to the inner one, and warns of the same stop signal."""
        ahead = self._routes[distant][0].exit or ""
        if self._stated.get(ahead) == "distant":
            ahead = self._routes[ahead][0].exit or ""
        return ahead if ahead in self._mains else None

    def _kind(
        self, name: str, has_exits: bool, before: Mapping[str | None, list[str]], ends: list[SectionEnd]
    ) -> SignalKind:
        sends = any(end.last_stop_signal == name for end in ends)
        receives = any(end.first_stop_signal == name for end in ends)
        if sends or receives:
            return "stop" if sends and receives else "advanced_starter" if sends else "home"
        if not self._is_complete or not (name in before or has_exits):
            return "stop"
        if name not in before:
            return "home"
        follows_a_starter = any(earlier in before for earlier in before[name])
        return "advanced_starter" if follows_a_starter and not has_exits else "starter"

    def _rear(self, name: str) -> str | None:
        """The one track from which its routes can be entered."""
        if len(self._firsts[name]) != 1:
            return None
        routes, (ahead,) = self._routes[name], self._firsts[name]
        links = self._topology.links_from(ahead, OTHER_DIRECTION[self._directions[name]])
        found = [it for it, link in links.items() if not any(points_against(link, r.points) for r in routes)]
        # Round a reversing loop Up and Down change places, and the track ahead could be taken for it.
        found = [track for track in found if not any(track in route.tracks[1:2] for route in routes)]
        if self._is_complete and (behind := self._tracks_behind(name)):
            found = [track for track in found if track in behind]
        return found[0] if len(found) == 1 else None

    def _tracks_behind(self, name: str) -> set[str]:
        """Where the table itself has trains wait at this signal."""
        return self._arriving.get(name) or {track for it in self._routes[name] for track in it.approach}

    def _doubt_shared_joints(self) -> None:
        """Two stop signals cannot stand at one joint: one of them is on a line that no route leads into."""
        joints = {name: (self._rears[name], *self._firsts[name]) for name in self._mains}
        sharing = Counter(joints.values())
        for name, joint in joints.items():
            if sharing[joint] > 1 and not self._tracks_behind(name):
                self._rears[name] = None

    def _place(self, name: str) -> tuple[str | None, str | None]:
        if len(self._firsts[name]) != 1:
            return None, None
        rear, (ahead,) = self._rears[name], self._firsts[name]
        if not self._is_complete:
            is_listed = not self._yard.listed.isdisjoint({(rear, ahead), (ahead, rear)})
            return (rear, ahead) if is_listed else (None, None)
        # Without the track in rear, a train from a converging line would seem to pass this signal.
        converging = self._topology.links_from(ahead, OTHER_DIRECTION[self._directions[name]])
        if len(converging) < 2 and self._meets_an_untraced_route(name):
            return None, None
        return (rear, ahead) if rear or not converging else (None, None)

    def _meets_an_untraced_route(self, name: str) -> bool:
        """That route may join its own at points, by a joint that nothing else shows."""
        points = {point for route in self._routes[name] for point in route.points}
        return any(
            point in points
            and other != name
            and self._directions[other] == self._directions[name]
            and not self._firsts.get(other)
            and self._stated.get(other) not in SUBSIDIARY
            for point, other in self._untraced
        )

    def _post(self, name: str) -> str | None:
        """The main signal that stands at the same joint, or else has the same number."""
        if (bare := re.sub(r"\(\w\)$", "", name)) in self._mains:
            return bare
        facing = self._directions[name]
        beside = {it for track in self._firsts[name] for it in self._leading_onto.get((track, facing), ())}
        same_joint = [it for it in beside if self._rears[it] == self._rears[name]]
        same_number = [it for it in beside if number_in(it) and number_in(name).endswith(number_in(it))]
        return next((found[0] for found in (same_joint, same_number) if len(found) == 1), None)
