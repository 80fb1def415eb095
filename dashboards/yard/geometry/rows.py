"""The order of the level runs from top to bottom, with as few crossings as can readily be found."""

from dataclasses import dataclass, field
from itertools import count, product
from random import Random
from statistics import median_low
from typing import NamedTuple

_ATTEMPTS = 12
_RELAXATIONS = 8


@dataclass(eq=False)
class Run:
    """Pieces that are drawn as one level line, from one column to another."""

    first: int
    last: int
    hinted_row: int | None = None
    slants: list["Slant"] = field(default_factory=list)

    def needs_own_row(self, other: "Run") -> bool:
        """A joint between two runs of one row would be drawn over whatever lies between its ends."""
        return (self.first <= other.last + 1 and other.first <= self.last + 1) or other in self.partners()

    def partners(self) -> list["Run"]:
        return [slant.right if slant.left is self else slant.left for slant in self.slants]


class Slant(NamedTuple):
    """A joint between two runs, and the gaps in which it begins and ends."""

    left: Run
    right: Run
    begins: int
    ends: int


def assign_rows(runs: list[Run], listed: list[Run], main: Run | None) -> dict[Run, int]:
    """`listed` are the runs of the layout's lines. Their order is kept unless another has fewer crossings."""
    rivals = {run: [other for other in runs if other is not run and run.needs_own_row(other)] for run in runs}
    chance = Random(0)
    best = _sifted(_spread_from(listed, runs, None), rivals)
    fewest = _all_crossings(best, rivals)
    for _ in range(_ATTEMPTS):
        if not fewest:
            break
        order = _sifted(_spread_from([], runs, chance), rivals)
        if (crossings := _all_crossings(order, rivals)) < fewest:
            best, fewest = order, crossings
    rows = _compacted(best, rivals)
    datum = rows[main] if main else 0
    return _as_hinted({run: row - datum for run, row in rows.items()}, rivals)


def _spread_from(start: list[Run], runs: list[Run], chance: Random | None) -> list[Run]:
    """A first order, with each run next to one that it joins."""
    order = list(dict.fromkeys(start))
    waiting = list(order)
    for seed in sorted(runs, key=lambda run: run.first - run.last):
        if not waiting and seed not in order:
            order.append(seed)
            waiting.append(seed)
        while waiting:
            parent = waiting.pop(0)
            for run in parent.partners():
                if run not in order:
                    order.insert(order.index(parent) + (chance.randrange(2) if chance else 1), run)
                    waiting.append(run)
    return order + [run for run in runs if run not in order]


def _crossings(one: Run, other: Run, place: dict[Run, float]) -> int:
    """Those that depend on which of the two runs is above."""
    total = 0
    for run, crossed in ((one, other), (other, one)):
        for left, right, begins, ends in run.slants:
            between = (place[left] - place[crossed]) * (place[right] - place[crossed]) < 0
            total += 2 * (between and crossed.first < ends and begins <= crossed.last)
    for mine, theirs in product(one.slants, other.slants):
        if mine.begins == theirs.begins:
            total += (place[mine.left] - place[theirs.left]) * (place[mine.right] - place[theirs.right]) < 0
    return total


def _places(order: list[Run]) -> dict[Run, float]:
    return {run: index for index, run in enumerate(order)}


def _all_crossings(order: list[Run], rivals: dict[Run, list[Run]]) -> int:
    place = _places(order)
    return sum(_crossings(run, rival, place) for run in order for rival in rivals[run])


def _sifted(order: list[Run], rivals: dict[Run, list[Run]]) -> list[Run]:
    """Moves each run in turn to its best place, until none gains by moving."""
    for _ in range(len(order)):
        before = order
        for run in before:
            place = _places(order)
            place[run] = _best_place(run, rivals[run], place)
            order = sorted(order, key=place.__getitem__)
        if order == before:
            break
    return order


def _best_place(run: Run, rivals: list[Run], place: dict[Run, float]) -> float:
    start = place[run]
    best = (0, 0.0, start)
    for step in (-0.5, 0.5):
        place[run], change = start, 0
        passed = (rival for rival in rivals if (place[rival] - start) * step > 0)
        for rival in sorted(passed, key=lambda rival: abs(place[rival] - start)):
            change -= _crossings(run, rival, place)
            place[run] = place[rival] + step
            change += _crossings(run, rival, place)
            best = min(best, (change, abs(place[run] - start), place[run]))
    return best[2]


def _compacted(order: list[Run], rivals: dict[Run, list[Run]]) -> dict[Run, int]:
    rows: dict[Run, int] = {}
    for run in order:
        rows[run] = max((rows[rival] + 1 for rival in rivals[run] if rival in rows), default=0)
    for run in (order[::-1] + order) * _RELAXATIONS:
        wanted = median_low([rows[partner] for partner in run.partners()] or [rows[run]])
        above = [rows[rival] + 1 for rival in rivals[run] if rows[rival] < rows[run]]
        below = [rows[rival] - 1 for rival in rivals[run] if rows[rival] > rows[run]]
        rows[run] = min([max([wanted, *above]), *below])
    return rows


def _as_hinted(wanted: dict[Run, int], rivals: dict[Run, list[Run]]) -> dict[Run, int]:
    """Hinted runs choose first; any run whose row is taken moves outwards."""
    rows: dict[Run, int] = {}
    for run in sorted(wanted, key=lambda run: (run.hinted_row is None, abs(wanted[run]))):
        row = wanted[run] if run.hinted_row is None else run.hinted_row
        taken = {rows.get(rival) for rival in rivals[run]}
        rows[run] = next(free for free in count(row, -1 if row < 0 else 1) if free not in taken)
    return rows
