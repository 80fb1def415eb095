"""Rows that name one route: a row for each of its overlaps or aspects, or a row given twice."""

from railtwin.domain.layout.yard import Overlap
from railtwin.infra.readers.control_table import grammar
from railtwin.infra.readers.control_table.entries import RouteEntry


def merge_rows(entries: list[RouteEntry]) -> list[RouteEntry]:
    merged = [entry for entry in entries if not entry.name]
    by_name: dict[str, list[list[RouteEntry]]] = {}
    for entry in (entry for entry in entries if entry.name):
        paths = by_name.setdefault(entry.name or "", [])
        if same := next((rows for rows in paths if _may_be_one_path(rows[0], entry)), None):
            same.append(entry)
        else:
            paths.append([entry])
    for name, paths in by_name.items():
        first, *others = routes = [_as_one(rows) for rows in paths]
        for number, other in enumerate(others, 2):
            other.name = f"{name} ({number})"
            if _is_named_alike(first, other):
                why = f"lines {first.place.row} and {other.place.row} give it different tracks or points"
                first.incomplete.append(why)
                other.name = None
            else:
                first.button = other.button = None  # It would not tell which of them was set.
        merged += routes
    order = {entry: number for number, entry in enumerate(entries)}
    return sorted(merged, key=order.__getitem__)


def _may_be_one_path(one: RouteEntry, other: RouteEntry) -> bool:
    if (one.incomplete or other.incomplete) and _is_named(other):
        return one.signal == other.signal
    # Under one name, a row may list the tracks further than another, into the overlap.
    shared = min(len(one.tracks), len(other.tracks)) if _is_named_alike(one, other) else None
    return (one.signal, one.tracks[:shared], one.points) == (
        other.signal,
        other.tracks[:shared],
        other.points,
    )


def _is_named(entry: RouteEntry) -> bool:
    """By the table, and not merely after where it leads."""
    cells = entry.row.cells
    return bool(cells["route"] or cells["button"] or grammar.numeral(cells["signal"]))


def _is_named_alike(one: RouteEntry, other: RouteEntry) -> bool:
    return _is_named(one) and all(one.row.cells[key] == other.row.cells[key] for key in ("route", "button"))


def _as_one(rows: list[RouteEntry]) -> RouteEntry:
    """The route needs what every row needs. Isolation that only some rows need belongs to their overlaps."""
    route = min(rows, key=lambda entry: (len(entry.incomplete), not entry.tracks, len(entry.tracks)))
    isolation = {
        point: lie
        for point, lie in route.isolation.items()
        if all(it.isolation.get(point) == lie for it in rows)
    }
    for entry in rows:
        own = {point: lie for point, lie in entry.isolation.items() if point not in isolation}
        overlaps = [it.model_copy(update={"points": own | it.points}) for it in entry.overlaps]
        route.rows.append((entry.row, overlaps or ([Overlap(points=own)] if own else [])))
    route.isolation = isolation
    route.overlaps = []
    for _, overlaps in route.rows:
        route.overlaps += [overlap for overlap in overlaps if overlap not in route.overlaps]
    route.crank_handles = [it for it in route.crank_handles if all(it in row.crank_handles for row in rows)]
    route.gates = [it for it in route.gates if all(it in row.gates for row in rows)]
    route.incomplete = [*dict.fromkeys(why for entry in rows for why in entry.incomplete)]
    return route
