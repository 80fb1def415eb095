"""The rails: tracks, joints, points and dead ends, in their places."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from math import dist

from railtwin.dashboards.yard.geometry.grid import Grid
from railtwin.dashboards.yard.geometry.plan import Join, Piece, Plan
from railtwin.dashboards.yard.geometry.shapes import XY, Path, PointShape, Stroke
from railtwin.domain.layout.base import OTHER_DIRECTION, Direction, Lie

_ROW_PITCH, _SIDING_PITCH = 64, 48
_PLAIN_GAP, _SLOPE_PER_ROW, _WIDEST_GAP = 4, 36, 64
_LEG, _DEAD_END = 15, 25
_JOINT_TICK, _BUFFER_TICK = 4, 6


def _towards(start: XY, end: XY, length: float) -> XY:
    share = length / dist(start, end)
    return XY(round(start.x + (end.x - start.x) * share, 1), round(start.y + (end.y - start.y) * share, 1))


def _tick(at: XY, along: XY, reach: float) -> Path:
    across = XY(at.x + along.y - at.y, at.y - along.x + at.x)
    return _towards(at, across, reach), _towards(at, across, -reach)


def _path(*places: XY) -> Path:
    return tuple(dict.fromkeys(places))


class Rails:
    def __init__(self, plan: Plan, grid: Grid, widths: Mapping[Piece, float]) -> None:
        self._plan, self._grid = plan, grid
        self._levels = self._row_levels()
        self._left, self._right = self._column_edges(widths)
        #: Each piece's level part, from left to right.
        self.bodies = {
            piece: (self._place(self._left[span.first], piece), self._place(self._right[span.last], piece))
            for piece, span in grid.columns.items()
        }
        self.strokes = {piece: [Stroke(body, None, {})] for piece, body in self.bodies.items()}
        self.joints: list[Path] = []
        self.buffer_stops: list[Path] = []
        self._halves: dict[tuple[Join, Direction], Path] = {}
        self._legs: dict[str, dict[Lie, list[Path]]] = defaultdict(lambda: {"normal": [], "reverse": []})
        for join in plan.joins:
            self._lay(join)
        for direction, joins_of in plan.onward.items():
            for piece, joins in joins_of.items():
                self._finish_end(piece, direction, joins)
        self._mark_remaining_points()

    @property
    def points(self) -> tuple[PointShape, ...]:
        legs = ((point.name, self._legs[point.name]) for point in self._plan.layout.points)
        return tuple(PointShape(name, tuple(it["normal"]), tuple(it["reverse"])) for name, it in legs)

    def _place(self, x: float, piece: Piece) -> XY:
        return XY(x, self._levels[self._grid.rows[piece]])

    def _row_levels(self) -> dict[int, float]:
        """A row that holds only sidings is squeezed in between its neighbours."""
        rows = self._grid.rows
        narrow = set(rows.values()) - {row for piece, row in rows.items() if piece not in self._plan.sidings}
        levels, y = {}, 0.0
        used = (0, *rows.values(), *self._grid.bypasses.values())
        for row in range(min(used), max(used) + 1):
            levels[row] = y
            y += _SIDING_PITCH if narrow & {row, row + 1} else _ROW_PITCH
        return {row: level - levels[0] for row, level in levels.items()}

    def _column_edges(self, widths: Mapping[Piece, float]) -> tuple[list[float], list[float]]:
        grid = self._grid
        columns = [0.0] * (max(span.last for span in grid.columns.values()) + 1)
        for piece, (first, last) in sorted(
            grid.columns.items(), key=lambda item: item[1].last - item[1].first
        ):
            columns[last] += max(0, widths[piece] - sum(columns[first : last + 1]))
        gaps = [_PLAIN_GAP] * len(columns)
        for join in self._plan.joins:
            gap = grid.slopes[join].first if join in grid.slopes else grid.columns[join.left].last + 1
            rise = max(abs(grid.rows[join.left] - grid.rows[join.right]), "reverse" in join.points.values())
            gaps[gap] = max(gaps[gap], min(rise * _SLOPE_PER_ROW, _WIDEST_GAP))
        for join, row in grid.bypasses.items():
            for gap in grid.slopes[join]:
                gaps[gap] = max(gaps[gap], min(abs(row - grid.rows[join.left]) * _SLOPE_PER_ROW, _WIDEST_GAP))
        left, right, x = [], [], 0.0
        for gap, width in zip(gaps, columns, strict=True):
            left.append(x + gap)
            right.append(x := x + gap + width)
        return left, right

    def _lay(self, join: Join) -> None:
        start, end = self.bodies[join.left][1], self.bodies[join.right][0]
        top, foot = start, end
        if join in self._grid.bypasses:
            (first, last), level = self._grid.slopes[join], self._levels[self._grid.bypasses[join]]
            top, foot = XY(self._left[first], level), XY(self._right[last - 1], level)
        elif slope := self._grid.slopes.get(join):
            top, foot = XY(self._right[slope.first - 1], start.y), XY(self._left[slope.last], end.y)
        joint = XY((top.x + foot.x) / 2, (top.y + foot.y) / 2)
        self._halves[join, "down"], self._halves[join, "up"] = (
            _path(start, top, joint),
            _path(end, foot, joint),
        )
        self.strokes[join.left].append(Stroke(self._halves[join, "down"], join.right.name, join.points))
        self.strokes[join.right].append(Stroke(self._halves[join, "up"], join.left.name, join.points))
        if not (self._plan.is_plain(join.left) and self._plan.is_plain(join.right)):
            self.joints.append(_tick(joint, foot, _JOINT_TICK))

    def _leg(self, join: Join, direction: Direction) -> Path:
        toe, onward = self._halves[join, direction][:2]
        return toe, _towards(toe, onward, _LEG)

    def _finish_end(self, piece: Piece, direction: Direction, joins: list[Join]) -> None:
        layout = self._plan.layout
        if not joins and piece in self._plan.sidings and self._plan.onward[OTHER_DIRECTION[direction]][piece]:
            inner, outer = self.bodies[piece][:: 1 if direction == "down" else -1]
            self.buffer_stops.append(_tick(outer, inner, _BUFFER_TICK))
        for name in dict.fromkeys(name for join in joins for name in join.points):
            ways = {join.points[name]: join for join in reversed(joins) if name in join.points}
            is_here = piece.kind == "track" and piece.name in layout.point[name].tracks
            if len(ways) == 2:
                for lie, join in ways.items():
                    self._legs[name][lie].append(self._leg(join, direction))
            elif is_here and "reverse" in ways and len(joins) == 1:
                self._add_dead_end(name, piece, self._leg(ways["reverse"], direction))

    def _add_dead_end(self, point: str, piece: Piece, reverse: Path) -> None:
        """Lying normal, a trap or a crossover's outer end leads to a buffer stop or a sand hump."""
        toe, onward = reverse
        outwards = 0 if onward.y != toe.y else self._free_side(toe, onward)
        heading = XY(toe.x + (1 if onward.x > toe.x else -1), toe.y + outwards * 0.7)
        stop = _towards(toe, heading, _DEAD_END)
        self.strokes[piece].append(Stroke((toe, stop), None, {point: "normal"}))
        self.buffer_stops.append(_tick(stop, toe, _BUFFER_TICK))
        self._legs[point]["normal"].append((toe, _towards(toe, heading, _LEG)))
        self._legs[point]["reverse"].append(reverse)

    def _free_side(self, toe: XY, onward: XY) -> int:
        """Away from a slope that leaves this row close by, or else away from the main line."""
        for half in self._halves.values():
            start, end = half[-2:]
            if start.y == toe.y != end.y and abs(end.x - onward.x) < _WIDEST_GAP / 2:
                return -1 if end.y > toe.y else 1
        return 1 if toe.y > 0 else -1

    def _mark_remaining_points(self) -> None:
        """A point at which no two known ways part is shown as a turnout to nowhere."""
        homes = {name: join.left for join in reversed(self._plan.joins) for name in join.points}
        unmarked: dict[Piece, list[str]] = defaultdict(list)
        for name, piece in (homes | self._plan.loose_points).items():
            if name not in self._legs:
                unmarked[piece].append(name)
        for piece, names in unmarked.items():
            start, end = self.bodies[piece]
            for number, name in enumerate(names):
                toe = _towards(start, end, dist(start, end) * (number + 0.3) / len(names))
                self._legs[name]["normal"].append((toe, XY(toe.x + _LEG, toe.y)))
                self._legs[name]["reverse"].append((toe, _towards(toe, XY(toe.x + 1, toe.y + 1), _LEG)))

    def segments(self) -> list[tuple[XY, XY]]:
        paths = [stroke.path for strokes in self.strokes.values() for stroke in strokes]
        legs = [leg for point in self.points for leg in point.reverse]
        return [segment for path in (*paths, *legs, *self.buffer_stops) for segment in pairwise(path)]
