"""The ways that a train can go through a yard, as its points now lie."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import product
from string import digits

from railtwin.domain.aggregates.panel import UNKNOWN, Panel
from railtwin.domain.aggregates.trains.put_backs import PutBacks, is_just_replaced
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.layout.base import OTHER_DIRECTION, OTHER_LIE, Direction
from railtwin.domain.layout.station import Layout, once_per_layout
from railtwin.domain.layout.yard import Signal
from railtwin.domain.moments import MINUTE, Millis
from railtwin.domain.twin import Twin

DIRECTIONS: tuple[Direction, ...] = ("down", "up")
#: A track, and the direction in which a train crosses one of its ends.
Crossing = tuple[str, Direction]
#: How long a train that starts from a signal may take over the track beyond. Fixed: it only adds a rival.
_CROSSED_WITHIN: Millis = 2 * MINUTE


def _number(name: str) -> str:
    return name[len(name.rstrip(digits)) :].lstrip("0")


class Landmarks:
    """Where a layout's signals, lines and block sections meet its tracks."""

    def __init__(self, layout: Layout) -> None:
        #: The signals at the entrance to a track, the main signal first.
        self.signals: dict[Crossing, list[Signal]] = defaultdict(list)
        #: The same, by the track in rear of them.
        self.approached: dict[Crossing, list[Signal]] = defaultdict(list)
        #: The stop signals that have no place, by the first tracks of their routes.
        self.unplaced: dict[Crossing, list[Signal]] = defaultdict(list)
        self.arrivals: dict[Crossing, str] = {}
        self.departures: dict[Crossing, str] = {}
        self.direction: dict[str, Direction] = {}
        #: The block section beyond each last stop signal, and the one behind each first stop signal.
        self.leads_into: dict[str | None, str] = {}
        self.leads_out_of: dict[str | None, str] = {}
        self.line_of = {track: line.name for line in layout.lines for track in line.tracks}
        for signal in sorted(layout.signals, key=lambda signal: not signal.is_main):
            way = signal.direction or layout.topology.direction(signal.rear or "", signal.ahead or "")
            if way and signal.ahead and signal.kind != "distant":
                self.signals[signal.ahead, way].append(signal)
                self.direction[signal.name] = way
            elif signal.is_main:
                firsts = {route.tracks[0] for route in layout.routes_from[signal.name] if route.tracks}
                for crossing in product(
                    {signal.ahead} if signal.ahead else firsts, [way] if way else DIRECTIONS
                ):
                    self.unplaced[crossing].append(signal)
            if way and signal.rear and signal.kind != "distant":
                self.approached[signal.rear, way].append(signal)
        numbered = [(_number(it.name), it) for it in layout.signals if it.is_main]
        counts = Counter(number for number, _ in numbered)
        self._by_number = {number: it for number, it in numbered if number and counts[number] == 1}
        for section in layout.sections:
            if end := section.end_at(layout.code):
                self.leads_into[end.last_stop_signal] = self.leads_out_of[end.first_stop_signal] = (
                    section.name
                )
                self.arrivals |= dict.fromkeys(
                    self._edges(layout, end.first_stop_signal, back=True), section.name
                )
                self.departures |= dict.fromkeys(self._edges(layout, end.last_stop_signal), section.name)

    def watched(self, layout: Layout) -> set[str]:
        """The signals that have a track circuit in rear of them or beyond."""
        return {
            signal.name
            for index in (self.signals, self.approached, self.unplaced)
            for (track, _), signals in index.items()
            if layout.track[track].circuited
            for signal in signals
        }

    def signal_of_berth(self, berth: str) -> Signal | None:
        """A train describer's berth bears the number of the signal that it stands behind."""
        return self._by_number.get(_number(berth)) if berth.isdigit() else None

    def _edges(self, layout: Layout, signal: str | None, *, back: bool = False) -> Iterator[Crossing]:
        """The last track circuits beyond a signal, or behind it."""
        if signal is None or signal not in self.direction:
            return
        way = self.direction[signal]
        looking = OTHER_DIRECTION[way] if back else way
        reached = [layout.signal[signal].ahead or ""]
        for track in reached:
            onward = [it for it in layout.topology.links_from(track, looking) if layout.track[it].circuited]
            reached.extend(it for it in onward if it not in reached)
            if not onward:
                yield track, way


landmarks_of = once_per_layout(Landmarks)


class Ways:
    def __init__(self, twin: Twin) -> None:
        self._twin = twin
        self.layout = twin.layout
        self.panel = twin[Panel]
        self.links_from = twin.layout.topology.links_from
        self.landmarks = landmarks_of(twin.layout)

    def against(self, behind: str, track: str, direction: Direction) -> tuple[str, ...]:
        """The points that are detected lying against a move."""
        points = self.links_from(behind, direction)[track].points
        if not points:
            return ()
        return tuple(name for name in points if self.panel.point(name).value == OTHER_LIE[points[name]])

    def onward(self, track: str, direction: Direction) -> list[str]:
        return [it for it in self.links_from(track, direction) if not self.against(track, it, direction)]

    def unseen_beyond(self, track: str, direction: Direction) -> list[str | None]:
        """Where a train could go that no track circuit would show; None for beyond the yard's edge."""
        links = self.links_from(track, direction)
        if not links:
            return [None]
        shown = self.panel.track
        return [it for it in links if shown(it).value == UNKNOWN and not self.against(track, it, direction)]

    def signals_at(self, behind: str | None, track: str, direction: Direction) -> list[Signal]:
        facing = self.landmarks.signals.get((track, direction), ())
        return [signal for signal in facing if behind is None or signal.rear in (behind, None)]

    def signal_off(self, signals: list[Signal]) -> Signal | None:
        return next((it for it in signals if self.panel.signal(it.name).value in PROCEED_ASPECTS), None)

    def invite(self, signals: list[Signal]) -> bool:
        """Whether one of them is off, or was until a moment ago."""
        return bool(self.signal_off(signals)) or any(is_just_replaced(self._twin, it.name) for it in signals)

    def may_have_been_entered_unseen(self, track: str, direction: Direction) -> bool:
        """A signal that leads onto it went back for no cause lately, and it has not dropped since."""
        since = max(self.panel.track(track).mark.at, self._twin.now - _CROSSED_WITHIN)
        latest = (self._twin[PutBacks].latest.get(it.name) for it in self.signals_at(None, track, direction))
        return any(it and it.why is None and it.mark.at > since for it in latest)

    def path(self, start: str, end: str, direction: Direction, most_steps: int) -> tuple[str, ...] | None:
        """The tracks from one to the other, both included."""
        if start == end:
            return (end,)
        for following in self.onward(start, direction) if most_steps else ():
            if rest := self.path(following, end, direction, most_steps - 1):
                return (start, *rest)
        return None

    def stretches(self, tracks: list[str]) -> list[list[str]]:
        """The tracks, in groups that touch."""
        apart, groups = list(tracks), []
        while apart:
            group = [apart.pop()]
            for track in group:
                touching = [it for it in self.layout.topology.beside(track) if it in apart]
                group.extend(touching)
                apart = [it for it in apart if it not in touching]
            groups.append(group)
        return groups
