"""Where trains keep meeting red signals. The filters are in the URL; a click on a bar is a callback."""

from typing import Any

import flask
from dash import Dash, Input, Output, State, ctx, dcc, html
from dash.development.base_component import Component

from railtwin.dashboards.casebooks import casebook
from railtwin.dashboards.components import (
    Child,
    card,
    choice_field,
    counted,
    empty_state,
    nothing_on_record,
    page_frame,
    simulated_badge,
    table,
    text_field,
)
from railtwin.dashboards.downloads import download
from railtwin.dashboards.loading import partial_notice
from railtwin.dashboards.page import Page, Query
from railtwin.dashboards.pages.approaches import detail, figures
from railtwin.dashboards.pages.approaches.visit import Visit
from railtwin.domain.moments import spoken as spoken
from railtwin.infra.journal import Journal
from railtwin.infra.spreadsheets import WRITERS, Table
from railtwin.projections.approaches.listing import blind_spots, rows_of
from railtwin.projections.approaches.ranking import SignalRisk

_ASKED, _RANKING, _DETAIL, _YARD = (f"approaches-{it}" for it in ("asked", "ranking", "detail", "yard"))
_MOST_BARS, _MOST_ROWS = 15, 100

Click = dict[str, list[dict[str, Any]]]


def layout(journal: Journal, query: Query) -> Component:
    if not casebook(journal).timeline.stations:
        return nothing_on_record()
    partial, visit = partial_notice(journal), Visit.of(journal, query)
    approached = [it for it in visit.signals if it.approaches]
    shown = _results(visit, approached, query) if approached else [empty_state("No approach is on record")]
    return page_frame(
        "Approaches at red",
        partial,
        html.Div(_filters(visit), className="card trend-filters"),
        *shown,
        _blind_spots(visit, is_open=not approached),
        lead=f"{visit.code or 'All stations'}, {visit.period}. Only time soundly on record counts.",
        actions=_downloads(visit) if approached else None,
    )


def _results(visit: Visit, approached: list[SignalRisk], query: Query) -> list[Child]:
    first = visit.signal(query.get("of"), query["signal"]) if "signal" in query else approached[0]
    bars = figures.ranking([it for it in approached if it.known][:_MOST_BARS])
    side_by_side = [
        card("Where to look first", detail.graph(_RANKING, bars)),
        html.Div(detail.signal_card(visit, first), id=_DETAIL),
    ]
    return [
        dcc.Store(_ASKED, data=visit.query),
        html.Div(side_by_side, className="risk-overview"),
        html.Div(detail.yard_card(visit, first.station), id=_YARD),
        _table(visit, approached),
    ]


def _blind_spots(visit: Visit, *, is_open: bool) -> Child:
    if not (spots := blind_spots(visit.signals)):
        return None
    summary = html.Summary(f"Some signals of {counted(len(spots), 'station')} cannot be counted")
    return html.Details([summary, *(html.P(f"{it}.") for it in spots)], open=is_open, className="notice info")


def _filters(visit: Visit) -> Component:
    stations = {"": "Any"} | {
        it: it for it in visit.book.timeline.stations if visit.book.timeline.sources(it)
    }
    controls = [
        choice_field("station", stations, visit.code),
        text_field("from", str(visit.period.first)),
        text_field("to", str(visit.period.last)),
        html.Button("Filter", className="button primary"),
    ]
    return html.Form(controls, action="/approaches", className="filters")


def _downloads(visit: Visit) -> Component:
    is_simulated = any(map(visit.book.timeline.is_simulated, {it.station for it in visit.signals}))
    links = [
        html.A(it.upper(), href=visit.link("/approaches/download", format=it), className="button")
        for it in WRITERS
    ]
    return html.Div([simulated_badge() if is_simulated else None, *links], className="row")


def _table(visit: Visit, approached: list[SignalRisk]) -> Component:
    def row(risk: SignalRisk) -> list[Child]:
        href = visit.link(of=risk.station, signal=risk.signal)
        counts = (len(risk.approaches), len(risk.at_red), len(risk.approaches) - risk.known)
        return [
            html.A(f"{risk.station} {risk.signal}", href=href),
            figures.percent(risk.rate),
            detail.standing(risk),
            *(f"{count:,}" for count in counts),
            figures.usual_hold(risk),
            *("–" if count is None else f"{count:,}" for count in map(risk.count, figures.PRECURSORS)),
        ]

    headings = ["Signal", "Rate (95%)", "", "Approaches", "At red", "Unknown", "Median held"]
    listed = table([*headings, *figures.PRECURSORS.values()], map(row, approached[:_MOST_ROWS]), "risk-table")
    more = f"The first {_MOST_ROWS} of {len(approached):,}. A download has them all."
    note = html.Span(more, className="muted") if len(approached) > _MOST_ROWS else None
    return card("The signals in order", html.Div(listed, className="flush scrolls"), actions=note)


def install(app: Dash, journal: Journal) -> None:
    @app.callback(
        Output(_DETAIL, "children"),
        Output(_YARD, "children"),
        Input(_RANKING, "clickData"),
        State(_ASKED, "data"),
        prevent_initial_call=True,
    )
    def show_signal(click: Click, query: Query) -> tuple[Child, Child]:
        visit = Visit.of(journal, query)
        risk = visit.signal(*click["points"][0]["customdata"])
        return detail.signal_card(visit, risk), detail.yard_card(visit, risk.station)

    @app.callback(
        Output(detail.REPLAYS, "children"),
        inputs={
            "clicks": {name: Input(it, "clickData") for name, it in detail.CHARTS.items()},
            "shown": State(detail.SHOWN, "data"),
            "query": State(_ASKED, "data"),
        },
        prevent_initial_call=True,
    )
    def show_replays(clicks: dict[str, Click | None], shown: list[str], query: Query) -> list[Child]:
        visit = Visit.of(journal, query)
        for chart, click in clicks.items():
            if click and detail.CHARTS[chart] == ctx.triggered_id:
                return detail.replays(visit, visit.signal(*shown), chart, click["points"][0]["customdata"])
        return detail.replays(visit, visit.signal(*shown))

    server: flask.Flask = app.server

    @server.get("/approaches/download")
    def download_approaches() -> flask.Response:
        visit = Visit.of(journal, flask.request.args)
        rows = rows_of(visit.book, dict(enumerate(visit.signals, 1)), each=False)
        sheet = Table("Approaches", list(rows[0]) if rows else [], [list(it.values()) for it in rows])
        return download(f"approaches-{visit.period.first}-to-{visit.period.last}", WRITERS, [sheet])


PAGE = Page("/approaches", "Approaches", layout, order=45, install=install)
