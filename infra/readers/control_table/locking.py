"""The table's own list of conflicts, held against those that its routes imply."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

from railtwin.domain.layout.locking import Pair, compare_locking
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Route, TableRow
from railtwin.infra.readers.control_table import grammar
from railtwin.infra.readers.control_table.cells import has_digit
from railtwin.infra.readers.control_table.entries import RouteEntry
from railtwin.infra.readers.control_table.grammar import RouteName, UnreadableError
from railtwin.infra.readers.control_table.rows import Row
from railtwin.infra.readers.control_table.spellings import folded
from railtwin.infra.readers.layout_reading import Report, some_of


@dataclass(eq=False)
class _Written:
    """A route as the table names it. Where each of its overlaps has a name, there is one for each."""

    entry: RouteEntry
    name: str
    rows: list[Row] = field(default_factory=list)
    overlaps: list[int] = field(default_factory=list)
    #: Each term of its Locks cell, with what the term stands for.
    locks: dict[str, list["_Written"]] = field(default_factory=dict)


class Locking:
    """Reads the Locks column. A term that names nothing in the table leaves its route incomplete."""

    def __init__(self, routes: list[RouteEntry]) -> None:
        self._written = list(_written(routes))
        self._by_route: dict[RouteName, list[_Written]] = defaultdict(list)
        self._by_signal: dict[str, list[_Written]] = defaultdict(list)
        for it in self._written:
            label, way = grammar.route_name(it.rows[0].cells["route"])
            numbered = f"{it.entry.signal}({grammar.numeral(it.rows[0].cells['signal'])})"
            lettered = it.entry.signal + (it.entry.name or "").partition(":")[2]
            labels = [it.name, it.entry.name or "", numbered, *[label] * has_digit(label)]
            labels += [lettered] * bool(re.fullmatch(r".*:[A-Z]+\d?", it.entry.name or ""))
            for key in dict.fromkeys(product(map(_key, labels), ("", folded(way)))):
                self._by_route[RouteName(*key)].append(it)
            self._by_signal[_key(it.entry.signal)].append(it)
        self._meanings: dict[RouteName, list[_Written]] = {}
        for it in self._written:
            for row in it.rows:
                self._read(it, row)

    def _read(self, written: _Written, row: Row) -> None:
        try:
            unknown = []
            for term, names in grammar.locked_routes(row.cells["conflicts"]):
                whole = [RouteName(term)] if self._named(RouteName(term)) else names
                meant = {" ".join(filter(None, name)): self._named(name) for name in whole}
                written.locks |= {name: others for name, others in meant.items() if others}
                unknown += [repr(name) for name, others in meant.items() if not others]
            if unknown:
                raise UnreadableError(f"no route or signal here is named {some_of(unknown)}")
        except UnreadableError as error:
            if (why := row.cannot_read("conflicts", error)) not in written.entry.incomplete:
                written.entry.incomplete.append(why)

    def _named(self, name: RouteName) -> list[_Written]:
        """A route before a signal. `17` may be `S17`, and `1A` may be `S1:A`."""
        if name not in self._meanings:
            keys, way = (_key(name.label), _key(f"S{name.label}")), folded(name.way)
            routes = (self._by_route.get(RouteName(key, way)) for key in keys)
            signals = (self._by_signal.get(key) for key in keys if not way)
            self._meanings[name] = next(filter(None, (*routes, *signals)), [])
        return self._meanings[name]

    @property
    def table_rows(self) -> tuple[TableRow, ...]:
        """None, if they would say nothing that the routes do not."""
        if not any(it.locks or it.name != it.entry.name for it in self._written):
            return ()
        return tuple(
            TableRow(
                name=it.name,
                route=it.entry.name or "",
                overlaps=tuple(it.overlaps),
                locks=tuple(
                    {each.name: None for others in it.locks.values() for each in others if each is not it}
                ),
            )
            for it in self._written
        )

    def held_against(self, layout: Layout, report: Report) -> Layout:
        """A conflict that only the table has is kept. Each difference, either way, is remarked on."""
        if not any(it.locks for it in self._written):
            return layout
        pairs = {frozenset(pair.written): pair for pair in compare_locking(layout)}
        kept = {key for key, pair in pairs.items() if pair.derived == "routes"}
        unlisted: dict[str, list[str]] = defaultdict(list)
        for pair in pairs.values():
            if _should_be_listed(pair, layout):
                unlisted[pair.written[0]].append(pair.written[1])
                unlisted[pair.written[1]].append(pair.written[0])
        for it in self._written:
            place, unexplained = it.rows[0].place, []
            for term, others in it.locks.items():
                listed = [frozenset((it.name, other.name)) for other in others if other is not it]
                # A signal may be listed for the sake of only those of its routes that get in the way.
                is_one_route = len({other.entry for other in others}) == 1
                besides = [key for key in listed if not pairs[key].derived]
                if besides and (is_one_route or besides == listed):
                    kept.update(besides)
                    unexplained.append(term)
            if unexplained:
                why = "though no track or point calls for it; it is kept"
                report.remark(place, f"route {it.name} locks {some_of(unexplained)}, {why}")
            if missing := sorted(unlisted[it.name]):
                report.remark(
                    place, f"route {it.name} also conflicts with {some_of(missing)}, which it does not list"
                )
        return layout.changed(routes=self._with_conflicts(layout, [pairs[key] for key in kept]))

    def _with_conflicts(self, layout: Layout, kept: list[Pair]) -> list[Route]:
        """Two routes conflict only if they do so whichever of their overlaps are set."""
        ways = Counter(it.entry.name for it in self._written)
        locked = Counter(pair.routes for pair in kept)
        extra: dict[str, set[str]] = defaultdict(set)
        for one, other in (pair.routes for pair in kept if not pair.derived):
            if one != other and locked[one, other] == ways[one] * ways[other]:
                extra[one].add(other)
        return [it.model_copy(update={"conflicts": tuple(sorted(extra[it.name]))}) for it in layout.routes]


def _key(name: str) -> str:
    """`CO-1A`, `C-1A` and `C1A` are one name."""
    return re.sub(r"^CO(?=\d)", "C", folded(name))


def _written(routes: list[RouteEntry]) -> Iterator[_Written]:
    """By its Route cell, where that is a name of its own and not merely a button's letter."""
    users = Counter(cell for it in routes for cell in {row.cells["route"] for row, _ in it.rows})
    are_all_names = set(users.values()) == {1}
    taken = {it.name: it for it in routes}
    for entry in routes:
        own: dict[str, _Written] = {}
        for row, overlaps in entry.rows:
            cell = row.cells["route"]
            is_name = cell and users[cell] == 1 and taken.get(cell, entry) is entry
            name = cell if is_name and (are_all_names or has_digit(cell)) else entry.name or ""
            written = own.setdefault(name, _Written(entry, name))
            written.rows.append(row)
            written.overlaps = sorted({*written.overlaps, *map(entry.overlaps.index, overlaps)})
        if len(own) == 1:
            written.overlaps = []
        yield from own.values()


def _should_be_listed(pair: Pair, layout: Layout) -> bool:
    """Tables need not list what one signal, or points lying the other way, already rule out."""
    if pair.listed or pair.derived != "routes":
        return False
    one, other = (layout.route[name] for name in pair.routes)
    return one.signal != other.signal and any(
        all(theirs.get(point, lie) == lie for point, lie in mine.items())
        for mine in _lies(one)
        for theirs in _lies(other)
    )


def _lies(route: Route) -> list[dict[str, str]]:
    own: dict[str, str] = {**route.isolation, **route.points}
    return [{**own, **overlap.points} for overlap in route.overlaps] or [own]
