"""A layout in plain tables."""

from collections.abc import Mapping
from typing import Any

from railtwin.domain.layout.base import Lie
from railtwin.domain.layout.directory import Directory
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import to_datetime

_COUNTED = ("tracks", "points", "signals", "routes", "sections", "gates", "inputs")

Table = tuple[list[str], list[list[str | None]]]


def listed_stations(directory: Directory) -> list[dict[str, Any]]:
    return [
        {
            "station": layout.code,
            "name": layout.name,
            "zone": layout.zone,
            "example": layout.example,
            **{kind: len(getattr(layout, kind)) for kind in _COUNTED},
            "changes": [to_datetime(at, layout.tzinfo).isoformat() for at in directory.changes(layout.code)],
        }
        for layout in map(directory.layout, directory.codes)
    ]


def in_brief(layout: Layout) -> str:
    counts = ((len(getattr(layout, kind)), kind) for kind in _COUNTED)
    parts = [f"{count} {kind if count > 1 else kind[:-1]}" for count, kind in counts if count]
    about = ", ".join(filter(None, [layout.name, layout.zone, "an example" * layout.example]))
    return f"{layout.code} ({about}): {', '.join(parts) or 'no equipment'}"


def _lies(lies: Mapping[str, Lie]) -> str:
    return " ".join(f"{point}{lie[0].upper()}" for point, lie in lies.items())


def tables(layout: Layout) -> list[Table]:
    """Headings and rows, for each kind of equipment that the layout has."""
    signals = [[it.name, it.kind, it.direction, it.rear, it.ahead, it.under] for it in layout.signals]
    routes = [
        [
            it.name,
            it.exit,
            _lies(it.points),
            _lies(it.isolation),
            " ".join(it.tracks),
            " or ".join(f"{' '.join(each.tracks)} {_lies(each.points)}".strip() for each in it.overlaps),
        ]
        for it in layout.routes
    ]
    ends = [
        [it.name, it.line, end.station, end.last_stop_signal, end.first_stop_signal]
        for it in layout.sections
        for end in it.ends
    ]
    every: list[Table] = [
        (["Line", "Kind", "Tracks"], [[it.name, it.kind, " ".join(it.tracks)] for it in layout.lines]),
        (["Signal", "Kind", "Direction", "In rear", "Ahead", "Under"], signals),
        (["Point", "Locked by"], [[it.name, " ".join(it.tracks)] for it in layout.points]),
        (["Route", "Exit", "Points", "Isolation", "Tracks", "Overlap"], routes),
        (["Incomplete route", "Why"], [[it.name, why] for it in layout.routes for why in it.incomplete]),
        (["Track", "Length (m)"], [[it.name, f"{it.length_m:g}"] for it in layout.tracks if it.length_m]),
        (["Section", "Line", "End", "Last stop signal", "First stop signal"], ends),
        (
            ["Gate", "Sections", "Telephones"],
            [[it.name, " ".join(it.sections), it.telephones] for it in layout.gates],
        ),
        (
            ["Input", "Kind", "Name", "Up means"],
            [[it.input, it.kind, it.name, it.up_means] for it in layout.inputs],
        ),
    ]
    return [table for table in every if table[1]]
