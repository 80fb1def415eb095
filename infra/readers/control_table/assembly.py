"""From a control table's sheets to a layout."""

from collections.abc import Callable, Sequence, Sized
from typing import Any

from railtwin.domain.layout.base import Direction
from railtwin.domain.layout.block import Section, SectionEnd
from railtwin.domain.layout.contents import MOST_OF_A_KIND
from railtwin.domain.layout.gates import Gate
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Route, Signal, Slot, Track
from railtwin.infra.readers.control_table.british import apply_british_names
from railtwin.infra.readers.control_table.directions import infer_directions
from railtwin.infra.readers.control_table.entries import RouteEntry, read_entries
from railtwin.infra.readers.control_table.exits import lead_to_last_stop_signals, split_off_overlaps
from railtwin.infra.readers.control_table.groups import infer_crank_handles, infer_lines
from railtwin.infra.readers.control_table.joints import infer_yard
from railtwin.infra.readers.control_table.locking import Locking
from railtwin.infra.readers.control_table.merging import merge_rows
from railtwin.infra.readers.control_table.route_rows import route_rows, tracks_in
from railtwin.infra.readers.control_table.rows import Row, Sheets
from railtwin.infra.readers.control_table.side_sheets import (
    read_gates,
    read_lengths,
    read_sections,
    read_signals,
)
from railtwin.infra.readers.control_table.signals import SignalFinder, kind_by_name
from railtwin.infra.readers.control_table.spellings import Spellings
from railtwin.infra.readers.control_table.subsidiaries import complete_paths
from railtwin.infra.readers.layout_reading import Place, Report

_INFERRED = (
    "Built from a control table. Joints, directions, signals' kinds and places, lines, the tracks that lock "
    "points and the members of crank-handle groups are worked out from its routes, unless it states them."
)


def build_layout(sheets: Sheets, code: str, code_of: Callable[[str], str], report: Report) -> Layout | None:
    """None if the report has faults. `code_of` gives the code for a neighbour's name."""
    rows = route_rows(sheets.routes, report)
    spell = Spellings(name for row in rows for name in tracks_in(row))
    entries = read_entries(rows, spell, report)
    if sheets.routes and not entries:
        report.fault(sheets.routes[0].place, "no row can be read as a route")
    apply_british_names(entries)
    stated = read_signals(sheets.signals, spell, report)
    sections = read_sections(sheets.sections, code, code_of, spell, report)
    gates = read_gates(sheets.gates, spell, report)
    ends = [end for section in sections for end in section.ends if end.station == code]
    for entry in entries:
        kind = stated.get(entry.signal, {}).get("kind") or entry.kind
        entry.kind = kind or kind_by_name(entry.signal, entry.exit)
    split_off_overlaps(entries)
    entries = merge_rows(entries)
    complete_paths(entries)
    directions = infer_directions(
        entries, _stated_directions(entries, stated), _opposed(sections, code), report
    )
    lead_to_last_stop_signals(entries, directions, ends)
    yard = infer_yard(entries, directions, report)
    finder = SignalFinder(entries, directions, yard)
    signals = _with_stated({it.name: it for it in finder.signals(ends)}, stated, ends, directions, report)
    routes = [entry for entry in entries if entry.name]
    for entry in routes:
        entry.exit = finder.exit_of(entry)
        report.places["route", entry.name or ""] = entry.place
        report.places.setdefault(("signal", entry.signal), entry.place)
    locking, tracks = Locking(routes), _tracks(entries, signals)
    sizes: dict[str, Sized] = {
        "tracks": tracks,
        "joints": yard.links,
        "points": yard.points,
        "signals": signals,
    }
    for kind in (kind for kind, items in sizes.items() if len(items) > MOST_OF_A_KIND):
        report.fault(
            Place((rows or sheets.signals)[0].place.file), f"is past the limit of {MOST_OF_A_KIND:,} {kind}"
        )
    if report.faults:
        return None
    lines = infer_lines(routes, signals, yard)
    line_of = {track: line.name for line in reversed(lines) for track in line.tracks}
    worked = {name: Gate(name=name, interlocked=True) for entry in routes for name in entry.gates}
    slots = dict.fromkeys(entry.slot for entry in routes if entry.slot)
    layout = Layout(
        code=code,
        example=sheets.is_example,
        inferred=_INFERRED,
        tracks=tracks,
        links=tuple(yard.links),
        lines=tuple(lines),
        points=tuple(yard.points),
        signals=tuple(signals.values()),
        routes=tuple(_route(entry, signals, line_of) for entry in routes),
        table_rows=locking.table_rows,
        crank_handles=tuple(infer_crank_handles(routes)),
        slots=tuple(Slot(name=name, given_by=name) for name in slots),
        sections=tuple(sections),
        gates=tuple((worked | gates).values()),
    )
    return with_lengths(locking.held_against(layout, report), sheets.lengths, report)


