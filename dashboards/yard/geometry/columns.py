"""The order of the pieces from left to right."""

from collections.abc import Collection
from graphlib import TopologicalSorter
from itertools import combinations
from typing import NamedTuple

from railtwin.dashboards.yard.geometry.plan import Join, Piece, Plan


class Span(NamedTuple):
    """The columns that something covers, both included."""

    first: int
    last: int


def assign_columns(plan: Plan, straight: Collection[Join]) -> dict[Piece, Span]:
    groups = _Groups(plan)
    running = [plan.lines[line.name] for line in plan.layout.lines if line.kind != "siding"]
    berths = [min(pieces, key=groups.columns().__getitem__) for pieces in running]
    for one, other in combinations(berths, 2):
        groups.align(one, other)
    for joins in plan.onward["down"].values():
        for one_way, other_way in combinations(joins, 2):
            if _is_crossover(plan, one_way, straight) or _is_crossover(plan, other_way, straight):
                groups.align(one_way.right, other_way.right)
    column = groups.columns()
    return {
        piece: Span(column[piece], min((column[join.right] - 1 for join in joins), default=column[piece]))
        for piece, joins in plan.onward["down"].items()
    }


def _is_crossover(plan: Plan, join: Join, straight: Collection[Join]) -> bool:
    """Both its ends lie on lines that run on, so it has no row of its own to run along."""
    beside = (plan.onward["down"][join.left], plan.onward["up"][join.right])
    return join not in straight and all(any(other in straight for other in joins) for joins in beside)


class _Groups:
    """Pieces that begin in the same column."""

    def __init__(self, plan: Plan) -> None:
        self._leader = {piece: piece for piece in plan.pieces}
        self._next = {piece: {join.right for join in joins} for piece, joins in plan.onward["down"].items()}

    def align(self, one: Piece, other: Piece) -> None:
        """Does nothing if one of them must come before the other."""
        kept, merged = self._leader[one], self._leader[other]
        if self._reaches(kept, merged) or self._reaches(merged, kept):
            return
        self._next[kept] |= self._next.pop(merged)
        self._leader = {piece: kept if it == merged else it for piece, it in self._leader.items()}

    def columns(self) -> dict[Piece, int]:
        after = {group: self._after(group) for group in self._next}
        rightmost_first = list(TopologicalSorter(after).static_order())
        column = dict.fromkeys(after, 0)
        self._push_right(column, after, rightmost_first)
        # What nothing leads to, such as a siding, is drawn up to the place where it joins.
        for group in rightmost_first:
            column[group] = min((column[later] - 1 for later in after[group]), default=column[group])
        for group in set().union(*after.values()):
            column[group] = 0
        self._push_right(column, after, rightmost_first)
        return {piece: column[leader] for piece, leader in self._leader.items()}

    @staticmethod
    def _push_right(column: dict[Piece, int], after: dict[Piece, set[Piece]], order: list[Piece]) -> None:
        for group in reversed(order):
            for later in after[group]:
                column[later] = max(column[later], column[group] + 1)

    def _after(self, group: Piece) -> set[Piece]:
        return {self._leader[piece] for piece in self._next[group]}

    def _reaches(self, start: Piece, goal: Piece) -> bool:
        seen, waiting = {start}, [start]
        while waiting:
            fresh = self._after(waiting.pop()) - seen
            seen |= fresh
            waiting += fresh
        return goal in seen
