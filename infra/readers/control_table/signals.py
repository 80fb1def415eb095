"""Each signal's kind and place. A wrong place could accuse a driver, so one in doubt is left unset."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping

from railtwin.domain.layout.base import OTHER_DIRECTION, Direction
from railtwin.domain.layout.block import SectionEnd
from railtwin.domain.layout.topology import Topology, points_against
from railtwin.domain.layout.yard import Signal, SignalKind
from railtwin.infra.readers.control_table.entries import SUBSIDIARY, Entry
from railtwin.infra.readers.control_table.joints import Yard

_KIND_BY_NAME: tuple[tuple[str, SignalKind], ...] = (
    (r"CO?[\s_-]*\d", "calling_on"),
    (r"SH[\s_-]*\d", "shunt"),
)


def kind_by_name(signal: str) -> SignalKind | None:
    return next((kind for pattern, kind in _KIND_BY_NAME if re.match(pattern, signal, re.IGNORECASE)), None)


def _number(signal: str) -> str:
    return "".join(re.findall(r"\d", signal))


class SignalFinder:
    def __init__(self, entries: list[Entry], directions: Mapping[str, Direction], yard: Yard) -> None:
        self._directions, self._yard = directions, yard
        self._topology = Topology(link for link in yard.links if not link.doubtful)
        self._routes: dict[str, list[Entry]] = defaultdict(list)
        for entry in (entry for entry in entries if entry.name):
            self._routes[entry.signal].append(entry)
        self._stated = {
            name: next((it.kind for it in routes if it.kind), None) for name, routes in self._routes.items()
        }
        self._mains = [name for name, kind in self._stated.items() if kind not in SUBSIDIARY]
        # A table that branches but names no points is only a list of tracks, and may leave some out.
        sides = ({link.up_side for link in yard.links}, {link.down_side for link in yard.links})
        branches = min(map(len, sides)) < len(yard.links)
        self._is_complete = bool(yard.points) or not branches
        self._firsts = {name: {it.tracks[0] for it in own if it.tracks} for name, own in self._routes.items()}
        self._rears = {name: self._rear(name) for name in self._routes}
        self._doubt_shared_joints()

    def exit_of(self, entry: Entry) -> str | None:
        """As the table says; or the one stop signal that faces its trains at the end of its last track."""
        if (
            entry.kind == "shunt"
            and self._directions.get(entry.exit or "") == OTHER_DIRECTION[self._directions[entry.signal]]
        ):
            return None  # A siding is often known by the signal that leads out of it.
        if entry.exit or not entry.tracks:
            return entry.exit
        facing = [it for it in self._mains if self._directions[it] == self._directions[entry.signal]]
        found = [name for name in facing if self._rears[name] == entry.tracks[-1]]
        return found[0] if len(found) == 1 else None

    def signals(self, ends: list[SectionEnd]) -> list[Signal]:
        exits = {name: {self.exit_of(it) for it in self._routes[name]} - {None} for name in self._mains}
        signals = []
        for name in self._routes:
            kind = self._stated[name] or self._kind(name, exits, ends)
            under = self._post(name) if kind in SUBSIDIARY else None
            rear, ahead = self._place(under or name)
            direction = self._directions[name]
            signals.append(
                Signal(name=name, kind=kind, direction=direction, rear=rear, ahead=ahead, under=under)
            )
        return signals

    def _kind(self, name: str, exits: Mapping[str, set[str | None]], ends: list[SectionEnd]) -> SignalKind:
        sends = any(end.last_stop_signal == name for end in ends)
        receives = any(end.first_stop_signal == name for end in ends)
        if sends or receives:
            return "stop" if sends and receives else "advanced_starter" if sends else "home"
        before = [other for other, onward in exits.items() if name in onward]
        if not self._is_complete or not (before or exits[name]):
            return "stop"
        if not before:
            return "home"
        follows_a_starter = any(earlier in onward for earlier in before for onward in exits.values())
        return "advanced_starter" if follows_a_starter and not exits[name] else "starter"

    def _rear(self, name: str) -> str | None:
        """The one track from which its routes can be entered."""
        if len(self._firsts[name]) != 1:
            return None
        routes, (ahead,) = self._routes[name], self._firsts[name]
        links = self._topology.links_from(ahead, OTHER_DIRECTION[self._directions[name]])
        found = [it for it, link in links.items() if not any(points_against(link, r.points) for r in routes)]
        if self._is_complete and (behind := self._tracks_behind(name)):
            found = [track for track in found if track in behind]
        return found[0] if len(found) == 1 else None

    def _tracks_behind(self, name: str) -> set[str]:
        """Where the table itself has trains wait at this signal."""
        arriving = (it for main in self._mains for it in self._routes[main] if it.exit == name and it.tracks)
        return {it.tracks[-1] for it in arriving} or {
            track for it in self._routes[name] for track in it.approach
        }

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
        return (rear, ahead) if rear or not converging else (None, None)

    def _post(self, name: str) -> str | None:
        """The main signal that stands at the same joint, or else has the same number."""
        if (bare := re.sub(r"\(\w\)$", "", name)) in self._mains:
            return bare
        facing = [it for it in self._mains if self._directions[it] == self._directions[name]]
        beside = [it for it in facing if self._firsts[it] & self._firsts[name]]
        same_joint = [it for it in beside if self._rears[it] == self._rears[name]]
        same_number = [it for it in beside if _number(it) and _number(name).endswith(_number(it))]
        return next((found[0] for found in (same_joint, same_number) if len(found) == 1), None)