def with_lengths(layout: Layout, rows: list[Row], report: Report) -> Layout:
    """A track that the rows leave out keeps the length that it has, if any."""
    if not (lengths := read_lengths(rows, layout.track, report)):
        return layout
    return layout.changed(
        tracks=[it.model_copy(update={"length_m": lengths.get(it.name, it.length_m)}) for it in layout.tracks]
    )


def _tracks(entries: list[RouteEntry], signals: dict[str, Signal]) -> tuple[Track, ...]:
    names = [it for entry in entries for it in (*entry.approach, *entry.tracks, *entry.berth)]
    names += [it for entry in entries for overlap in entry.overlaps for it in overlap.tracks]
    names += [it for signal in signals.values() for it in (signal.rear, signal.ahead) if it]
    uncircuited = {name for entry in entries for name in entry.uncircuited}
    return tuple(Track(name=name, circuited=name not in uncircuited) for name in dict.fromkeys(names))


def _stated_directions(entries: list[RouteEntry], stated: dict[str, dict[str, Any]]) -> dict[str, Direction]:
    """A shunt signal is often listed among main signals that face the other way."""
    told = [it for it in entries if not it.row.cells["description"] and it.kind != "shunt"]
    in_routes = {entry.signal: entry.row.facing for entry in told if entry.row.facing}
    in_routes |= {entry.signal: entry.direction for entry in entries if entry.direction}
    return in_routes | {name: fields["direction"] for name, fields in stated.items() if "direction" in fields}


def _opposed(sections: Sequence[Section], code: str) -> list[tuple[str, str]]:
    """Trains to a neighbour and trains from it run opposite ways."""
    ends = [(it.other_end(code).station, end) for it in sections for end in it.ends if end.station == code]
    return [
        (to.last_stop_signal, back.first_stop_signal)
        for neighbour, to in ends
        for other, back in ends
        if neighbour == other and to.last_stop_signal and back.first_stop_signal
    ]


def _with_stated(
    signals: dict[str, Signal],
    stated: dict[str, dict[str, Any]],
    ends: list[SectionEnd],
    directions: dict[str, Direction],
    report: Report,
) -> dict[str, Signal]:
    """What the sheet of signals says overrides what was inferred, and may add signals that have no routes."""
    for name, fields in stated.items():
        inferred = signals.get(name) or Signal(name=name, kind="stop", direction=directions.get(name))
        signals[name] = inferred.model_copy(update=fields)
    for end in ends:
        for named, kind in ((end.last_stop_signal, "advanced_starter"), (end.first_stop_signal, "home")):
            if named and named not in signals:
                signals[named] = Signal.model_validate(
                    {"name": named, "kind": kind, "direction": directions.get(named)}
                )
    for name, fields in stated.items():
        for other in (fields[key] for key in ("under", "repeats") if key in fields):
            if other not in signals:
                report.fault(report.places["signal", name], f"signal {name} names {other}, which no row has")
    return signals


def _route(entry: RouteEntry, signals: dict[str, Signal], line_of: dict[str, str]) -> Route:
    kind = signals[entry.signal].kind
    return Route(
        name=entry.name or "",
        signal=entry.signal,
        button=entry.button,
        exit=entry.exit if entry.exit in signals else None,
        line=line_of.get(entry.last_track or ""),
        points=entry.points,
        isolation=entry.isolation,
        tracks=(*entry.tracks, *entry.berth),
        overlaps=tuple(entry.overlaps),
        approach=tuple(entry.approach),
        approach_locked=bool(entry.approach) or kind not in ("advanced_starter", "distant"),
        crank_handles=tuple(entry.crank_handles),
        gates=tuple(entry.gates),
        slot=entry.slot,
        incomplete=tuple(entry.incomplete),
        inferred=entry.inferred,
    )
