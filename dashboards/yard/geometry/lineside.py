"""What stands on or beside the rails: signals, route buttons and gates."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from railtwin.dashboards.yard.geometry.plan import Piece, Plan, Post, track
from railtwin.dashboards.yard.geometry.shapes import (
    XY,
    Box,
    ButtonShape,
    GateShape,
    Path,
    SignalShape,
    text_width,
)
from railtwin.domain.layout.yard import Signal

Bodies = Mapping[Piece, tuple[XY, XY]]

_MAST, _HEAD_HEIGHT, _HEAD_OFFSET, _SPACING = 6, 12, 15, 6
_MAIN_HEAD, _SMALL_HEAD = 26, 13
_NARROWEST, _PLAIN_RAIL = 30, 80
_ROAD_WIDTH, _ROAD_REACH = 12, 18


def _head_width(signal: Signal) -> int:
    return _SMALL_HEAD if signal.kind in ("calling_on", "shunt") else _MAIN_HEAD


def _post_length(post: Post) -> int:
    return _MAST + sum(_head_width(signal) + 1 for signal in post.signals) + _SPACING


def _gate_room(name: str) -> float:
    return text_width(name) + 2 * _SPACING


def _signal_room(plan: Plan) -> dict[Piece, int]:
    sides: Counter[tuple[Piece, str]] = Counter()
    for post in plan.posts:
        sides[post.piece, post.direction] += _post_length(post)
    return {piece: max(sides[piece, "up"], sides[piece, "down"]) for piece in plan.pieces}


def _plain_width(plan: Plan, piece: Piece) -> float:
    """Where there are no track circuits, signals tend to have long names instead of numbers."""
    if piece in plan.sidings:
        return _NARROWEST
    names = (signal.name for post in plan.posts if post.piece == piece for signal in post.signals)
    return max(_PLAIN_RAIL, sum(map(text_width, names)))


def widths_needed(plan: Plan) -> dict[Piece, float]:
    signals = _signal_room(plan)
    widths: dict[Piece, float] = {}
    for piece in plan.pieces:
        gates = sum(_gate_room(name) for name, crossed in plan.gates.items() if piece in crossed)
        name = _plain_width(plan, piece) if plan.is_plain(piece) else text_width(piece.name)
        widths[piece] = max(_NARROWEST, name, signals[piece] + gates + (signals[piece] if gates else 0))
    for piece in {post.piece for post in plan.posts if post.direction == "up"}:
        if any(post.piece == piece and post.direction == "down" for post in plan.posts):
            # With a signal on either side, its name has room only beside them.
            widths[piece] = max(widths[piece], signals[piece] + text_width(piece.name))
    for line in (line for line in plan.layout.lines if line.kind != "siding"):
        middle = plan.middle_of(line.name)
        names = 2 * text_width(line.name) + text_width(line.button or "")
        widths[middle] = max(widths[middle], names + signals[middle])
    return widths


def place_signals(plan: Plan, bodies: Bodies) -> Iterator[SignalShape]:
    """A signal stands on its trains' left: above the track for Down trains, below it for Up."""
    used: Counter[tuple[Piece, str, bool]] = Counter()
    for post in plan.posts:
        facing = 1 if post.direction == "down" else -1
        entry, exit_ = bodies[post.piece][::facing]
        place, length = (post.piece, post.direction, post.at_exit), _post_length(post)
        if post.at_exit:
            x = exit_.x - facing * (used[place] + length - _SPACING)
        else:
            x = entry.x + facing * used[place]
        used[place] += length
        y = entry.y - facing * _HEAD_OFFSET
        mast: Path = (XY(x, entry.y - facing * 4), XY(x, y), XY(x + facing * _MAST, y))
        x += facing * _MAST
        for signal in reversed(post.signals):
            width = _head_width(signal)
            head = Box.around(XY(x + facing * width / 2, y), width, _HEAD_HEIGHT)
            yield SignalShape(
                signal.name, signal.kind, facing, mast if signal is post.signals[0] else (), head
            )
            x += facing * (width + 1)


def place_buttons(plan: Plan, bodies: Bodies) -> Iterator[ButtonShape]:
    """A line's button is at its middle; any other is on the last track of its routes."""
    pieces = {it.button: track(it.tracks[-1]) for it in plan.layout.routes if it.button and it.tracks}
    for line in plan.layout.lines:
        if line.button:
            pieces[line.button] = plan.middle_of(line.name)
    sharing: dict[Piece, list[str]] = defaultdict(list)
    for name, piece in pieces.items():
        sharing[piece].append(name)
    for piece, names in sharing.items():
        start, end = bodies[piece]
        for number, name in enumerate(names, 1):
            yield ButtonShape(name, XY(start.x + (end.x - start.x) * number / (len(names) + 1), start.y))


def _outwards(plan: Plan, gate: str) -> float:
    """Greater for a gate that is further from this station, as far as the layout tells."""
    distances = plan.layout.gate[gate].distance_km
    return distances.get(plan.layout.code, -min(distances.values(), default=0))


def place_gates(plan: Plan, bodies: Bodies) -> Iterator[GateShape]:
    """The gates of a piece stand side by side at its middle, in their order along the line."""
    for name, crossed in plan.gates.items():
        start, end = bodies[crossed[0]]
        row = [other for other, pieces in plan.gates.items() if crossed[0] in pieces]
        row.sort(key=lambda other: _outwards(plan, other), reverse=bool(plan.onward["down"][crossed[0]]))
        x = (start.x + end.x - sum(map(_gate_room, row))) / 2
        x += sum(map(_gate_room, row[: row.index(name)])) + _gate_room(name) / 2
        levels = [left.y for left, right in map(bodies.__getitem__, crossed) if left.x <= x <= right.x]
        top, bottom = min(levels) - _ROAD_REACH, max(levels) + _ROAD_REACH
        yield GateShape(name, Box(x - _ROAD_WIDTH / 2, top, x + _ROAD_WIDTH / 2, bottom))
