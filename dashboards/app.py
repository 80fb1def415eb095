"""The Dash app: a navigation bar, and under it the page that the URL names.

What a visitor is looking at is in their URL and their browser, never on the server.
"""

import logging
import mimetypes
from pathlib import Path
from urllib.parse import parse_qsl

import flask
from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from railtwin.dashboards.access import LOCAL, Access, protect
from railtwin.dashboards.access.login import signed_in_as
from railtwin.dashboards.components import empty_state
from railtwin.dashboards.page import Page, Query, all_pages
from railtwin.dashboards.users import current_user
from railtwin.domain.errors import RailtwinError, StoreError
from railtwin.infra.journal import Journal

ASSETS = Path(__file__).with_name("assets")
_ANY_OTHER_PATH = "/<path:path>"
_NO_SUCH_PAGE = "There is no such page."
_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="/assets/mark.svg">{%css%}</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""


def create_app(journal: Journal, access: Access = LOCAL) -> Dash:
    """Its `server` is the WSGI application."""
    # The Windows registry may call these plain text, which a browser will not run as modules.
    for suffix in (".js", ".mjs"):
        mimetypes.add_type("text/javascript", suffix)
    app = Dash(
        __name__,
        title="railtwin",
        update_title=None,
        index_string=_INDEX,
        assets_folder=str(ASSETS),
        assets_path_ignore=["^modules$"],
        use_pages=False,
        include_pages_meta=False,
        suppress_callback_exceptions=True,
        serve_locally=True,
        enable_mcp=False,
        add_log_handler=False,
    )
    protect(app, access)
    pages = {page.path: page for page in all_pages()}
    _add_routing(app, journal, pages)
    _add_refusals(app.server, pages)
    for page in pages.values():
        if page.install:
            page.install(app, journal)
    return app


def _add_routing(app: Dash, journal: Journal, pages: dict[str, Page]) -> None:
    app.layout = html.Div([dcc.Location(id="url"), html.Div(id="shell", disable_n_clicks=True)])

    @app.callback(Output("shell", "children"), Input("url", "pathname"), Input("url", "search"))
    def show_page(path: str, search: str | None) -> list[Component]:
        page = pages.get(path) or flask.abort(404, _NO_SUCH_PAGE)
        query = dict(parse_qsl((search or "").removeprefix("?")))
        return [_navigation(pages, page), html.Main(_content(page, journal, query))]


def _content(page: Page, journal: Journal, query: Query) -> Component:
    """Dash would leave the page blank after an error, with no word of why."""
    try:
        return page.layout(journal, query)
    except RailtwinError as error:
        cause = str(error)
    except Exception:
        logging.getLogger(__name__).exception("The page %s failed", page.path)
        cause = "This is a fault in railtwin. The server's log has the details."
    back = html.A("Back to the stations", href="/", className="button")
    return empty_state("This page cannot be shown", html.P(cause), back)


def _navigation(pages: dict[str, Page], current: Page) -> Component:
    links = [
        html.A(page.title, href=page.path, className="current" if page is current else "")
        for page in pages.values()
        if page.order is not None
    ]
    brand = html.A([html.Img(src="/assets/mark.svg", alt=""), "railtwin"], href="/", className="brand")
    return html.Header([brand, html.Nav(links), signed_in_as(current_user())], className="app-bar")


def _add_refusals(server: flask.Flask, pages: dict[str, Page]) -> None:
    @server.before_request
    def refuse_unknown_paths() -> None:
        if flask.request.endpoint == _ANY_OTHER_PATH and flask.request.path not in pages:
            flask.abort(404, _NO_SUCH_PAGE)

    @server.errorhandler(RailtwinError)
    def explain(error: RailtwinError) -> ResponseReturnValue:
        return {"error": str(error)}, 503 if isinstance(error, StoreError) else 400

    @server.errorhandler(HTTPException)
    def explain_refusal(error: HTTPException) -> ResponseReturnValue:
        if flask.request.accept_mimetypes.best == "application/json":
            return {"error": error.description}, error.code or 500
        return error
