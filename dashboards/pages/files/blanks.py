"""Blank registers to download and type into."""

from functools import partial

import flask
from dash import html
from dash.development.base_component import Component

from railtwin.dashboards.components import card
from railtwin.dashboards.downloads import download
from railtwin.infra.readers.forms import FORMS

_SUFFIXES = ("xlsx", "csv")
_REGISTERS = {form.name: form for form in FORMS.values() if form.is_register}


def templates() -> Component:
    def offered(name: str, title: str) -> Component:
        links = [
            html.A(it.upper(), href=f"/files/template/{name}?format={it}", className="button small")
            for it in _SUFFIXES
        ]
        return html.Li([html.Span(title), *links])

    listed = html.Ul([offered(it.name, it.title) for it in _REGISTERS.values()], className="blanks")
    return card("Templates", listed, actions=html.Span("Blank registers to fill in", className="muted"))


def install(server: flask.Flask) -> None:
    @server.get("/files/template/<name>")
    def download_template(name: str) -> flask.Response:
        from railtwin.infra.readers.templates import template_bytes

        form = _REGISTERS.get(name) or flask.abort(404, "There is no such template.")
        return download(name, {it: partial(template_bytes, suffix=f".{it}") for it in _SUFFIXES}, form)
