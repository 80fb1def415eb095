"""One signal: its figures, its charts, and the replays behind a bar of them."""

from typing import NamedTuple

import plotly.graph_objects as go
from dash import dcc, html
from dash.development.base_component import Component

from railtwin.dashboards.components import Child, badge, card, counted, figure, replay_url, table
from railtwin.dashboards.pages.approaches import figures
from railtwin.dashboards.pages.approaches.visit import Visit
from railtwin.dashboards.pages.approaches.yard import coloured_yard
from railtwin.dashboards.yard.svg import is_drawn
from railtwin.domain.moments import SECOND, Millis, spoken, to_datetime, to_iso
from railtwin.projections.approaches.ranking import FEWEST_TO_RANK, SignalRisk
from railtwin.projections.approaches.trains import Approach
from railtwin.projections.trends.periods import in_words

SHOWN, REPLAYS = "approaches-signal", "approaches-replays"
#: The id of each chart, by what its bars are.
CHARTS = {name: f"approaches-{name}" for name in (*figures.SPLITS, "precursor")}

_MOST_REPLAYS = 200
_LEAD_IN: Millis = 15 * SECOND


class _Moment(NamedTuple):
    at: Millis
    train: str | None
    remark: str
    finding: str | None = None


def graph(name: str, drawn: go.Figure) -> Component:
    style = {"height": drawn.layout.height}
    return dcc.Graph(id=name, figure=drawn, config={"displayModeBar": False}, responsive=True, style=style)


def signal_card(visit: Visit, risk: SignalRisk) -> Component:
    zone = visit.book.zone(risk.station)
    charts = {
        "By hour, on the station's clock": graph(CHARTS["hour"], figures.split(risk, "hour", zone)),
        "By weekday": graph(CHARTS["weekday"], figures.split(risk, "weekday", zone)),
        "Precursors": graph(CHARTS["precursor"], figures.precursors(risk)),
    }
    plots = [html.Div([html.H3(title), chart]) for title, chart in charts.items()]
    body = [
        dcc.Store(SHOWN, data=[risk.station, risk.signal]),
        _totals(risk),
        html.P(_comparison(risk), className="muted"),
        html.Div([*plots, html.Div(replays(visit, risk), id=REPLAYS)], className="risk-charts"),
    ]
    return card(f"{risk.station} {risk.signal}", html.Div(body, className="stack"), actions=standing(risk))


def yard_card(visit: Visit, station: str) -> Child:
    layout = visit.book.timeline.directory.layout(station, visit.period.span(visit.book.zone(station))[1] - 1)
    own = [it for it in visit.signals if it.station == station]
    return card(f"The yard of {station}", coloured_yard(layout, own)) if is_drawn(layout) else None


def standing(risk: SignalRisk) -> Child:
    if risk.stands_out:
        return badge("Stands out", "critical")
    return None if risk.is_ranked else badge("Too few to rank")


def replays(visit: Visit, risk: SignalRisk, chart: str | None = None, bar: int = 0) -> list[Child]:
    """Those behind one bar of a chart; with none, every approach at red. Latest first."""
    zone = visit.book.zone(risk.station)
    title, moments = "Approaches at red", [_moment(it) for it in risk.at_red]
    if chart in figures.SPLITS:
        labels, place_of, phrase = figures.SPLITS[chart]
        title = f"{title} {phrase.format(labels[bar])}"
        moments = [it for it in moments if place_of(to_datetime(it.at, zone)) == bar]
    elif chart:
        kind, title = list(figures.PRECURSORS.items())[bar]
        moments = [_Moment(it.at, it.train, "", it.finding) for it in risk.occurrences if it.kind is kind]

    def row(moment: _Moment) -> list[Child]:
        local = to_datetime(moment.at, zone)
        href = replay_url(risk.station, to_iso(moment.at - _LEAD_IN, zone), finding=moment.finding)
        return [html.A(f"{in_words(local.date())} {local:%H:%M:%S}", href=href), moment.train, moment.remark]

    rows = [row(it) for it in reversed(moments[-_MOST_REPLAYS:])]
    more = f", the latest {_MOST_REPLAYS} shown" if len(moments) > len(rows) else ""
    listed = table(("Replay", "Train", ""), rows, "dense") if rows else html.P("None.", className="muted")
    return [html.H3(f"{title} ({len(moments):,}{more})"), html.Div(listed, className="risk-replays")]


def _moment(approach: Approach) -> _Moment:
    held = "" if approach.held is None else f"Held {spoken(approach.held)}"
    return _Moment(approach.at, approach.train, "SPAD" if approach.is_spad else held)


def _totals(risk: SignalRisk) -> Component:
    cleared, spads = risk.cleared_before_arrival, risk.spads_per_approach_at_red.value
    shown = [
        figure(f"{len(risk.approaches):,}", "approaches"),
        figure(f"{len(risk.at_red):,}", "at red"),
        figure(f"{len(risk.approaches) - risk.known:,}", "unknown"),
        figure("–" if cleared is None else f"{cleared:,}", "cleared before arrival"),
        figure(figures.usual_hold(risk), "median held"),
        figure("–" if spads is None else f"{spads:.2g}", "SPADs per red", "critical" if spads else "plain"),
    ]
    return html.Div(shown, className="row")


def _comparison(risk: SignalRisk) -> str:
    said = f"At red for {figures.percent(risk.rate)} of {counted(risk.known, 'train')} whose aspect is known"
    if not risk.is_ranked:
        return f"{said}. Ranking takes {FEWEST_TO_RANK}." if risk.known else "No aspect on approach is known."
    peers = "" if risk.peers_rate is None else f", against {risk.peers_rate:.0%} at its peers"
    return f"{said}{peers}. Choose a bar for its replays."
