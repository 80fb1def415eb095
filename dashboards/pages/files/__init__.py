"""What the store was given, and putting it right: the list, one file, one layout, or a station's inputs."""

import flask
from dash import Dash
from dash.development.base_component import Component

from railtwin.dashboards.page import Page, Query
from railtwin.dashboards.pages.files import blanks, ingests, inputs, layouts
from railtwin.dashboards.pages.files.listing import listing
from railtwin.infra.journal import Journal


def layout(journal: Journal, query: Query) -> Component:
    if "ingest" in query:
        return ingests.view(journal, query["ingest"])
    if "layout" in query:
        return layouts.view(journal, query["layout"])
    if "inputs" in query:
        return inputs.view(journal, query)
    return listing(journal, query)


def install(app: Dash, journal: Journal) -> None:
    server: flask.Flask = app.server
    blanks.install(server)
    for part in (ingests, layouts, inputs):
        part.install(app, journal)


PAGE = Page("/files", "Files", layout, order=55, install=install)
