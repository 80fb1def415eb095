"""Which rows are routes, and of which signal. Signatures, notes and other tables below them are not."""

import re
from collections import defaultdict
from contextlib import suppress

from railtwin.infra.readers.control_table import grammar
from railtwin.infra.readers.control_table.cells import has_digit
from railtwin.infra.readers.control_table.rows import Row
from railtwin.infra.readers.control_table.spellings import folded
from railtwin.infra.readers.layout_reading import Place, Report, some_of

OVERLAP = ("overlap", "overlap_tracks", "overlap_normal", "overlap_reverse", "overlap_points")
POINTS = ("route_normal", "route_reverse", "route_points")
ISOLATION = ("isolation_normal", "isolation_reverse", "isolation_points", "isolation")

_NAMING = ("route", "button", "line", "exit")
_TRACKS = ("tracks", "tins", "berth")
_LABELLED = re.compile(r"([A-Z]+-?\d+)(?:[A-Z]\d?|:.+)?", re.IGNORECASE)


def signal_in(cell: str) -> str | None:
    with suppress(grammar.UnreadableError):
        return grammar.signal(cell)
    return None


def tracks_in(row: Row) -> list[str]:
    """As far as they can be read."""
    found = []
    for key in _TRACKS:
        try:
            found += grammar.tracks(" ".join(grammar.alternatives(row.cells[key])))
        except grammar.UnreadableError as error:
            found += error.before
    return found


def route_rows(rows: list[Row], report: Report) -> list[Row]:
    """A row with no signal is another route of the signal above, another overlap, or the rest of a row."""
    has_names = any(row.cells[key] for row in rows for key in _NAMING)
    whole: list[Row] = []
    passed_over: dict[str | None, list[str]] = defaultdict(list)
    is_below_routes = False
    for row in rows:
        filled = {key: cell for key, cell in row.cells.items() if cell}
        if not filled or (filled.keys() == {"aspect"} and is_below_routes):
            continue
        if "signal" in filled or not whole:
            is_below_routes = not _is_route(row, is_below_routes)
        else:
            is_below_routes = not _goes_on(row, is_below_routes)
        if is_below_routes:
            passed_over[row.place.file].append(str(row.place.row))
        elif "signal" in filled or not whole:
            whole.append(row)
        else:
            _continue(whole, row, filled, is_own_route=bool(filled.keys() & _NAMING) or not has_names)
    for file, numbers in passed_over.items():
        report.remark(Place(file), f"these lines hold no route, and are passed over: {some_of(numbers)}")
    return whole


def _continue(whole: list[Row], row: Row, filled: dict[str, str], *, is_own_route: bool) -> None:
    above = whole[-1].cells
    # A row that gives a further overlap may give the isolation that the overlap needs.
    if filled.keys() <= {*OVERLAP, *ISOLATION} and filled.keys() & OVERLAP:
        keys = (*OVERLAP, *filled)
        whole.append(row._replace(cells=above | {key: row.cells[key] for key in keys}))
    elif is_own_route:
        kept = {key: row.cells[key] or above[key] for key in ("signal", "approach")}
        whole.append(row._replace(cells=row.cells | kept))
    else:
        joined = {key: f"{above[key]} {cell}".strip() for key, cell in filled.items()}
        whole[-1] = whole[-1]._replace(cells=above | joined)


def _equipment(row: Row) -> list[str]:
    found = tracks_in(row)
    for key in POINTS:
        with suppress(grammar.UnreadableError):
            found += [name for name, _ in grammar.points(row.cells[key])]
    return found


def _is_route(row: Row, is_below_routes: bool) -> bool:
    cells, equipment = row.cells, _equipment(row)
    signal = signal_in(cells["signal"])
    if signal is None:
        has_numbers = any(has_digit(it) and not it.isdigit() for it in equipment) or len(equipment) > 1
        return has_numbers or (bool(equipment) and bool(_LABELLED.match(cells["signal"])))
    if not has_digit(signal) and not re.search("home|start|outer|distant", signal, re.IGNORECASE):
        return any(has_digit(name) or "T" in (name[0], name[-1]) for name in equipment)
    if equipment or signal_in(cells["exit"]) or cells["route"] or cells["button"]:
        return True
    return not is_below_routes and sum(map(bool, cells.values())) > 1


def _goes_on(row: Row, is_below_routes: bool) -> bool:
    """Whether a row with no signal belongs to the routes above it."""
    if is_below_routes:
        return any(has_digit(name) and not name.isdigit() for name in tracks_in(row))
    words = [cell for key, cell in row.cells.items() if cell and key not in ("aspect", "description")]
    is_prose = not any(map(has_digit, words)) or any(map(grammar.is_of_a_title_block, words))
    return bool(_equipment(row)) or not words or not is_prose


def signal_meant(row: Row, rows: list[Row]) -> str | None:
    """For a row whose signal cannot be read: the one that its route is named after, that the cell begins
    with, or whose other routes begin on its first track.
    """
    begins = re.split(r"[^A-Za-z\d-]", row.cells["signal"])[0]
    labelled = _LABELLED.fullmatch(grammar.route_name(row.cells["route"]).label)
    if begins and labelled and folded(labelled[1]).startswith(folded(begins)):
        return labelled[1]
    nearest_first = sorted(rows, key=lambda it: abs((it.place.row or 0) - (row.place.row or 0)))
    named = (signal_in(it.cells[key]) for it in nearest_first for key in ("signal", "exit"))
    first = tracks_in(row)[:1]
    alike = (signal_in(it.cells["signal"]) for it in nearest_first if first and tracks_in(it)[:1] == first)
    return next((it for it in named if it and folded(it) == folded(begins)), None) or next(
        filter(None, alike), None
    )
