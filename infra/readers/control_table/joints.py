"""The joints between tracks and the points at them, from the order in which routes list their tracks."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

from railtwin.domain.layout.base import Direction, Lie, agree
from railtwin.domain.layout.yard import Link, Point
from railtwin.infra.readers.control_table.entries import SUBSIDIARY, RouteEntry
from railtwin.infra.readers.layout_reading import Report

#: The tracks on the Up side and the Down side.
Joint = tuple[str, str]


class _Leg(NamedTuple):
    """A run of tracks in the Down direction, and how points lie for it."""

    tracks: tuple[str, ...]
    lies: Mapping[str, Lie]
    entry: RouteEntry
    #: The table lists these tracks one after another. Otherwise one route ends where another begins.
    is_listed: bool


@dataclass
class Yard:
    links: list[Link]
    points: list[Point]
    #: The joints that some row lists, as against those supposed between two routes.
    listed: set[Joint]


def infer_yard(entries: list[RouteEntry], directions: Mapping[str, Direction], report: Report) -> Yard:
    legs = list(_legs(entries, directions))
    crossing: dict[Joint, list[_Leg]] = defaultdict(list)
    for leg in legs:
        for joint in pairwise(leg.tracks):
            crossing[joint].append(leg)
    crossing = {joint: over for joint, over in crossing.items() if not _is_turned_round(joint, crossing)}
    doubtful = _short_cuts(crossing, legs, report)
    by_number = _by_number({name for leg in legs for name in leg.tracks})
    lies = (lies for it in entries for lies in (it.points, it.isolation, *(o.points for o in it.overlaps)))
    homes = {point: _tracks_named_after(point, by_number) for listed in lies for point in listed}
    common = {joint: _common_lies(over) for joint, over in crossing.items() if joint not in doubtful}
    unread = [entry for entry in entries if entry.incomplete]
    needs, toes = _deciding_points(common, homes, unread)
    traps = _traps(entries, directions, common, needs, unread)
    return Yard(
        links=[
            Link(
                up_side=joint[0], down_side=joint[1], points=needs.get(joint, {}), doubtful=joint in doubtful
            )
            for joint in crossing
        ],
        points=[
            Point(name=name, tracks=named or tuple(toes[name]), trap=name in traps and name not in toes)
            for name, named in homes.items()
        ],
        listed={joint for joint, over in crossing.items() if any(leg.is_listed for leg in over)},
    )


def _legs(entries: list[RouteEntry], directions: Mapping[str, Direction]) -> Iterator[_Leg]:
    arriving: dict[str | None, list[RouteEntry]] = defaultdict(list)
    for entry in entries:
        if entry.last_track and entry.kind not in SUBSIDIARY:
            arriving[entry.exit].append(entry)
    for entry in (entry for entry in entries if entry.tracks):
        step = 1 if directions[entry.signal] == "down" else -1
        approach = (
            entry.approach if len(entry.approach) == 1 and entry.approach[0] not in entry.tracks else []
        )
        yield _Leg((*approach, *entry.tracks)[::step], entry.points, entry, True)
        for overlap in entry.known_overlaps:
            if entry.tracks[-1] not in overlap.tracks:
                yield _Leg((entry.tracks[-1], *overlap.tracks)[::step], overlap.points, entry, True)
        for last in dict.fromkeys(before.tracks[-1] for before in arriving[entry.signal]):
            if last not in entry.tracks:
                yield _Leg((last, entry.tracks[0])[::step], entry.points, entry, False)


def _onward(joints: Iterable[Joint], side: int) -> dict[str, list[Joint]]:
    """The joints by the track on their Up side (0) or their Down side (1)."""
    found = defaultdict(list)
    for joint in joints:
        found[joint[side]].append(joint)
    return found


def _is_turned_round(joint: Joint, crossing: Mapping[Joint, list[_Leg]]) -> bool:
    """More routes have these two tracks in the other order. `layout check` names the rest."""
    return (len(crossing[joint]), joint) < (len(crossing.get(joint[::-1], ())), joint[::-1])


def _short_cuts(crossing: Mapping[Joint, list[_Leg]], legs: list[_Leg], report: Report) -> set[Joint]:
    """Joints that leave out a track which another route, with no points set otherwise, has between them."""
    found: set[Joint] = set()
    onward = _onward(crossing, 0)
    for leg in (leg for leg in legs if len(set(leg.tracks)) == len(leg.tracks)):
        place = {name: number for number, name in enumerate(leg.tracks)}
        for first, last in (joint for name in leg.tracks for joint in onward.get(name, ())):
            start, end, over = place[first], place.get(last, 0), crossing[first, last]
            if end - start < 2 or (first, last) in found or not all(agree(it.lies, leg.lies) for it in over):
                continue
            found.add((first, last))
            between = f"line {leg.entry.place.row} has {', '.join(leg.tracks[start + 1 : end])} between them"
            for entry in dict.fromkeys(it.entry for it in over if it.is_listed):
                report.remark(entry.place, f"{first} and {last} are listed together, but {between}")
    return found


def _by_number(tracks: set[str]) -> dict[str, set[str]]:
    found = defaultdict(set)
    for name in tracks:
        if numbered := re.fullmatch(r"([\d/]+)[AB]?T", name):
            for number in numbered[1].split("/"):
                found[number].add(name)
    return found


def _tracks_named_after(point: str, tracks: Mapping[str, set[str]]) -> tuple[str, ...]:
    """Points 201/202 lie in 201T and 202T, and point 101 in 101T, 101AT, 101BT or 101/102T."""
    return tuple(sorted({name for it in re.findall(r"[1-9]\d+", point) for name in tracks.get(it, ())}))


def _common_lies(legs: list[_Leg]) -> dict[str, Lie]:
    """What every route over a joint asks for. An overlap that lists no points says nothing."""
    telling = [leg.lies for leg in legs if leg.lies] or [{}]
    return {point: lie for point, lie in telling[0].items() if all(it.get(point) == lie for it in telling)}


def _deciding_points(
    common: Mapping[Joint, dict[str, Lie]], homes: Mapping[str, tuple[str, ...]], unread: list[RouteEntry]
) -> tuple[dict[Joint, dict[str, Lie]], dict[str, dict[str, None]]]:
    """Where two joints part from one track, the points that their routes need differently decide it."""
    parting: dict[tuple[str, int], list[Joint]] = defaultdict(list)
    for joint in common:
        parting[joint[0], 0].append(joint)
        parting[joint[1], 1].append(joint)
    needs: dict[Joint, dict[str, Lie]] = {joint: {} for joint in common}
    toes: dict[str, dict[str, None]] = defaultdict(dict)
    for (toe, _), joints in parting.items():
        is_unsure = len(joints) > 1 and any(entry.may_pass_unseen(toe) for entry in unread)
        for one, other in combinations(joints, 2):
            differing = [point for point, lie in common[one].items() if common[other].get(point, lie) != lie]
            here = [point for point in differing if not {*one, *other}.isdisjoint(homes[point])]
            if is_unsure and len(here) > 1:
                continue  # An unread route may show that one of these does not matter here.
            for point in here or (differing if len(differing) == 1 else ()):
                needs[one][point], needs[other][point] = common[one][point], common[other][point]
                toes[point][toe] = None
    return needs, toes


def _traps(
    entries: list[RouteEntry],
    directions: Mapping[str, Direction],
    common: Mapping[Joint, dict[str, Lie]],
    needs: dict[Joint, dict[str, Lie]],
    unread: list[RouteEntry],
) -> set[str]:
    """An overlap stops at a point that lies normal, and every way on needs it reverse. Adds it to `needs`."""
    traps = set()
    leaving = {"down": _onward(common, 0), "up": _onward(common, 1)}
    for entry in entries:
        for overlap in (overlap for overlap in entry.overlaps if overlap.tracks):
            onward = leaving[directions[entry.signal]].get(overlap.tracks[-1], [])
            for point in (point for point, lie in overlap.points.items() if lie == "normal"):
                if len(onward) != 1 or common[onward[0]].get(point) != "reverse":
                    continue
                unseen = (it for it in unread if it.may_pass_unseen(overlap.tracks[-1]))
                if not any(it.has_unread_points or it.points.get(point) == "normal" for it in unseen):
                    needs[onward[0]][point] = "reverse"
                    traps.add(point)
    return traps
