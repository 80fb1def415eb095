"""The page's charts. Each bar's `customdata` says what a click on it chooses."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import datetime, tzinfo
from typing import Any, NamedTuple

import plotly.graph_objects as go

from railtwin.dashboards.figures.style import inert
from railtwin.domain.moments import spoken, to_datetime
from railtwin.projections.approaches.ranking import SignalRisk
from railtwin.projections.approaches.trains import Precursor
from railtwin.projections.trends.reliability import Estimate, proportion

# Plotly cannot read the tokens of tokens.css.
_ACCENT, _CRITICAL, _FAINT, _GRID, _MUTED = "#1f5fbf", "#c0222c", "#b9c2ce", "#dde2e9", "#586579"
#: As on the yard, where red would read as an aspect.
_STANDS_OUT = "#c2187a"
_FONT = 'Inter, "Segoe UI", system-ui, "Noto Sans", sans-serif'
_HOVER = "%{hovertext}<extra></extra>"
_BAR_HEIGHT, _MARGINS = 26, 64
_LONGEST_LABEL = 22

PRECURSORS = {
    Precursor.PUT_BACK: "Put back before a train",
    Precursor.ON_AUTHORITY: "Passed on written authority",
    Precursor.EMERGENCY_RELEASE: "Emergency releases",
    Precursor.LATE_CLEARING: "Cleared late",
    Precursor.FAST_APPROACH: "Fast approaches",
    Precursor.SPAD: "SPADs",
}


class Split(NamedTuple):
    labels: Sequence[str]
    place_of: Callable[[datetime], int]
    #: Reads on from "approaches at red".
    phrase: str


SPLITS = {
    "hour": Split([f"{hour:02}" for hour in range(24)], lambda at: at.hour, "in the hour from {}:00"),
    "weekday": Split(("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"), datetime.weekday, "on {}"),
}


def percent(rate: Estimate) -> str:
    return "–" if rate.value is None else f"{rate.value:.0%} ({rate.low:.0%}–{rate.high:.0%})"


def usual_hold(risk: SignalRisk) -> str:
    return "–" if risk.usual_hold is None else spoken(int(round(risk.usual_hold, -3)))


def ranking(signals: Sequence[SignalRisk]) -> go.Figure:
    names = [inert(f"{it.station} {it.signal}"[:_LONGEST_LABEL]) for it in signals]
    figure = _figure(_BAR_HEIGHT * len(signals) + _MARGINS + _BAR_HEIGHT)
    groups = {
        ("Stands out", _STANDS_OUT): [it for it in signals if it.stands_out],
        ("Rate", _ACCENT): [it for it in signals if it.is_ranked and not it.stands_out],
        ("Too few to rank", _FAINT): [it for it in signals if not it.is_ranked],
    }
    for (name, colour), own in groups.items():
        if own:
            figure.add_bar(
                name=name,
                orientation="h",
                x=[it.rate.value for it in own],
                y=[signals.index(it) for it in own],
                error_x=_intervals([it.rate for it in own]),
                marker_color=colour,
                customdata=[[it.station, it.signal] for it in own],
                hovertext=[f"{len(it.at_red):,} of {it.known:,} at red: {percent(it.rate)}" for it in own],
                hovertemplate=_HOVER,
            )
    figure.update_xaxes(tickformat=".0%", rangemode="tozero", title_text="At red, with the 95% interval")
    return _by_rows(figure, names).update_layout(showlegend=True)


def split(risk: SignalRisk, by: str, zone: tzinfo) -> go.Figure:
    labels, place_of, _ = SPLITS[by]
    counts = Counter((place_of(to_datetime(it.at, zone)), it.at_red) for it in risk.approaches)
    red, off = ([counts[place, at_red] for place in range(len(labels))] for at_red in (True, False))
    hover = [f"{r} of {r + o} at red: {percent(proportion(r, r + o))}" for r, o in zip(red, off, strict=True)]
    figure = _figure(190)
    for name, heights, colour in (("At red", red, _ACCENT), ("Off", off, _GRID)):
        figure.add_bar(
            name=name,
            x=list(labels),
            y=heights,
            marker_color=colour,
            customdata=list(range(len(labels))),
            hovertext=hover,
            hovertemplate=_HOVER,
        )
    figure.update_xaxes(type="category", showgrid=False, dtick=len(labels) // 8 or 1, tickangle=0)
    figure.update_yaxes(_whole_numbers(max(r + o for r, o in zip(red, off, strict=True))))
    return figure.update_layout(barmode="stack", showlegend=True, legend_traceorder="normal")


def precursors(risk: SignalRisk) -> go.Figure:
    counts = [risk.count(kind) for kind in PRECURSORS]
    figure = _figure(_BAR_HEIGHT * len(counts) + _BAR_HEIGHT)
    figure.add_bar(
        orientation="h",
        x=[count or 0 for count in counts],
        y=list(range(len(counts))),
        text=["no length is known" if count is None else f"{count:,}" for count in counts],
        textposition="outside",
        cliponaxis=False,
        marker_color=[_CRITICAL if kind is Precursor.SPAD else _ACCENT for kind in PRECURSORS],
        customdata=list(range(len(counts))),
        hoverinfo="none",
    )
    figure.update_xaxes(visible=False, range=[0, 1.2 * max(count or 1 for count in counts)])
    return _by_rows(figure, list(PRECURSORS.values()))


def _intervals(rates: list[Estimate]) -> dict[str, Any]:
    return {
        "array": [(it.high or 0) - (it.value or 0) for it in rates],
        "arrayminus": [(it.value or 0) - (it.low or 0) for it in rates],
        "color": _MUTED,
        "thickness": 1,
        "width": 3,
    }


def _whole_numbers(most: int) -> dict[str, Any]:
    return {"rangemode": "tozero"} | ({"dtick": 1} if most < 6 else {})


def _by_rows(figure: go.Figure, names: list[str]) -> go.Figure:
    """A click anywhere in a row counts, since a bar may have no length."""
    places = list(range(len(names)))
    figure.update_yaxes(tickvals=places, ticktext=names, range=[len(names) - 0.5, -0.5], showgrid=False)
    return figure.update_layout(hovermode="y", barmode="overlay", yaxis_ticklabelstandoff=6)


def _figure(height: int) -> go.Figure:
    axis = {"fixedrange": True, "automargin": True, "gridcolor": _GRID, "zeroline": False}
    return go.Figure(
        layout={
            "template": "none",
            "height": height,
            "font": {"family": _FONT, "color": _MUTED, "size": 12},
            "margin": {"l": 8, "r": 16, "t": 8, "b": 8},
            "showlegend": False,
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "itemclick": False},
            "xaxis": axis,
            "yaxis": axis,
        }
    )
