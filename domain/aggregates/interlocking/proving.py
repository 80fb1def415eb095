"""Whether the points lie as a route needs them. A point that is unknown contradicts nothing."""

from collections.abc import Mapping, Sequence

from railtwin.domain.aggregates.panel import UNKNOWN, Panel
from railtwin.domain.layout.base import Lie
from railtwin.domain.layout.yard import Overlap, Route


def points_wrong(panel: Panel, needed: Mapping[str, Lie]) -> dict[str, Lie]:
    return {point: lie for point, lie in needed.items() if panel.point(point).value not in (lie, UNKNOWN)}


def _distance(panel: Panel, needed: Mapping[str, Lie]) -> int:
    """A point that lies the other way says more against a path than one that is on the move."""
    return sum(1 if panel.point(point).value == "none" else 2 for point in points_wrong(panel, needed))


def routes_that_fit(panel: Panel, routes: Sequence[Route]) -> list[Route]:
    return [route for route in routes if not points_wrong(panel, route.points)]


def nearest_route(panel: Panel, routes: Sequence[Route]) -> Route:
    return min(routes, key=lambda route: _distance(panel, route.points))


def _ends_at_red(panel: Panel, route: Route) -> bool:
    """The exit signal has been at ON since before the route's own signal last changed."""
    ahead, own = panel.signal(route.exit or ""), panel.signal(route.signal)
    return ahead.value == "R" and (ahead.before in (UNKNOWN, "R") or ahead.mark.at < own.mark.at)


def overlaps_allowed(panel: Panel, route: Route) -> Sequence[Overlap]:
    """An overlap that was lawful for a run-through stays so, though the signal ahead is then put back."""
    for_stopping = [overlap for overlap in route.overlaps if not overlap.run_through]
    return for_stopping if for_stopping and _ends_at_red(panel, route) else route.overlaps


def overlaps_that_fit(panel: Panel, route: Route) -> list[Overlap]:
    return [overlap for overlap in overlaps_allowed(panel, route) if not points_wrong(panel, overlap.points)]


def nearest_overlap(panel: Panel, route: Route) -> Overlap | None:
    return min(
        overlaps_allowed(panel, route), key=lambda overlap: _distance(panel, overlap.points), default=None
    )


def best_overlap(panel: Panel, route: Route) -> int:
    """Which of its overlaps is set and has fewest tracks occupied, or else is nearest to being set."""

    def shortfall(overlap: Overlap) -> tuple[int, int]:
        occupied = sum(panel.track(name).value == "occupied" for name in overlap.tracks)
        return _distance(panel, overlap.points), occupied

    if len(route.overlaps) == 1:
        return 0
    return route.overlaps.index(min(overlaps_allowed(panel, route), key=shortfall))
