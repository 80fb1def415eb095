"""What the page asks of the server besides itself. These routes serve it alone, and may change with it."""

from importlib import import_module
from importlib.resources import files
from io import BytesIO

import flask
from dash import Dash, Input, Output, html
from flask import request
from flask.typing import ResponseReturnValue
from pydantic import BaseModel

from railtwin.application.checks import validated
from railtwin.application.follow_ups import follow_up
from railtwin.dashboards.components import Child
from railtwin.dashboards.page import Query
from railtwin.dashboards.pages.trends import views
from railtwin.dashboards.pages.trends.visit import Visit, fleet_of
from railtwin.dashboards.pages.trends.working import begin_early, prepare, working
from railtwin.dashboards.trends.documents import printable, workbook
from railtwin.dashboards.users import require_writer
from railtwin.domain.errors import RailtwinError
from railtwin.domain.events.base import Name
from railtwin.domain.events.reviews import Statement
from railtwin.infra.journal import Journal
from railtwin.projections.trends.follow_ups import Step

_A_DAY = 86_400


class _Written(BaseModel):
    failure: Name
    step: Step
    text: Statement
    author: Name
    done: Name | None = None


def _add_stages(app: Dash, journal: Journal) -> None:
    """The work before the page is asked for, and the part that follows it."""
    server: flask.Flask = app.server

    @server.before_request
    def expect_visit() -> None:
        if request.path == "/trends" and "text/html" in request.accept_mimetypes.values():
            begin_early(journal, request.args.to_dict())

    @app.callback(Output(views.OVERVIEW, "children"), Input(views.ASKED, "data"))
    def show_overview(query: Query) -> list[Child]:
        try:
            with working():
                return views.overview(Visit.of(fleet_of(journal, as_last_shown=True), query))
        except RailtwinError as error:
            return [html.P(str(error), className="notice warning")]


def add_routes(app: Dash, journal: Journal) -> None:
    # These take a second or two to import, which the server should wait for and not its first visitor.
    for library in ("pandas", "scipy.stats"):
        import_module(library)
    prepare(journal)
    server: flask.Flask = app.server

    _add_stages(app, journal)

    @server.get("/trends/plotly.js")
    def plotly_script() -> ResponseReturnValue:
        return flask.send_file(str(files("plotly") / "package_data" / "plotly.min.js"), max_age=_A_DAY)

    @server.get("/trends/print")
    def print_trends() -> ResponseReturnValue:
        return printable(Visit.of(fleet_of(journal), request.args).trends)

    @server.get("/trends/workbook")
    def download_trends() -> ResponseReturnValue:
        trends = Visit.of(fleet_of(journal), request.args).trends
        name = f"trends-{trends.period.first}-to-{trends.period.last}.xlsx"
        return flask.send_file(BytesIO(workbook(trends)), as_attachment=True, download_name=name)

    @server.post("/trends/follow-ups")
    def add_follow_up() -> ResponseReturnValue:
        """A login's name replaces a typed one. Only JSON is taken, which no other site's form can send."""
        user, fleet = require_writer(), fleet_of(journal)
        it = validated(_Written, request.get_json())
        follow_up(journal, fleet.failure(it.failure), it.step, it.text, user.name or it.author, it.done)
        return {}, 201
