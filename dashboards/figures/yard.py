"""The yard at a moment, from the same drawing and lighting as the replay's."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import plotly.graph_objects as go

from railtwin.dashboards.display import Display, indications
from railtwin.dashboards.figures.style import inert, titled
from railtwin.dashboards.yard.geometry.shapes import FONT_SIZE, XY, Box, Path, YardDrawing
from railtwin.dashboards.yard.lighting import yard_paint
from railtwin.dashboards.yard.svg import drawing_of, is_drawn
from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.errors import RailtwinError
from railtwin.domain.layout.base import OTHER_LIE
from railtwin.domain.moments import Millis, to_datetime
from railtwin.projections.casebook import Casebook

Trace = dict[str, Any]

_PANEL, _TEXT, _GREY = "#0c1420", "#c9d3e0", "#6b7a90"
_RED, _AMBER, _GREEN, _WHITE = "#ff4d57", "#ffc53d", "#35c774", "#ffffff"
#: In the order of painting, by the name in the legend.
_RAILS = {
    "no track circuit": {"color": "#3a4658", "width": 2},
    "unknown": {"color": _GREY, "width": 3, "dash": "2px,3px"},
    "clear": {"color": _GREY, "width": 4},
    "line clear": {"color": _GREEN, "width": 4},
    "section held": {"color": _AMBER, "width": 4},
    "overlap": {"color": "#7db7ff", "width": 4},
    "route": {"color": _WHITE, "width": 4},
    "occupied": {"color": _RED, "width": 4},
}
_SECTIONS = {
    "line closed": "clear",
    "line clear": "line clear",
    "train on line": "occupied",
    UNKNOWN: UNKNOWN,
}
_LAMPS = {
    "red": _RED,
    "yellow": _AMBER,
    "double yellow": _AMBER,
    "green": _GREEN,
    "off": _WHITE,
    "dark": _PANEL,
}
_GATES = {"open": _RED, UNKNOWN: "#3a4658"}
#: In pixels. A wider yard is drawn smaller, but no smaller than can be read.
_WIDTH, _LEAST_SCALE = 1_300, 0.7


def yard_figure(book: Casebook, code: str, at: Millis) -> go.Figure:
    layout = book.timeline.directory.layout(code, at)
    if not is_drawn(layout):
        raise RailtwinError(
            f"{code} has no track layout to draw; `railtwin layout add` takes a control table"
        )
    yard, view = drawing_of(layout), book.replay(code).state(at)
    shown, frame = indications(view) | yard_paint(layout, yard, view), yard.frame
    scale = max(_LEAST_SCALE, min(1, _WIDTH / (frame.right - frame.left)))
    traces = [
        *_gates(yard, shown),
        *_rails(yard, shown),
        *_points(yard, shown),
        *_signals(yard, shown, scale),
    ]
    hidden = {"visible": False, "constrain": "domain"}
    return titled(
        f"{layout.name or code} at {to_datetime(at, layout.tzinfo):%Y-%m-%d %H:%M:%S}",
        book.timeline.is_simulated(code),
        [*traces, _labels(yard, shown, scale)],
        {
            "paper_bgcolor": _PANEL,
            "plot_bgcolor": _PANEL,
            "font": {"color": _TEXT},
            "width": max(600, round((frame.right - frame.left) * scale) + 20),
            "height": round((frame.bottom - frame.top) * scale) + 92,
            "margin": {"l": 10, "r": 10, "b": 20},
            "xaxis": hidden | {"range": [frame.left, frame.right]},
            "yaxis": hidden | {"range": [frame.bottom, frame.top], "scaleanchor": "x"},
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
            "annotations": list(_trains(yard, shown)),
        },
    )


def _lines(paths: list[Path] | tuple[Path, ...], line: dict[str, Any], name: str | None = None) -> Trace:
    """One trace, broken between the paths."""
    places = [place for path in paths for place in (*path, (None, None))]
    xs, ys = [it[0] for it in places], [it[1] for it in places]
    named = {"name": name, "showlegend": name is not None}
    return {"mode": "lines", "x": xs, "y": ys, "line": line, "hoverinfo": "skip"} | named


def _marks(places: list[XY], mode: str, **more: Any) -> Trace:
    xs, ys = [it.x for it in places], [it.y for it in places]
    return {"mode": mode, "x": xs, "y": ys, "showlegend": False, "hoverinfo": "text"} | more


def _filled(box: Box, colour: str, name: str) -> Trace:
    corners = (XY(*box[:2]), XY(box.right, box.top), XY(*box[2:]), XY(box.left, box.bottom), XY(*box[:2]))
    outline = _lines([corners], {"color": _GREY, "width": 1})
    return outline | {"fill": "toself", "fillcolor": colour, "name": inert(name)}


def _rails(yard: YardDrawing, shown: Display) -> Iterator[Trace]:
    lit: dict[str, list[Path]] = defaultdict(list)
    lit["no track circuit"] += yard.rails
    for section in yard.sections:
        lit[_SECTIONS.get(shown[f"section:{section.name}"], "section held")].append(section.path)
    for track in yard.tracks:
        state = shown.get(f"track:{track.name}", "no track circuit")
        unlit = "clear" if state == "occupied" else state
        for number, stroke in enumerate(track.strokes):
            light = shown.get(f"~rail:{number}:{track.name}", unlit)
            lit[light].append(stroke.path)
    yield from (_lines(lit[name], line, name) for name, line in _RAILS.items() if lit[name])
    yield _lines((*yard.joints, *yard.buffer_stops), {"color": _TEXT, "width": 1})


def _points(yard: YardDrawing, shown: Display) -> Iterator[Trace]:
    """The leg that is not set is broken. Points with no sure lie are ringed."""
    breaks, doubted = [], []
    for point in yard.points:
        if (lie := shown[f"point:{point.name}"]) in OTHER_LIE:
            legs = point.reverse if lie == "normal" else point.normal
            breaks += [(_along(leg, 0.55), _along(leg, 1)) for leg in legs]
        else:
            doubted += [leg[0] for leg in point.normal]
    yield _lines(list(breaks), {"color": _PANEL, "width": 5})
    ring = {"symbol": "circle-open", "size": 16, "color": _AMBER}
    yield _marks(doubted, "markers", marker=ring, name="lie not known", showlegend=True, hoverinfo="skip")


def _along(leg: Path, share: float) -> XY:
    return XY(*(start + (end - start) * share for start, end in zip(leg[0], leg[-1], strict=True)))


def _gates(yard: YardDrawing, shown: Display) -> Iterator[Trace]:
    return (_filled(it.road, _GATES.get(shown[f"gate:{it.name}"], _PANEL), it.name) for it in yard.gates)


def _signals(yard: YardDrawing, shown: Display, scale: float) -> Iterator[Trace]:
    """Each bears its aspect's letter, for those who cannot tell the colours apart."""
    yield _lines([it.post for it in yard.signals], {"color": _TEXT, "width": 1})
    for it in yard.signals:
        yield _filled(it.head, _LAMPS.get(shown[f"signal:{it.name}"], _GREY), it.name)
    yield _marks(
        [it.head.centre for it in yard.signals],
        "text",
        text=[shown[f"~aspect:{it.name}"] for it in yard.signals],
        textfont={"color": _PANEL, "size": (FONT_SIZE - 1) * scale, "weight": "bold"},
        hovertext=[inert(f"signal {it.name}: {shown[f'signal:{it.name}']}") for it in yard.signals],
    )


def _labels(yard: YardDrawing, shown: Display, scale: float) -> Trace:
    labels = [it for it in yard.labels if it.kind != "button"]
    states = (shown.get(f"{it.kind}:{it.subject}") for it in labels)
    said = zip(labels, states, strict=True)
    return _marks(
        [it.box.centre for it in labels],
        "text",
        text=[inert(it.text) for it in labels],
        textfont={"size": FONT_SIZE * scale},
        hovertext=[inert(f"{it.kind} {it.subject}: {state}" if state else it.text) for it, state in said],
    )


def _trains(yard: YardDrawing, shown: Display) -> Iterator[dict[str, Any]]:
    for track in yard.tracks:
        if train := shown.get(f"~train:{track.name}"):
            plate = {"showarrow": False, "bgcolor": "#8c0f18", "font": {"color": _WHITE, "size": 11}}
            yield _along(track.strokes[0].path, 0.5)._asdict() | {"text": inert(train)} | plate
