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
from railtwin.dashboards.pages.home.selection import Case, reviews_of, selected, with_repeats_grouped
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
    rows = [[case] for case in chosen] if "like" in query else with_repeats_grouped(chosen)
    start = next((number + 1 for number, row in enumerate(rows) if row[0].incident.id == after), 0)
    shown = rows[start : start + _PAGE_SIZE]
    more = None
    if start + _PAGE_SIZE < len(rows):
        onward = "/?" + urlencode({**query, "after": shown[-1][0].incident.id})
        more = html.P(html.A("Next page", href=onward, className="button"))
    count = f"Rows {start + 1} to {start + len(shown)} of {len(rows):,}; " if len(shown) < len(rows) else ""
    is_any_simulated = any(book.timeline.is_simulated(row[0].incident.station) for row in shown)
    return card(
        "Incidents",
        filters,
        html.P(_ILLUSTRATIONS, className="notice simulated") if is_any_simulated else None,
        table(_HEADINGS, (_row(book, row, query) for row in shown), "incidents stacked"),
        more,
        actions=html.Span(f"{count}{counted(len(chosen), 'incident')}, worst first", className="muted"),
    )


def _row(book: Casebook, repeats: list[Case], query: Query) -> list[Child]:
    """It shows the latest of them."""
    incident, zone = repeats[0].incident, book.zone(repeats[0].incident.station)
    link = replay_url(incident.station, to_iso(incident.start - LEAD_IN, zone), finding=incident.worst.id)
    others = len(incident.findings) - 1
    heading = [html.A(incident.title, href=link), badge(counted(others, "more finding")) if others else None]
    if len(repeats) > 1:
        filters = {name: value for name, value in query.items() if name != "after"}
        each = "/?" + urlencode({**filters, "like": incident.id})
        first = to_datetime(repeats[-1].incident.start, zone)
        times = f"{len(repeats):,} times since {first.day} {first:%b %Y}"
        heading[1] = html.A(times, href=each, title="List each of them", className="badge plain repeats")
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
        _verdicts(repeats),
    ]


def _verdicts(cases: list[Case]) -> Component:
    """A verdict is on one finding, so where they differ each kind is counted."""
    counts = reviews_of(cases)
    return html.Div(
        [
            html.P(
                words if len(counts) == 1 else f"{counts[review]:,} {words.lower()}",
                className="nowrap muted" if review == "open" else "nowrap",
            )
            for review, words in _REVIEWS.items()
            if counts[review]
        ]
    )


def _filters(book: Casebook, query: Query) -> Component:
    def choice(name: str, options: Mapping[str, str]) -> Component:
        return choice_field(name, {"": "Any", **options}, query.get(name))

    controls = [
        choice("station", {code: code for code in book.timeline.stations}),
        choice("severity", {severity.value: severity.title() for severity in Severity}),
        choice("review", _REVIEWS),
        text_field("from", query.get("from", "")),
        text_field("to", query.get("to", "")),
        text_field("text", query.get("text", ""), "Station, train, signal, rule, date", label="Words"),
        html.Button("Filter", className="button primary"),
        html.A("Clear", href="/", className="button") if query else None,
    ]
    return html.Form(controls, action="/", className="filters")
