"""Finds each name the nearest free place to the thing that it names."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count, product
from math import ceil, dist

from railtwin.dashboards.yard.geometry.shapes import FONT_SIZE, XY, Box, Label, LabelKind, text_width

LABEL_HEIGHT = FONT_SIZE + 1
_CELL = 48
_RAIL_CLEARANCE = 3
_STEP = 4


class Labeller:
    def __init__(self, obstacles: Iterable[Box], segments: Iterable[tuple[XY, XY]]) -> None:
        self.labels: list[Label] = []
        self._taken: dict[tuple[int, int], list[Box]] = defaultdict(list)
        for box in (*obstacles, *(box for segment in segments for box in _cover(*segment))):
            self._take(box)

    def place(self, kind: LabelKind, subject: str, text: str, *wanted: XY) -> None:
        """`wanted` are centres, the best first. If all are taken, it searches outwards from them."""
        boxes = (Box.around(centre, text_width(text), LABEL_HEIGHT) for centre in _outwards(wanted))
        box = next(box for box in boxes if self._is_free(box))
        self._take(box)
        self.labels.append(Label(kind, subject, text, box))

    def _take(self, box: Box) -> None:
        for cell in _cells(box):
            self._taken[cell].append(box)

    def _is_free(self, box: Box) -> bool:
        return not any(box.overlaps(other) for cell in _cells(box) for other in self._taken.get(cell, ()))


def _cells(box: Box) -> Iterator[tuple[int, int]]:
    across = range(int(box.left // _CELL), int(box.right // _CELL) + 1)
    return product(across, range(int(box.top // _CELL), int(box.bottom // _CELL) + 1))


def _cover(start: XY, end: XY) -> Iterator[Box]:
    """A sloping rail is covered in short steps, so that the corners beside it stay free."""
    steps = 1 if start.y == end.y else ceil(dist(start, end) / _STEP)
    width = abs(end.x - start.x) / steps + 2 * _RAIL_CLEARANCE
    height = abs(end.y - start.y) / steps + 2 * _RAIL_CLEARANCE
    for step in range(steps):
        share = (step + 0.5) / steps
        yield Box.around(
            XY(start.x + (end.x - start.x) * share, start.y + (end.y - start.y) * share), width, height
        )


def _outwards(centres: tuple[XY, ...]) -> Iterator[XY]:
    """Ring by ring. Sliding along a line misleads less than moving towards the next one."""
    for reach in count():
        for centre, rise in product(centres, range(reach // 2 + 1)):
            slide = reach - 2 * rise
            for dx, dy in dict.fromkeys(product((-slide, slide), (-rise, rise))):
                yield XY(centre.x + dx * _STEP, centre.y + dy * _STEP)
