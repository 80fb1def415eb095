"""A layout names each thing once, and refers only to what it has."""

from collections import Counter
from collections.abc import Iterable, Iterator
from difflib import get_close_matches

from railtwin.domain.layout.contents import LayoutContents

#: Who refers, to which kind of thing, by which names.
Reference = tuple[str, str, Iterable[str | None]]


def broken_references(layout: LayoutContents) -> Iterator[str]:
    names = {
        "track": [track.name for track in layout.tracks],
        "line": [line.name for line in layout.lines],
        "point": [point.name for point in layout.points],
        "signal": [signal.name for signal in layout.signals],
        "route": [route.name for route in layout.routes],
        "table row": [row.name for row in layout.table_rows],
        "crank handle": [group.name for group in layout.crank_handles],
        "slot": [slot.name for slot in layout.slots],
        "section": [section.name for section in layout.sections],
        "gate": [gate.name for gate in layout.gates],
    }
    for kind, listed in names.items():
        yield from (f"{kind} {name} is listed twice" for name, count in Counter(listed).items() if count > 1)
    known = {kind: set(listed) for kind, listed in names.items()}
    for owner, kind, referred in (*_yard_references(layout), *_route_references(layout)):
        for name in referred:
            if name is not None and name not in known[kind]:
                close = get_close_matches(name, names[kind], n=1)
                hint = f" (is {close[0]} meant?)" if close else ""
                yield f"{owner} names {kind} {name}, which the layout does not have{hint}"
    overlaps = {route.name: len(route.overlaps) for route in layout.routes}
    for row in layout.table_rows:
        if row.route in overlaps and max(row.overlaps, default=-1) >= overlaps[row.route]:
            yield f"table row {row.name} names an overlap that route {row.route} does not have"
    for section in layout.sections:
        if [end.station for end in section.ends].count(layout.code) != 1:
            yield f"section {section.name} must have exactly one end at {layout.code}"


def _yard_references(layout: LayoutContents) -> Iterator[Reference]:
    for link in layout.links:
        owner = f"the link from {link.up_side} to {link.down_side}"
        yield owner, "track", (link.up_side, link.down_side)
        yield owner, "point", link.points
    for line in layout.lines:
        yield f"line {line.name}", "track", line.tracks
    for point in layout.points:
        yield f"point {point.name}", "track", point.tracks
    for signal in layout.signals:
        yield f"signal {signal.name}", "track", (signal.rear, signal.ahead)
        yield f"signal {signal.name}", "signal", (signal.under, signal.repeats)
    for group in layout.crank_handles:
        yield f"crank handle {group.name}", "point", group.points
    if layout.drawing:
        yield "the drawing", "track", layout.drawing.rows


def _route_references(layout: LayoutContents) -> Iterator[Reference]:
    for route in layout.routes:
        owner = f"route {route.name}"
        yield owner, "signal", (route.signal, route.exit)
        yield owner, "line", (route.line,)
        yield owner, "track", (*route.tracks, *route.approach)
        yield owner, "point", (*route.points, *route.isolation)
        yield owner, "crank handle", route.crank_handles
        yield owner, "gate", route.gates
        yield owner, "slot", (route.slot,)
        yield owner, "route", route.conflicts
        for overlap in route.overlaps:
            yield f"the overlap of {owner}", "track", overlap.tracks
            yield f"the overlap of {owner}", "point", overlap.points
    for row in layout.table_rows:
        yield f"table row {row.name}", "route", (row.route,)
        yield f"table row {row.name}", "table row", row.locks
