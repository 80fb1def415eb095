"""The passings around the cursor, and the sheet of one."""

from typing import Any

from railtwin.dashboards.pages.replay.scene import Scene
from railtwin.dashboards.passing_sheet import sheet_html
from railtwin.dashboards.speed_chart import AXES, BOTTOM, TOP, plot_of, speed_chart
from railtwin.domain.errors import RailtwinError
from railtwin.domain.moments import HOUR, Millis
from railtwin.projections.passings import passings
from railtwin.projections.sheets.sheet import is_at_on, sheets

_EACH_SIDE = HOUR


def around(scene: Scene, at: Millis) -> list[dict[str, Any]]:
    return [
        {
            "at": it.at,
            "signal": it.signal,
            "train": it.train,
            "outcome": it.outcome.value.replace("_", " "),
            "isAtOn": is_at_on(it),
            "finding": it.finding,
        }
        for it in passings(scene.book, scene.code, at - _EACH_SIDE, at + _EACH_SIDE)
    ]


def opened(scene: Scene, signal: str, at: Millis) -> dict[str, Any]:
    sheet = next((it for it in sheets(scene.book, scene.code, at, at) if it.passing.signal == signal), None)
    if sheet is None:
        raise RailtwinError(f"No passing of {signal} is on record at that moment.")
    charts = [
        {"svg": speed_chart(sheet, scene.zone, it), "line": plot.line, "top": TOP, "bottom": BOTTOM}
        for it in AXES
        if (plot := plot_of(sheet, it))
    ]
    return {"html": sheet_html(sheet, scene.zone), "charts": charts}
