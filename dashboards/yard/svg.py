"""The yard as SVG. It looks right wherever assets/css/yard.css is in force, with or without a script."""

from markupsafe import Markup

from railtwin.dashboards.display import Display, View, indications
from railtwin.dashboards.templating import render
from railtwin.dashboards.yard.geometry import draw_yard
from railtwin.dashboards.yard.geometry.shapes import BUTTON_RADIUS
from railtwin.dashboards.yard.lighting import yard_paint
from railtwin.domain.layout.station import Layout, once_per_layout

drawing_of = once_per_layout(draw_yard)


def is_drawn(layout: Layout) -> bool:
    """A station known only by its input map, or not at all, has no diagram."""
    drawing = drawing_of(layout)
    return bool(drawing.tracks or drawing.rails or drawing.sections)


def render_yard(layout: Layout, view: View | None = None) -> Markup:
    """With no view it is the bare diagram, which a page can then light through its `data-` attributes."""
    return painted_yard(
        layout, indications(view) | yard_paint(layout, drawing_of(layout), view) if view else {}
    )


def painted_yard(layout: Layout, display: Display) -> Markup:
    drawing = drawing_of(layout)
    return render("yard.svg", layout=layout, yard=drawing, display=display, button_radius=BUTTON_RADIUS)
