"""The yard as SVG. It looks right wherever assets/css/yard.css is in force, with or without a script."""

from threading import Lock

from markupsafe import Markup

from railtwin.dashboards.display import Display, View, indications
from railtwin.dashboards.templating import render
from railtwin.dashboards.yard.geometry import draw_yard
from railtwin.dashboards.yard.geometry.shapes import BUTTON_RADIUS, YardDrawing
from railtwin.dashboards.yard.lighting import yard_paint
from railtwin.domain.layout.station import Layout

_MOST_DRAWINGS = 32
#: By identity, as a layout cannot be hashed. Each is kept with its layout, so that the id is not reused.
_drawings: dict[int, tuple[Layout, YardDrawing]] = {}
_drawing_lock = Lock()


def drawing_of(layout: Layout) -> YardDrawing:
    with _drawing_lock:
        if id(layout) not in _drawings:
            if len(_drawings) >= _MOST_DRAWINGS:
                del _drawings[next(iter(_drawings))]
            _drawings[id(layout)] = (layout, draw_yard(layout))
        return _drawings[id(layout)][1]


def is_drawn(layout: Layout) -> bool:
    """A station known only by its input map, or not at all, has no diagram."""
    drawing = drawing_of(layout)
    return bool(drawing.tracks or drawing.rails or drawing.sections)


def render_yard(layout: Layout, view: View | None = None) -> Markup:
    """With no view it is the bare diagram, which a page can then light through its `data-` attributes."""
    drawing = drawing_of(layout)
    display: Display = indications(view) | yard_paint(layout, drawing, view) if view else {}
    return render("yard.svg", layout=layout, yard=drawing, display=display, button_radius=BUTTON_RADIUS)
