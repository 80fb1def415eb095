"""The inquiries: a list of them, and a page for each."""

from dash import html
from dash.development.base_component import Component

from railtwin.dashboards.casebooks import casebook
from railtwin.dashboards.components import nothing_on_record
from railtwin.dashboards.page import Page, Query
from railtwin.dashboards.pages.inquiries import actions, views
from railtwin.infra.journal import Journal
from railtwin.projections.inquiries.dossier import dossier_named, dossiers


def layout(journal: Journal, query: Query) -> Component:
    book = casebook(journal)
    if not book.timeline.stations:
        return nothing_on_record()
    if reference := query.get("inquiry"):
        page = views.one_inquiry(book, dossier_named(journal, reference), query)
    else:
        page = views.all_inquiries(book, list(dossiers(journal).values()), query)
    return html.Div(page, className="inquiry")


PAGE = Page("/inquiries", "Inquiries", layout, order=25, install=actions.install)
