"""A station's whole panel: the yard, and under it the desk with both ends' block panels."""

from markupsafe import Markup

from railtwin.dashboards.display import Display, View, desk_paint, indications, on_block_panel
from railtwin.dashboards.instruments import lamps_at, lamps_of
from railtwin.dashboards.templating import render
from railtwin.dashboards.yard.lighting import yard_paint
from railtwin.dashboards.yard.svg import drawing_of, is_drawn, render_yard
from railtwin.domain.layout.block import Section
from railtwin.domain.layout.station import Layout

_NUMBERS_SHOWN = 12


def sides(layout: Layout) -> tuple[list[Section], list[Section]]:
    """The block sections drawn to the left of the yard, and those to the right; each from the top."""
    paths = {it.name: it.path for it in drawing_of(layout).sections}
    left: list[Section] = []
    right: list[Section] = []
    for section in sorted(layout.sections, key=lambda it: paths[it.name][0].y if it.name in paths else 0):
        path = paths.get(section.name)
        (right if path and path[-1].x > path[0].x else left).append(section)
    return left, right


def render_panel(layout: Layout) -> Markup:
    """Unlit: the page lights it from `panel_display`."""
    left, right = sides(layout)
    return render(
        "panel.html",
        layout=layout,
        yard=render_yard(layout) if is_drawn(layout) else None,
        left=left,
        right=right,
        lamps_of=lamps_of,
        lamps_at=lamps_at,
        numbers=_NUMBERS_SHOWN,
        on_block_panel=on_block_panel,
    )


def panel_display(layout: Layout, view: View) -> Display:
    return indications(view) | yard_paint(layout, drawing_of(layout), view) | desk_paint(view)
