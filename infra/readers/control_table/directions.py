"""Which way each signal faces."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import combinations, pairwise

from railtwin.domain.layout.base import Direction
from railtwin.infra.readers.control_table.entries import SUBSIDIARY, Entry
from railtwin.infra.readers.layout_reading import Report


def infer_directions(
    entries: list[Entry], stated: Mapping[str, Direction], opposed: Iterable[tuple[str, str]], report: Report
) -> dict[str, Direction]:
    """Spreads from what is stated, strongest evidence first. Failing that, the first signal is Down."""
    likeness = _likeness(entries)
    for one, other in opposed:
        likeness[one][other] -= 1
        likeness[other][one] -= 1
    directions: dict[str, Direction] = {}
    leaning: Counter[str] = Counter()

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


def _likeness(entries: list[Entry]) -> dict[str, Counter[str]]:
    """Positive for two signals whose trains cross joints the same way, negative for opposite ways."""
    crossers: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
    starts = {entry.signal: entry.tracks[:1] for entry in entries}
    for entry in entries:
        onward = [] if entry.kind in SUBSIDIARY else starts.get(entry.exit or "", [])
        approach = entry.approach if len(entry.approach) == 1 else []
        for beyond in [overlap.tracks for overlap in entry.overlaps] or [tuple(onward)]:
            for behind, ahead in pairwise([*approach, *entry.tracks, *beyond]):
                crossers[min(behind, ahead), max(behind, ahead)][entry.signal] = 1 if behind < ahead else -1
    likeness: dict[str, Counter[str]] = defaultdict(Counter)
    pairs = [
        (one, other, ways[one] * ways[other])
        for ways in crossers.values()
        for one, other in combinations(ways, 2)
    ]
    pairs += [
        (entry.signal, entry.exit, 1)
        for entry in entries
        if entry.exit and entry.tracks and entry.kind != "shunt"
    ]
    # Two stop signals with one first track, and no joint in common, stand at that track's two ends.
    related = {frozenset(pair[:2]) for pair in pairs}
    firsts = {it.signal: it.tracks[0] for it in entries if it.tracks and it.kind not in SUBSIDIARY}
    pairs += [
        (one, other, -1)
        for one, other in combinations(firsts, 2)
        if firsts[one] == firsts[other] and {one, other} not in related
    ]
    for one, other, weight in pairs:
        likeness[one][other] += weight
        likeness[other][one] += weight
    return likeness
