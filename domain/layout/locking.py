"""A control table's own locking beside what its routes imply: an independent check of the table."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from railtwin.domain.layout.conflicts import Claim, related_pairs
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Route, TableRow


class Pair(NamedTuple):
    routes: tuple[str, str]
    #: The table's own names for them.
    written: tuple[str, str]
    #: What the layout shows to be locked against each other, if anything. Where it is only the signals,
    #: both routes may stand set.
    derived: Literal["routes", "signals"] | None
    listed: bool
    why: str


def compare_locking(layout: Layout) -> Iterator[Pair]:
    """Each pair once, in the table's order. Of an incomplete route, what was read is compared."""
    rows = _rows(layout)
    claims = [Claim(_route_of(layout, row), layout.signal) for row in rows]
    number = {row.name: index for index, row in enumerate(rows)}
    of_route: dict[str, list[int]] = {}
    for index, row in enumerate(rows):
        of_route.setdefault(row.route, []).append(index)
    listed = [{number[name] for name in row.locks} for row in rows]
    for index, row in enumerate(rows):
        if not row.locks:
            listed[index].update(*(of_route[name] for name in layout.route[row.route].conflicts))
    for first, second in related_pairs(claims, listed):
        one, other = rows[first], rows[second]
        is_listed = second in listed[first] or first in listed[second]
        clash = "one route has one overlap at a time" if one.route == other.route else None
        clash = clash or claims[first].clash_with(claims[second])
        lock = None if clash else claims[first].signal_lock_with(claims[second])
        if why := clash or lock or "no track, point or signal calls for it" * is_listed:
            derived: Literal["routes", "signals"] | None = "routes" if clash else "signals" if lock else None
            yield Pair((one.route, other.route), (one.name, other.name), derived, is_listed, why)


def _rows(layout: Layout) -> list[TableRow]:
    written: dict[str, list[TableRow]] = {}
    for row in layout.table_rows:
        written.setdefault(row.route, []).append(row)
    return [
        row for it in layout.routes for row in written.get(it.name) or [TableRow(name=it.name, route=it.name)]
    ]


def _route_of(layout: Layout, row: TableRow) -> Route:
    route = layout.route[row.route]
    own = tuple(route.overlaps[number] for number in row.overlaps)
    return route.model_copy(update={"overlaps": own}) if own else route
