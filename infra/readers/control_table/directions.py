"""Which way each signal faces."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import combinations, islice, pairwise

from railtwin.domain.layout.base import Direction
from railtwin.infra.readers.control_table.entries import SUBSIDIARY, RouteEntry
from railtwin.infra.readers.control_table.signals import number_in
from railtwin.infra.readers.layout_reading import Report

#: Each signal is compared with this many others at a joint, so that a busy joint does not cost its square.
_WITNESSES = 24
#: The weight of a hint, against 1 for a joint that two signals' trains cross.
_HINT = 0.25


def infer_directions(
    entries: list[RouteEntry],
    stated: Mapping[str, Direction],
    opposed: Iterable[tuple[str, str]],
    report: Report,
) -> dict[str, Direction]:
    """Spreads from what is stated, strongest evidence first. Failing that, the first signal is Down."""
    likeness = _likeness(entries)
    for one, other in opposed:
        likeness[one][other] -= 1
        likeness[other][one] -= 1
    directions: dict[str, Direction] = {}
    leaning: dict[str, float] = defaultdict(float)

    def settle(signal: str, direction: Direction) -> None:
        directions[signal] = direction
        leaning.pop(signal, None)
        for other, weight in likeness[signal].items():
            if other not in directions:
                leaning[other] += weight if direction == "down" else -weight

    for signal, direction in stated.items():
        settle(signal, direction)
    for entry in entries:
        while leaning or entry.signal not in directions:
            if directions and not leaning and entry.name:
                report.remark(
                    entry.place, f"nothing shows which way {entry.signal} faces; it is taken as Down"
                )
            signal = max(leaning, key=lambda name: abs(leaning[name]), default=entry.signal)
            settle(signal, "down" if leaning[signal] >= 0 else "up")
    return directions


def _likeness(entries: list[RouteEntry]) -> dict[str, dict[str, float]]:
    """Positive for two signals whose trains cross joints the same way, negative for opposite ways."""
    crossers: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
    starts = {entry.signal: entry.tracks[:1] for entry in entries}
    for entry in entries:
        onward = [] if entry.kind in SUBSIDIARY or entry.is_cut_short else starts.get(entry.exit or "", [])
        approach = entry.approach if len(entry.approach) == 1 else []
        for beyond in [overlap.tracks for overlap in entry.known_overlaps] or [tuple(onward)]:
            for behind, ahead in pairwise([*approach, *entry.tracks, *beyond]):
                crossers[min(behind, ahead), max(behind, ahead)][entry.signal] = 1 if behind < ahead else -1
    likeness: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    pairs: list[tuple[str, str, float]] = [
        (one, other, ways[one] * ways[other])
        for ways in crossers.values()
        for number, one in enumerate(islice(ways, _WITNESSES), 1)
        for other in islice(ways, number, None)
    ]
    pairs += [
        (entry.signal, entry.exit, 1)
        for entry in entries
        if entry.exit and (entry.tracks or entry.name) and entry.kind != "shunt"
    ]
    # Two stop signals with one first track, and no joint in common, stand at that track's two ends.
    related = {frozenset(pair[:2]) for pair in pairs}
    firsts = {it.signal: it.tracks[0] for it in entries if it.tracks and it.kind not in SUBSIDIARY}
    beginning_on: dict[str, list[str]] = defaultdict(list)
    for signal, track in firsts.items():
        beginning_on[track].append(signal)
    pairs += [
        (one, other, -1)
        for signals in beginning_on.values()
        for one, other in combinations(signals[:_WITNESSES], 2)
        if {one, other} not in related
    ]
    pairs += _of_short_moves(entries, beginning_on)
    for one, other, weight in pairs:
        likeness[one][other] += weight
        likeness[other][one] += weight
    return likeness


def _of_short_moves(
    entries: list[RouteEntry], mains: Mapping[str, list[str]]
) -> list[tuple[str, str, float]]:
    """A move over one track crosses no joint. Its signal faces as the main one with its number does."""
    return [
        (entry.signal, main, _HINT)
        for entry in entries
        if entry.kind in SUBSIDIARY and len(entry.tracks) == 1
        for main in mains.get(entry.tracks[0], ())
        if number_in(main) == number_in(entry.signal)
    ]
