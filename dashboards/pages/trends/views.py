"""The page's tabs."""

from dash import dcc, html
from dash.development.base_component import Component

from railtwin.dashboards.components import Child, badge, card, counted, figure, table
from railtwin.dashboards.pages.trends import charts
from railtwin.dashboards.pages.trends.pieces import (
    failure_card,
    listed_card,
    page_of,
    paged_card,
    whole_number,
)
from railtwin.dashboards.pages.trends.visit import Visit
from railtwin.dashboards.trends import wording
from railtwin.domain.moments import to_datetime
from railtwin.projections.trends.standing import Standing
from railtwin.projections.trends.tallies import COUNTED_ACTS

ASKED, OVERVIEW = "trends-asked", "trends-overview"

_SHORT_LIST = 8
#: The register that lists each act of working practice.
_REGISTERS = {act: counter for counter, act in COUNTED_ACTS.items()} | {
    "axle counter reset": "axle-counter-resets",
    "crank handle": "crank-handles",
    "relay room opening": "relay-room",
    "written authority": "authorities",
}
_TONES = {"degrading": "warning", "still failed": "critical", "unsafe failure": "critical", "chronic": "info"}


def attention(visit: Visit) -> list[Child]:
    """The list does not wait for the `overview`, which the browser asks for next."""
    return [
        _ranked(visit),
        dcc.Store(ASKED, data=dict(visit.query)),
        html.Div(id=OVERVIEW, className="overview"),
    ]


def overview(visit: Visit) -> list[Child]:
    trends = visit.trends
    if not trends.is_on_record:
        return []
    plots = (
        [
            charts.chart("Where the failures are", charts.pareto(visit)),
            charts.chart("This period against the last", charts.against_last(visit)),
            charts.chart("Failures by day", charts.calendar(visit)),
            charts.chart("Failures by hour of the day", charts.hours(visit)),
        ]
        if trends.failures
        else []
    )
    together = [visit.link(view="failures", together=group[0].id) for group, _ in trends.common_causes]
    return [
        _totals(visit),
        html.Div(plots, className="charts") if plots else None,
        paged_card(visit, "groups", wording.common_causes(trends), {2: together}),
    ]


def reliability(visit: Visit) -> list[Child]:
    trends = visit.trends
    rows, turns = page_of(visit, "assets", len(trends.assets))
    assets = trends.assets[rows]
    of_kinds = [visit.link(view="failures", kind=group.name) for group in trends.by_kind]
    of_stations = [visit.link(view="failures", station=group.name) for group in trends.by_station]
    return [
        html.P(wording.HOW_COUNTED, className="muted"),
        listed_card(wording.groups("kind", trends.by_kind), {0: of_kinds}),
        paged_card(visit, "stations", wording.groups("station", trends.by_station), {0: of_stations}),
        listed_card(wording.assets(assets), {1: [visit.to_asset(it.asset) for it in assets]}, turns),
    ]


def failures(visit: Visit) -> list[Child]:
    trends = visit.trends
    if first := visit.query.get("together"):
        groups = (group for group in trends.common_causes if group.failures[0].id == first)
        return [failure_card(visit, together, cause) for together, cause in groups]
    weekday, hour = (whole_number(visit, name) for name in ("weekday", "hour"))
    if weekday is None or hour is None:
        return [failure_card(visit, trends.failures, "Failures")]
    began = ((it, to_datetime(it.start, trends.history(it).zone)) for it in trends.failures)
    chosen = [failure for failure, at in began if (at.weekday(), at.hour) == (weekday % 7, hour)]
    return [
        failure_card(
            visit, chosen, f"Failures on {charts.WEEKDAYS[weekday % 7]} in the hour from {hour:02}:00"
        )
    ]


def follow_up(visit: Visit) -> list[Child]:
    trends = visit.trends
    links = {3: [visit.to_failure(repair.failure) for repair in trends.repairs]}
    return [
        paged_card(visit, "repairs", wording.repairs(trends), links),
        failure_card(visit, trends.awaiting_remark, "Awaiting a closing remark"),
    ]


def practice(visit: Visit) -> list[Child]:
    trends = visit.trends
    acts = [
        visit.to_register(_REGISTERS.get(act, "counters"), code)
        for code, own in trends.practice.items()
        for act in own
    ]
    supplies = [visit.to_register("power-supply", code) for code, own in trends.supplies.items() for _ in own]
    return [
        paged_card(visit, "acts", wording.practice(trends), {1: acts}),
        paged_card(visit, "supplies", wording.supplies(trends), {1: supplies}),
    ]


def concerns(standing: Standing) -> Component:
    return html.Div([badge(name.capitalize(), _TONES[name]) for name in standing.concerns], className="row")


def _ranked(visit: Visit) -> Component:
    urgent = visit.trends.attention
    if not urgent:
        return listed_card(wording.attention(visit.trends))
    shown, turns = page_of(visit, "rank", len(urgent), _SHORT_LIST)
    rows: list[list[Child]] = [
        [
            str(rank),
            html.A(it.asset.subject, href=visit.to_asset(it.asset), className="asset"),
            f"{it.asset.station}, {it.asset.kind}",
            concerns(it),
            html.Div([html.P(it.reason), html.P(wording.outlook(it), className="muted")]),
            str(len(it.failures)),
        ]
        for rank, it in enumerate(urgent[shown], shown.start + 1)
    ]
    headings = ("", "Asset", "Where", "Concern", "Why", "Failures")
    return card("Where to send the maintainers", table(headings, rows, "ranked stacked"), actions=turns)


def _totals(visit: Visit) -> Component:
    trends, service = visit.trends, visit.trends.total.service
    available, restore = service.availability.value, service.minutes_to_restore.value
    figures = [
        figure(f"{service.failures:,}", "failures"),
        figure(f"{sum(bool(it.warnings) for it in trends.assets):,}", "assets degrading"),
        figure(f"{len(trends.awaiting_remark):,}", "await a remark"),
        figure(
            wording.NO_FIGURE if restore is None else f"{wording.number(restore)} min", "mean time to restore"
        ),
        figure(wording.NO_FIGURE if available is None else f"{wording.percent(available)}%", "available"),
    ]
    said = wording.headline(trends)
    if restore is not None:
        said += (
            f" The time to restore is all the time failed over {counted(service.restorations, 'restoration')}"
            " seen, so an open failure lengthens it. Gaps do not count."
        )
    return html.Div([html.Div(figures, className="row"), html.P(said, className="muted")], className="totals")
