"""The home page: the stations on record, and their incidents, worst first."""

from collections import Counter

from dash import html
from dash.development.base_component import Component

from railtwin.dashboards.casebooks import casebook
from railtwin.dashboards.components import counted, figure, nothing_on_record, page_frame
from railtwin.dashboards.loading import partial_notice
from railtwin.dashboards.page import Page, Query
from railtwin.dashboards.pages.home.incidents import incident_list
from railtwin.dashboards.pages.home.selection import all_cases
from railtwin.dashboards.pages.home.stations import station_cards
from railtwin.domain.findings import Severity
from railtwin.infra.journal import Journal


def layout(journal: Journal, query: Query) -> Component:
    partial, book = partial_notice(journal), casebook(journal)
    if not book.timeline.stations:
        return nothing_on_record()
    cases = all_cases(book)
    standing = [case.incident for case in cases if not case.is_dismissed]
    severities = Counter(incident.severity for incident in standing)
    unreviewed = sum(case.awaits_review for case in cases)
    figures = [
        figure(f"{severities[Severity.CRITICAL]:,}", "critical", "critical"),
        figure(f"{severities[Severity.WARNING]:,}", "warning", "warning"),
        figure(f"{unreviewed:,}", "awaiting review"),
    ]
    return page_frame(
        "Stations and incidents",
        partial,
        html.Div([station_cards(book, standing), incident_list(book, cases, query)], className="home"),
        lead=f"{counted(len(book.timeline.stations), 'station')} on record. Open an incident to replay it.",
        actions=html.Div(figures, className="row"),
    )


PAGE = Page("/", "Incidents", layout, order=10)
