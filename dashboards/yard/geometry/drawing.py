"""Puts the rails, the lineside and the names together."""

from dataclasses import replace
from itertools import pairwise

from railtwin.dashboards.yard.geometry.grid import lay_out
from railtwin.dashboards.yard.geometry.labels import LABEL_HEIGHT, Labeller
from railtwin.dashboards.yard.geometry.lineside import (
    place_buttons,
    place_gates,
    place_signals,
    widths_needed,
)
from railtwin.dashboards.yard.geometry.plan import Piece, Plan, track
from railtwin.dashboards.yard.geometry.rails import Rails
from railtwin.dashboards.yard.geometry.shapes import (
    BUTTON_RADIUS,
    XY,
    Box,
    Label,
    SectionShape,
    SignalShape,
    TrackShape,
    YardDrawing,
    text_width,
)
from railtwin.domain.layout.station import Layout

_MARGIN = 8
#: From a rail to the middle of a label beside it.
_BESIDE = 13


def draw_yard(layout: Layout) -> YardDrawing:
    """A panel diagram of any layout. One with no equipment gives a drawing with an empty frame."""
    plan = Plan(layout)
    if not plan.pieces:
        return YardDrawing(Box(0, 0, 0, 0))
    rails = Rails(plan, lay_out(plan), widths_needed(plan))
    drawing = YardDrawing(
        frame=Box(0, 0, 0, 0),
        tracks=tuple(
            TrackShape(it.name, it.circuited, tuple(rails.strokes[track(it.name)])) for it in layout.tracks
        ),
        rails=tuple(it.path for piece in plan.pieces if piece.kind == "rail" for it in rails.strokes[piece]),
        joints=tuple(rails.joints),
        buffer_stops=tuple(rails.buffer_stops),
        points=rails.points,
        signals=tuple(place_signals(plan, rails.bodies)),
        buttons=tuple(place_buttons(plan, rails.bodies)),
        gates=tuple(place_gates(plan, rails.bodies)),
        sections=tuple(_section(rails, it.name, it.other_end(layout.code).station) for it in layout.sections),
    )
    labels = _labels(plan, rails, drawing)
    corners = [
        XY(*corner)
        for box in (*_solids(drawing), *(it.box for it in labels))
        for corner in (box[:2], box[2:])
    ]
    xs, ys = zip(*corners, *(place for segment in rails.segments() for place in segment), strict=True)
    frame = Box(min(xs) - _MARGIN, min(ys) - _MARGIN, max(xs) + _MARGIN, max(ys) + _MARGIN)
    return replace(drawing, frame=frame, labels=labels)


def _section(rails: Rails, name: str, neighbour: str) -> SectionShape:
    body, half_joint = (stroke.path for stroke in rails.strokes[Piece("section", name)])
    outer = body[0] if half_joint[0] == body[1] else body[1]
    return SectionShape(name, neighbour, (*reversed(half_joint), outer))


def _solids(drawing: YardDrawing) -> list[Box]:
    return [
        *(signal.head for signal in drawing.signals),
        *(Box.around(button.at, 2 * BUTTON_RADIUS, 2 * BUTTON_RADIUS) for button in drawing.buttons),
        *(gate.road for gate in drawing.gates),
    ]


def _either_side(centre: XY, reach: float = _BESIDE) -> tuple[XY, XY]:
    return XY(centre.x, centre.y + reach), XY(centre.x, centre.y - reach)


def _middle(start: XY, end: XY) -> XY:
    return XY((start.x + end.x) / 2, (start.y + end.y) / 2)


def _labels(plan: Plan, rails: Rails, drawing: YardDrawing) -> tuple[Label, ...]:
    """Those that must stay closest to their equipment choose first."""
    masts = [segment for signal in drawing.signals for segment in pairwise(signal.post)]
    labeller = Labeller(_solids(drawing), [*rails.segments(), *masts])
    for gate in drawing.gates:
        reach = (gate.road.bottom - gate.road.top + LABEL_HEIGHT) / 2 + 1
        labeller.place("gate", gate.name, gate.name, *_either_side(gate.road.centre, -reach))
    for signal in sorted(drawing.signals, key=lambda signal: not signal.post):
        labeller.place("signal", signal.name, signal.name, *_beside_signal(signal))
    for name in plan.lines:
        centre = _middle(*rails.bodies[plan.middle_of(name)])
        text = f"Line {name}" if name.isdigit() else name
        labeller.place("line", name, text, XY(centre.x - text_width(text) / 2, centre.y - _BESIDE))
    for shape in (shape for shape in drawing.tracks if shape.circuited):
        labeller.place("track", shape.name, shape.name, *_either_side(_middle(*shape.strokes[0].path)))
    for button in drawing.buttons:
        labeller.place("button", button.name, button.name, *_either_side(button.at, -_BESIDE - 1))
    for point in drawing.points:
        toe, tip = point.reverse[0]
        is_crossover = len(point.reverse) > 1 and point.reverse[1][0].y != toe.y
        if is_crossover:
            centre, aside = _middle(toe, point.reverse[1][0]), text_width(point.name) / 2 + 8
            places = (XY(centre.x + aside, centre.y), XY(centre.x - aside, centre.y))
        else:
            places = _either_side(_middle(toe, XY(tip.x, toe.y)), -_BESIDE if tip.y > toe.y else _BESIDE)
        labeller.place("point", point.name, point.name, *places)
    for section in drawing.sections:
        inner, outer = section.path[-2:]
        inwards = text_width(section.name) / 2 * (1 if inner.x > outer.x else -1)
        labeller.place("section", section.name, section.name, *_either_side(XY(outer.x + inwards, outer.y)))
    return tuple(labeller.labels)


def _beside_signal(signal: SignalShape) -> tuple[XY, ...]:
    """Over its head, or else behind its post. A lower signal's name keeps clear of the main head."""
    centre, half = signal.head.centre, text_width(signal.name) / 2
    front = signal.head.right if signal.facing > 0 else signal.head.left
    back = signal.head.left if signal.facing > 0 else signal.head.right
    outer_row = centre.y - signal.facing * (LABEL_HEIGHT + 1)
    behind = XY(back - signal.facing * (half + 10), centre.y)
    if signal.post:
        return XY(centre.x, outer_row), behind
    return (XY(front - signal.facing * half, outer_row),)
