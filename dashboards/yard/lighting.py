"""Which rails of a drawn yard are lit, and how: occupied, held by a route, or by its overlap."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from railtwin.dashboards.display import Display, View
from railtwin.dashboards.yard.geometry.shapes import Stroke, YardDrawing
from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.layout.base import OTHER_LIE
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Route

_LETTERS = {"R": "R", "Y": "Y", "YY": "YY", "G": "G", "off": "↗", "dark": ""}


class _Hold(NamedTuple):
    """A route's claim on one of its tracks."""

    light: str
    #: Every track and section on its way, and the lies that take a train along it.
    way: frozenset[str | None]
    lies: Mapping[str, str]

    def lights(self, stroke: Stroke) -> bool:
        return stroke.towards in self.way and _can_be_on(stroke, self.lies)


def _can_be_on(stroke: Stroke, lies: Mapping[str, str]) -> bool:
    return not any(lies.get(point) == OTHER_LIE[lie] for point, lie in stroke.points.items())


def _way(layout: Layout, route: Route) -> frozenset[str | None]:
    exit_signal = layout.signal.get(route.exit or "")
    ends = (layout.signal[route.signal].rear, exit_signal.ahead if exit_signal else None)
    return frozenset({None, *ends, *route.tracks, *layout.section})


def _holds(layout: Layout, view: View) -> Iterator[tuple[str, _Hold]]:
    """Overlaps come first, so that a route over the same track takes their place."""
    for name, tracks in view["overlaps"].items():
        if route := layout.route.get(name):
            hold = _Hold("overlap", frozenset({None, *route.tracks, *tracks}), view["points"])
            yield from ((track, hold) for track in tracks)
    for name, holding in view["locking"].items():
        route = layout.route[name]
        hold = _Hold("route", _way(layout, route), {**view["points"], **route.points})
        yield from ((track, hold) for track in holding["tracks"])


def yard_paint(layout: Layout, drawing: YardDrawing, view: View) -> Display:
    """A piece of rail has a key only while it is lit."""
    paint = {f"~aspect:{it.name}": _LETTERS.get(view["signals"][it.name], "?") for it in drawing.signals}
    holds = dict(_holds(layout, view))
    for track in drawing.tracks:
        state, hold = view["tracks"].get(track.name, UNKNOWN), holds.get(track.name)
        if state != "occupied" and hold is None:
            continue
        for number, stroke in enumerate(track.strokes):
            if state == "occupied" and _can_be_on(stroke, view["points"]):
                paint[f"~rail:{number}:{track.name}"] = "occupied"
            elif state != "occupied" and hold and hold.lights(stroke):
                paint[f"~rail:{number}:{track.name}"] = hold.light
    for name, train in view["trains"].items():
        if train["head"] and train["number"]:
            ahead, behind = {"down": (" ▸", ""), "up": ("", "◂ ")}.get(train["direction"], ("", ""))
            paint[f"~train:{name}"] = f"{behind}{train['number']}{ahead}"
    return paint
