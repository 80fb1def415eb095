"""Running lines and crank-handle groups, which a control table implies but does not list."""

import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import takewhile

from railtwin.domain.layout.topology import Topology
from railtwin.domain.layout.yard import CrankHandle, Line, Signal
from railtwin.infra.readers.control_table.entries import RouteEntry
from railtwin.infra.readers.control_table.joints import Yard


def infer_lines(routes: list[RouteEntry], signals: Mapping[str, Signal], yard: Yard) -> list[Line]:
    """A line is where a home signal's route ends, beyond its last points."""
    topology = Topology(yard.links)
    with_points = {track for point in yard.points for track in point.tracks}
    behind_starters = {it.rear for it in signals.values() if it.kind == "starter"}
    lines: dict[str, Line] = {}
    taken: set[str] = set()
    for route in (it for it in routes if it.last_track and signals[it.signal].kind == "home"):
        plain = takewhile(
            lambda it: it not in with_points and len(topology.beside(it)) <= 2, route.tracks[::-1]
        )
        berth = list(plain)[::-1]
        if berth == route.tracks:
            berth = berth[-1:]
        starters = [index for index, track in enumerate(berth) if track in behind_starters]
        berth = berth[starters[0] :] if len(starters) > 1 else berth
        if not berth or berth[-1] in taken:
            continue
        taken.update(berth)
        name = route.line or route.button or _name_of(berth)
        name = name if "line" in name.lower() or " " in name else f"Line {name}"
        name = f"{name} ({berth[0]})" if name in lines else name
        lines[name] = Line(
            name=name,
            kind="loop" if "reverse" in route.points.values() else "main",
            tracks=tuple(berth if signals[route.signal].direction == "down" else berth[::-1]),
            button=route.button,
        )
    return sorted(lines.values(), key=lambda line: line.name)


def _name_of(berth: list[str]) -> str:
    """`L2T1`, `L2T2` and `L2T3` make line `L2`."""
    stems = {re.sub(r"(?<=\d)T\d$", "", track) for track in berth}
    return stems.pop() if len(stems) == 1 and len(berth) > 1 else berth[0]


def infer_crank_handles(routes: list[RouteEntry]) -> list[CrankHandle]:
    """A point belongs to the narrowest group that every route over it lists, if there is just one."""
    listing: dict[str, set[RouteEntry]] = defaultdict(set)
    needing: dict[str, set[RouteEntry]] = defaultdict(set)
    for route in (route for route in routes if route.crank_handles):
        for group in route.crank_handles:
            listing[group].add(route)
        for point in route.points:
            needing[point].add(route)
    members: dict[str, list[str]] = {group: [] for group in listing}
    for point, users in needing.items():
        covering = {group: len(listers) for group, listers in listing.items() if users <= listers}
        narrowest = [group for group, size in covering.items() if size == min(covering.values())]
        if len(narrowest) == 1:
            members[narrowest[0]].append(point)
    return [CrankHandle(name=group, points=tuple(points)) for group, points in members.items()]
