"""The table's own list of conflicts, held against those that its routes imply."""

from collections import defaultdict

from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Route
from railtwin.infra.readers.control_table.entries import Entry, Spellings
from railtwin.infra.readers.layout_reading import Report, some_of


def with_listed_conflicts(layout: Layout, routes: list[Entry], spell: Spellings, report: Report) -> Layout:
    """A conflict that only the table has is kept. Each difference, either way, is remarked on."""
    if not any(entry.conflicts for entry in routes):
        return layout
    by_spelling = {spell.of("route", name): name for name in layout.route}
    listed: dict[str, set[str]] = defaultdict(set)
    extra: dict[str, list[str]] = defaultdict(list)
    named = {entry.name: entry for entry in routes if entry.name}
    for name, entry in named.items():
        for word in entry.conflicts:
            route = by_spelling.get(spell.of("route", word))
            of_signal = layout.routes_from.get(spell.of("signal", word), ())
            others = [route] if route else [other.name for other in of_signal]
            if not others:
                report.fault(
                    entry.place, f"route {name} conflicts with {word}, which is no route or signal here"
                )
            elif layout.conflicts[name].isdisjoint(others):
                extra[name] += [other for other in others if other != name]
                report.remark(
                    entry.place,
                    f"route {name} locks {word}, though no track or point calls for it; it is kept",
                )
            for other in others:
                listed[name].add(other)
                listed[other].add(name)
    for name, entry in named.items():
        unlisted = sorted(layout.conflicts[name] - listed[name])
        if missing := [
            other for other in unlisted if not _locks_itself(layout.route[name], layout.route[other])
        ]:
            report.remark(
                entry.place, f"route {name} also conflicts with {some_of(missing)}, which it does not list"
            )
    return layout.changed(
        routes=[route.model_copy(update={"conflicts": tuple(extra[route.name])}) for route in layout.routes]
    )


def _locks_itself(one: Route, other: Route) -> bool:
    """Tables do not list what one signal, or points lying the other way, already rule out."""

    def ways(route: Route) -> list[dict[str, str]]:
        return [{**route.isolation, **route.points, **it.points} for it in route.overlaps] or [
            {**route.isolation, **route.points}
        ]

    return one.signal == other.signal or all(
        any(theirs.get(point, lie) != lie for point, lie in mine.items())
        for mine in ways(one)
        for theirs in ways(other)
    )
