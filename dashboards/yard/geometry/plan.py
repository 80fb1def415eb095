"""What there is to draw and how it hangs together, before anything has a place."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

from railtwin.domain.layout.base import OTHER_DIRECTION, Direction, Lie
from railtwin.domain.layout.block import Section
from railtwin.domain.layout.gates import Gate
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.topology import points_against
from railtwin.domain.layout.yard import Line, Link, Route, Signal


class Piece(NamedTuple):
    """A level stretch: a track, the end of a block section, or rail that the layout only implies."""

    kind: Literal["track", "section", "rail"]
    name: str


@dataclass(frozen=True, eq=False)
class Join:
    left: Piece
    right: Piece
    points: Mapping[str, Lie] = field(default_factory=dict)


class Post(NamedTuple):
    #: The main signal first.
    signals: tuple[Signal, ...]
    piece: Piece
    direction: Direction
    #: At the end where its trains leave the piece, or else where they enter.
    at_exit: bool


def track(name: str) -> Piece:
    return Piece("track", name)


class Plan:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        #: Each piece's joins to its right and to its left, the straightest first.
        self.onward: dict[Direction, dict[Piece, list[Join]]] = {"down": {}, "up": {}}
        self.joins: list[Join] = []
        self._ends: dict[Direction, Piece] = {}
        for item in layout.tracks:
            self._add(track(item.name))
        for link in self._links_straightest_first():
            self._join(track(link.up_side), track(link.down_side), link.points)
        self.lines = {line.name: self._line_pieces(line) for line in layout.lines}
        self.sidings = {piece for it in layout.lines if it.kind == "siding" for piece in self.lines[it.name]}
        for section in layout.sections:
            self._attach(section)
        self.posts = self._posts()
        self.gates = {gate.name: self._crossed_by(gate) for gate in layout.gates}
        joined = {name for join in self.joins for name in join.points}
        self.loose_points = {
            point.name: track(point.tracks[0]) if point.tracks else self._add(Piece("rail", point.name))
            for point in layout.points
            if point.name not in joined
        }

    @property
    def pieces(self) -> list[Piece]:
        return list(self.onward["down"])

    def is_plain(self, piece: Piece) -> bool:
        """It has no track circuit, and so, as on a panel, no name or joints are shown."""
        return piece.kind == "rail" or (piece.kind == "track" and not self.layout.track[piece.name].circuited)

    def middle_of(self, line: str) -> Piece:
        return self.lines[line][len(self.lines[line]) // 2]

    def _add(self, piece: Piece) -> Piece:
        for joins in self.onward.values():
            joins.setdefault(piece, [])
        return piece

    def _join(self, left: Piece, right: Piece, points: Mapping[str, Lie] | None = None) -> None:
        """A joint that closes a ring, as on a triangle, cannot be drawn from left to right."""
        if self._leads_to(self._add(right), self._add(left)):
            return
        join = Join(left, right, points or {})
        self.joins.append(join)
        self.onward["down"][left].append(join)
        self.onward["up"][right].append(join)

    def _leads_to(self, start: Piece, goal: Piece) -> bool:
        seen, waiting = {start}, [start]
        while waiting:
            fresh = {join.right for join in self.onward["down"][waiting.pop()]} - seen
            seen |= fresh
            waiting += fresh
        return goal in seen

    def _links_straightest_first(self) -> list[Link]:
        layout = self.layout
        hints = layout.drawing.rows if layout.drawing else {}
        sidings = {name for line in layout.lines if line.kind == "siding" for name in line.tracks}
        main = {name for line in layout.lines if line.kind == "main" for name in line.tracks}
        use = Counter(frozenset(pair) for route in layout.routes for pair in pairwise(route.tracks))

        def crookedness(link: Link) -> tuple[bool, bool, int, bool, int]:
            ends = frozenset((link.up_side, link.down_side))
            hinted_level = hints.get(link.up_side, "one") == hints.get(link.down_side, "another")
            turnouts = sum(lie == "reverse" for lie in link.points.values())
            traffic = 0 if link.points else use[ends]
            return not hinted_level, bool(ends & sidings), turnouts, not ends & main, -traffic

        return sorted((link for link in layout.links if not link.doubtful), key=crookedness)

    def _line_pieces(self, line: Line) -> list[Piece]:
        """A line with no tracks is drawn between the station's two ends, by its routes' points."""
        if line.tracks:
            return [track(name) for name in line.tracks]
        piece = self._add(Piece("rail", line.name))
        if line.kind == "siding":
            return [piece]
        points: dict[Direction | None, dict[str, Lie]] = defaultdict(dict)
        for route in self.layout.routes:
            if route.line == line.name:
                points[self.layout.signal[route.signal].direction] |= route.points
        self._ends = {"up": Piece("rail", "up end"), "down": Piece("rail", "down end")}
        before = len(self.joins)
        self._join(self._ends["up"], piece, points["down"])
        self._join(piece, self._ends["down"], points["up"])
        if line.kind == "main":
            self.joins = self.joins[before:] + self.joins[:before]
        return [piece]

    def _outermost(self, piece: Piece, direction: Direction) -> Piece:
        while joins := self.onward[direction][piece]:
            piece = joins[0].right if direction == "down" else joins[0].left
        return piece

    def _attach(self, section: Section) -> None:
        layout = self.layout
        end = section.ends[0] if section.ends[0].station == layout.code else section.ends[1]
        sends = section.sends_from(layout.code)
        receives = section.line == "single" or not sends
        leaving = layout.signal.get(end.last_stop_signal or "") if sends else None
        arriving = layout.signal.get(end.first_stop_signal or "") if receives else None
        side: Direction = (
            "down" if layout.neighbours.index(section.other_end(end.station).station) % 2 else "up"
        )
        if leaving and leaving.direction:
            side = leaving.direction
        elif arriving and arriving.direction:
            side = OTHER_DIRECTION[arriving.direction]
        tracks = [name for it in (leaving, arriving) if it for name in (it.ahead, it.rear) if name]
        road = "" if section.line == "single" else side if sends else OTHER_DIRECTION[side]
        inner = track(tracks[0]) if tracks else self._ends.get(side) or self._add(Piece("rail", road))
        outer = self._outermost(inner, side)
        if outer.kind == "section":
            outer = self._step(outer, OTHER_DIRECTION[side]) or inner
        piece = Piece("section", section.name)
        self._join(*((outer, piece) if side == "down" else (piece, outer)))

    def _step(self, piece: Piece, direction: Direction) -> Piece | None:
        """The next piece, where there is only one."""
        joins = self.onward[direction][piece]
        if len(joins) != 1:
            return None
        return joins[0].right if direction == "down" else joins[0].left

    def _posts(self) -> list[Post]:
        on_post: dict[str, list[Signal]] = defaultdict(list)
        for signal in sorted(self.layout.signals, key=lambda signal: signal.under is not None):
            on_post[signal.post].append(signal)
        posts: dict[str, Post] = {}
        for name, signals in sorted(on_post.items(), key=lambda item: item[1][0].repeats is not None):
            if repeated := posts.get(signals[0].repeats or ""):
                far = self._outermost(repeated.piece, OTHER_DIRECTION[repeated.direction])
                posts[name] = Post(tuple(signals), far, repeated.direction, at_exit=False)
            else:
                direction = signals[0].direction or "down"
                piece, at_exit = self._stand(signals[0], direction)
                posts[name] = Post(tuple(signals), piece, direction, at_exit)
        return list(posts.values())

    def _stand(self, signal: Signal, direction: Direction) -> tuple[Piece, bool]:
        """Beside the piece in rear if that is known, or else as near to it as can be told."""
        if signal.rear:
            return track(signal.rear), True
        own = self.layout.routes_from[signal.name]
        if ahead := signal.ahead or next((route.tracks[0] for route in own if route.tracks), None):
            ending = (it.tracks[-1] for it in self.layout.routes if it.exit == signal.name and it.tracks)
            behind = next(map(track, ending), None) or self._step(track(ahead), OTHER_DIRECTION[direction])
            if behind and not self._is_barred(behind, ahead, own):
                return behind, True
            return track(ahead), False
        for route in self.layout.routes:
            if route.exit == signal.name and route.line:
                return self.lines[route.line][-1 if direction == "down" else 0], True
        return self._stand_by_sections(signal, direction)

    def _is_barred(self, behind: Piece, ahead: str, routes: Sequence[Route]) -> bool:
        """Whether the routes set points against that joint, as from a siding that the layout lacks."""
        link = self.layout.topology.link(behind.name, ahead)
        return bool(link and routes and all(points_against(link, route.points) for route in routes))

    def _stand_by_sections(self, signal: Signal, direction: Direction) -> tuple[Piece, bool]:
        for section in self.layout.sections:
            end, piece = section.end_at(self.layout.code), Piece("section", section.name)
            inward: Direction = "down" if self.onward["down"][piece] else "up"
            if end and end.first_stop_signal == signal.name and signal.direction in (None, inward):
                return piece, True
            if end and end.last_stop_signal == signal.name and signal.direction != inward:
                return self._step(piece, inward) or piece, True
        if self._ends and signal.kind in ("home", "distant", "calling_on"):
            return self._ends[OTHER_DIRECTION[direction]], signal.kind != "distant"
        return self._ends.get(direction) or self._add(Piece("rail", "")), True

    def _crossed_by(self, gate: Gate) -> list[Piece]:
        if sections := [Piece("section", name) for name in gate.sections if name in self.layout.section]:
            return sections
        over = [route.tracks for route in self.layout.routes if gate.name in route.gates and route.tracks]
        clear = {
            name for route in self.layout.routes if gate.name not in route.gates for name in route.tracks
        }
        crossings = Counter(name for tracks in over for name in tracks)
        likeliest = min(crossings, key=lambda name: (name in clear, -crossings[name]), default=None)
        return [track(likeliest) if likeliest else self._add(Piece("rail", gate.name))]
