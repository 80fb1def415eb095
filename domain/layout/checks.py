"""Where a layout contradicts itself. It can be used, but findings that rest on that part may be wrong."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.topology import points_against
from railtwin.domain.layout.yard import Route, Signal


class Inconsistency(NamedTuple):
    kind: str
    name: str
    why: str

    def __str__(self) -> str:
        return f"{self.kind} {self.name} {self.why}"


def inconsistencies(layout: Layout) -> Iterator[Inconsistency]:
    for route in layout.routes:
        for why in route.incomplete:
            yield Inconsistency("route", route.name, f"is incomplete, and nothing is judged on it: {why}")
    for signal in layout.signals:
        yield from (Inconsistency("signal", signal.name, why) for why in _of_signal(layout, signal))
    for route in (route for route in layout.routes if not route.incomplete):
        whys = dict.fromkeys([*_of_ends(layout, route), *_of_path(layout, route), *_of_lies(route)])
        yield from (Inconsistency("route", route.name, why) for why in whys)
    for section in layout.sections:
        for end in (end for end in section.ends if end.station == layout.code):
            named = {end.last_stop_signal, end.first_stop_signal} - {None, *layout.signal}
            for name in sorted(map(str, named | set(end.overlap) - layout.track.keys())):
                yield Inconsistency("section", section.name, f"names {name}, which the layout does not have")
    for gate in layout.gates:
        if gate.sections and layout.section.keys().isdisjoint(gate.sections):
            yield Inconsistency(
                "gate", gate.name, f"lies in {gate.sections[0]}, which is no section of this station"
            )


def _of_signal(layout: Layout, signal: Signal) -> Iterator[str]:
    if signal.rear and signal.ahead:
        runs = layout.topology.direction(signal.rear, signal.ahead)
        if runs is None:
            yield f"stands between {signal.rear} and {signal.ahead}, which do not adjoin"
        elif signal.direction not in (None, runs):
            yield f"is for {signal.direction} trains, but {signal.rear} to {signal.ahead} is {runs}"
    if signal.under and layout.signal[signal.under].direction != signal.direction:
        yield f"is on the post of {signal.under}, which faces the other way"


def _of_ends(layout: Layout, route: Route) -> Iterator[str]:
    signal, exit_signal = layout.signal[route.signal], layout.signal.get(route.exit or "")
    if route.tracks and signal.ahead not in (None, route.tracks[0]):
        yield f"begins on {route.tracks[0]}, but the track ahead of {signal.name} is {signal.ahead}"
    if exit_signal is None:
        return
    if signal.is_main and route.tracks and exit_signal.rear not in (None, route.tracks[-1]):
        yield f"ends on {route.tracks[-1]}, but its exit {exit_signal.name} stands after {exit_signal.rear}"
    if {signal.direction, exit_signal.direction} == {"up", "down"}:
        yield f"ends at {exit_signal.name}, which faces the other way"


def _of_path(layout: Layout, route: Route) -> Iterator[str]:
    direction = layout.signal[route.signal].direction
    overlaps = [((*route.tracks[-1:], *it.tracks), it.points) for it in route.overlaps]
    for tracks, lies in [(route.tracks, route.points), *overlaps]:
        for behind, ahead in pairwise(tracks):
            link = layout.topology.link(behind, ahead)
            if link is None:
                yield f"goes from {behind} to {ahead}, which do not adjoin"
                continue
            if direction not in (None, layout.topology.direction(behind, ahead)):
                yield f"is for {direction} trains, but goes from {behind} to {ahead}"
            for point in points_against(link, lies):
                yield f"has {point} {lies[point]}, but {behind} leads to {ahead} with it {link.points[point]}"
            for point in sorted(link.points.keys() - lies.keys() - route.points.keys()):
                yield f"passes over {point} between {behind} and {ahead}, but does not list it"


def _of_lies(route: Route) -> Iterator[str]:
    for part, lies in [("isolation", route.isolation), *(("overlap", it.points) for it in route.overlaps)]:
        for point, lie in lies.items():
            if route.points.get(point, lie) != lie:
                yield f"needs {point} {route.points[point]}, but its {part} needs it {lie}"
