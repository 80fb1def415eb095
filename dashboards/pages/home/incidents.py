"""The list of incidents, with its filters. They are a plain form, so the URL reopens the same list."""

from collections.abc import Mapping
from urllib.parse import urlencode

from dash import html
from dash.development.base_component import Component

from railtwin.dashboards.components import (
    Child,
    badge,
    card,
    choice_field,
    counted,
    empty_state,
    replay_url,
    simulated_badge,
    table,
    text_field,
)
from railtwin.dashboards.page import Query
from railtwin.dashboards.pages.home.selection import Case, selected
from railtwin.domain.findings import Severity
from railtwin.domain.moments import SECOND, to_datetime, to_iso
from railtwin.projections.casebook import Casebook
from railtwin.replay.times import BadTimeError

#: An incident opens this long before its first finding, so that it can be watched happening.
LEAD_IN = 30 * SECOND
_PAGE_SIZE = 50
_REVIEWS = {"open": "Awaiting review", "confirmed": "Confirmed", "dismissed": "Dismissed"}
_HEADINGS = ("Severity", "Incident", "Station", "Began", "Train", "Review")
_ILLUSTRATIONS = (
    "Simulated incidents are illustrations. Some resemble kinds of accident; none records a real one."
)


def incident_list(book: Casebook, cases: list[Case], query: Query) -> Component:
    filters = _filters(book, query)
    try:
        chosen = list(selected(book, cases, query))
    except BadTimeError as error:
        return card("Incidents", filters, html.Div(html.P(str(error), className="notice warning")))
    if not chosen:
        why = "No incident matches these filters" if cases else "No rule was found broken"
        return card(
            "Incidents", filters, empty_state(why, html.P("Open a station to replay any moment of it."))
        )
    after = query.get("after", "")
    start = next((number + 1 for number, case in enumerate(chosen) if case.incident.id == after), 0)
    shown = chosen[start : start + _PAGE_SIZE]
    more = None
    if start + _PAGE_SIZE < len(chosen):
        onward = "/?" + urlencode({**query, "after": shown[-1].incident.id})
        more = html.P(html.A("Next page", href=onward, className="button"))
    count = f"{start + 1} to {start + len(shown)} of " if len(shown) < len(chosen) else ""
    is_any_simulated = any(book.timeline.is_simulated(case.incident.station) for case in shown)
    return card(
        "Incidents",
        filters,
        html.P(_ILLUSTRATIONS, className="notice simulated") if is_any_simulated else None,
        table(_HEADINGS, (_row(book, case) for case in shown), "incidents"),
        more,
        actions=html.Span(f"{count}{counted(len(chosen), 'incident')}, worst first", className="muted"),
    )


def _row(book: Casebook, case: Case) -> list[Child]:
    incident, zone = case.incident, book.zone(case.incident.station)
    link = replay_url(incident.station, to_iso(incident.start - LEAD_IN, zone), finding=incident.worst.id)
    others = len(incident.findings) - 1
    heading = [html.A(incident.title, href=link), badge(counted(others, "more finding")) if others else None]
    simulated = simulated_badge() if book.timeline.is_simulated(incident.station) else None
    began = to_datetime(incident.start, zone)
    return [
        badge(incident.severity.title(), incident.severity),
        html.Div([html.Div(heading, className="row"), html.P(incident.worst.message, className="muted")]),
        html.Div([html.P(", ".join(incident.stations)), simulated]),
        html.Div(
            [f"{began.day} {began:%b %Y}", html.P(f"{began:%H:%M:%S}", className="muted")], className="nowrap"
        ),
        ", ".join(incident.trains),
        html.Span(_REVIEWS[case.review], className="nowrap muted" if case.review == "open" else "nowrap"),
    ]


def _filters(book: Casebook, query: Query) -> Component:
    def choice(name: str, options: Mapping[str, str]) -> Component:
        return choice_field(name, {"": "Any", **options}, query.get(name))

    controls = [
        choice("station", {code: code for code in book.timeline.stations}),
        choice("severity", {severity.value: severity.title() for severity in Severity}),
        choice("review", _REVIEWS),
        text_field("from", query.get("from", "")),
        text_field("to", query.get("to", "")),
        text_field("text", query.get("text", ""), "Train, signal, rule", label="Words"),
        html.Button("Filter", className="button primary"),
        html.A("Clear", href="/", className="button") if query else None,
    ]
    return html.Form(controls, action="/", className="filters")
