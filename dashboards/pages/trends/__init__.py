"""What is failing and what is getting worse. Every view is a URL."""

from dash import html
from dash.development.base_component import Component

from railtwin.dashboards.components import (
    choice_field,
    nothing_on_record,
    page_frame,
    simulated_badge,
    text_field,
)
from railtwin.dashboards.loading import partial_notice
from railtwin.dashboards.page import Page, Query
from railtwin.dashboards.pages.trends import details, views
from railtwin.dashboards.pages.trends.routes import add_routes
from railtwin.dashboards.pages.trends.visit import Visit, fleet_of
from railtwin.dashboards.pages.trends.working import working
from railtwin.dashboards.trends import wording
from railtwin.infra.journal import Journal
from railtwin.projections.trends.periods import Period
from railtwin.projections.trends.survey import kinds

_TABS = {
    "attention": ("Needs attention", views.attention),
    "reliability": ("Reliability", views.reliability),
    "failures": ("Failures", views.failures),
    "follow-up": ("Follow-up", views.follow_up),
    "practice": ("Working practice", views.practice),
}
_QUICK_PERIODS = {"7 days": 7, "30 days": 30, "90 days": 90, "Year": 365}


@working()
def layout(journal: Journal, query: Query) -> Component:
    # Asked first: the loading may end while the figures are being worked out.
    partial, fleet = partial_notice(journal), fleet_of(journal)
    if not any(history.period for history in fleet.stations.values()):
        return nothing_on_record()
    visit = Visit.of(fleet, query)
    if "failure" in query:
        return details.failure_page(visit, fleet.failure(query["failure"]))
    if "asset" in query:
        return details.asset_page(visit)
    current = query["view"] if query.get("view") in _TABS else "attention"
    tabs = [
        html.A(title, href=visit.link(view=name), className="current" if name == current else "")
        for name, (title, _) in _TABS.items()
    ]
    return page_frame(
        "Trends",
        partial,
        html.Div(_filters(visit, current), className="card trend-filters"),
        html.Nav(tabs, className="trend-tabs"),
        *_TABS[current][1](visit),
        lead=wording.scope(visit.trends),
        actions=_downloads(visit),
    )


def _filters(visit: Visit, view: str) -> Component:
    trends = visit.trends
    period, station, kind = trends.selection

    def choice(name: str, options: list[str], chosen: str | None) -> Component:
        return choice_field(name, {it: it or "Any" for it in ("", *options)}, chosen)

    latest = trends.fleet.period(station).last
    quick = [
        html.A(label, href=visit.link(view=view, period=Period.ending(latest, days)), className="button")
        for label, days in _QUICK_PERIODS.items()
    ]
    controls = [
        choice("station", [code for code, it in trends.fleet.stations.items() if it.period], station),
        choice("kind", kinds(), kind),
        text_field("from", str(period.first)),
        text_field("to", str(period.last)),
        html.Button("Filter", name="view", value=view, className="button primary"),
        html.Div(quick, className="row quick"),
    ]
    return html.Form(controls, action="/trends", className="filters")


def _downloads(visit: Visit) -> Component:
    last = visit.trends.last_whole_day
    links = {
        "Daily report": visit.link("/trends/print", period=Period(last, last)),
        "Monthly summary": visit.link("/trends/print", period=Period.month_of(last)),
        "XLSX": visit.link("/trends/workbook"),
    }
    buttons = [html.A(label, href=href, className="button") for label, href in links.items()]
    return html.Div([simulated_badge() if visit.trends.is_simulated else None, *buttons], className="row")


PAGE = Page("/trends", "Trends", layout, order=40, install=add_routes)
