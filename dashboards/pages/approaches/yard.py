"""A station's diagram, with each signal coloured by its rate and numbered by its place at the station."""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files

from dash import html
from dash.development.base_component import Component

from railtwin.dashboards.components import svg_source
from railtwin.dashboards.yard.svg import drawing_of, painted_yard
from railtwin.domain.layout.station import Layout
from railtwin.projections.approaches.ranking import SignalRisk

#: By the rate at which each begins. Their colours are in approaches.css, and are none of an aspect's.
_BANDS = {0.5: "highest", 0.25: "high", 0.1: "middling", 0.0: "low"}
_KEY = {
    "stands-out": "Stands out",
    "highest": "50% or more at red",
    "high": "25–50%",
    "middling": "10–25%",
    "low": "Under 10%",
    "too-few": "Too few to rank",
}


def coloured_yard(layout: Layout, signals: Sequence[SignalRisk]) -> Component:
    display: dict[str, str] = {}
    for place, risk in enumerate((it for it in signals if it.known), 1):
        display |= {f"signal:{risk.signal}": f"risk-{_band(risk)}", f"~aspect:{risk.signal}": str(place)}
    drawn = str(painted_yard(layout, display)).replace("</svg>", f"<style>{_styles()}</style></svg>")
    frame = drawing_of(layout).frame
    width = frame.right - frame.left
    picture = html.Img(
        src=svg_source(drawn),
        alt=f"The yard of {layout.code}, with its signals coloured by their rates",
        style={"minWidth": f"{0.75 * width:.0f}px", "maxWidth": f"{1.5 * width:.0f}px"},
    )
    key = [html.Span([html.I(className=f"risk-{band}"), words]) for band, words in _KEY.items()]
    note = html.Span("A signal's number is its rank at this station.")
    return html.Div(
        [html.Div(picture, className="risk-yard"), html.P([*key, note], className="row risk-key")]
    )


def _band(risk: SignalRisk) -> str:
    if not risk.is_ranked:
        return "too-few"
    if risk.stands_out:
        return "stands-out"
    return next(band for least, band in _BANDS.items() if (risk.rate.value or 0) >= least)


@cache
def _styles() -> str:
    """A picture cannot use the page's sheets."""
    sheets = files("railtwin.dashboards") / "assets" / "css"
    return f"<![CDATA[{''.join((sheets / it).read_text('utf-8') for it in ('yard.css', 'approaches.css'))}]]>"
