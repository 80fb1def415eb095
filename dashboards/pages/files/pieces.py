"""What the views of the Files page have in common."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any
from urllib.parse import urlencode

from dash import Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from railtwin.dashboards.components import Child, badge, field, page_frame
from railtwin.dashboards.users import current_user, require_writer
from railtwin.domain.errors import RailtwinError
from railtwin.infra.journal import Journal
from railtwin.projections.findings.change_wording import in_words
from railtwin.projections.findings.changes import FindingChanges

_TONES = {"stored": "good", "in force": "good", "unfinished": "warning"}


def url(**query: object) -> str:
    return "/files?" + urlencode({name: value for name, value in query.items() if value not in (None, "")})


def local(at: str | None) -> str:
    return f"{datetime.fromisoformat(at):%d %b %Y, %H:%M}".lstrip("0") if at else ""


def signed(at: str, by: str | None) -> str:
    return f"{local(at)}, by {by}" if by else local(at)


def status_badge(status: str) -> Component:
    return badge(status.capitalize(), _TONES.get(status, "plain"))


def notice(tone: str, text: str, lines: Sequence[str] = ()) -> Component:
    listed = html.Ul([html.Li(line) for line in lines]) if lines else None
    return html.Div([text, listed], className=f"notice {tone}", role="alert" if tone == "critical" else None)


def frame(title: str, *children: Child, lead: str | None = None, actions: Child = None) -> Component:
    actions = actions or html.A("All files", href="/files", className="button")
    return html.Div(page_frame(title, *children, lead=lead, actions=actions), className="files-page")


def records(headings: Sequence[str], rows: Iterable[Sequence[Child]]) -> Component:
    """A table whose rows become labelled blocks on a narrow screen."""
    labels: list[dict[str, Any]] = [{"data-label": heading} for heading in headings]
    body = [html.Tr([html.Td(cell, **it) for cell, it in zip(row, labels, strict=True)]) for row in rows]
    head = html.Thead(html.Tr([html.Th(heading) for heading in headings]))
    return html.Table([head, html.Tbody(body)], className="table records")


def facts(listed: Mapping[str, Child]) -> Component:
    pairs = (part for name, value in listed.items() if value for part in (html.Dt(name), html.Dd(value)))
    return html.Dl(list(pairs), className="file-facts")


def pages_of(total: int, size: int, query: Mapping[str, str], key: str) -> tuple[slice, Child]:
    """The rows of the page that the URL asks for, and links to those on either side."""
    asked, last = query.get(key, ""), max(1, -(-total // size))
    page = min(max(1, int(asked)), last) if asked.isdecimal() and len(asked) < 10 else 1
    links = [
        html.A(label, href=url(**{**query, key: to}), className="button small")
        for label, to in (("Previous", page - 1), ("Next", page + 1))
        if 1 <= to <= last
    ]
    turning = html.Div([html.Span(f"Page {page} of {last}"), *links], className="row") if links else None
    return slice((page - 1) * size, page * size), turning


def may_change(journal: Journal) -> bool:
    return current_user().may_write and not journal.read_only


def name_field(key: str) -> Component:
    """With a login, the name is known."""
    name = field("Your name", dcc.Input(id=f"{key}-by", maxLength=200, className="input"))
    return html.Div(name, hidden=current_user().name is not None)


def author(typed: str | None) -> str | None:
    """Of a write, which only an officer may make."""
    return require_writer().name or (typed or "").strip() or None


def findings_notice(journal: Journal, changes: FindingChanges) -> Component:
    lines = in_words(changes, journal.directory())
    return (
        notice("warning", "These findings would change:", lines)
        if lines
        else notice("good", "No finding would change.")
    )


def taking_back(key: str, number: int, label: str) -> Component:
    """The form that `on_taking_back` answers."""
    controls = [
        dcc.Store(id=f"{key}-number", data=number),
        field("Why", dcc.Input(id=f"{key}-reason", maxLength=10_000, className="input")),
        name_field(key),
        html.Button("Show what would change", id=f"{key}-try", className="button"),
        html.Button(label, id=key, className="button primary"),
    ]
    return html.Div(
        [html.Div(controls, className="deciding"), html.Div(id=f"{key}-outcome")], className="stack"
    )


def on_taking_back(
    app: Dash, key: str, action: Callable[[int, str, str | None], object], effect: Callable[[int], Component]
) -> None:
    """Once it is done, the list opens with `key` in its URL."""

    @app.callback(
        Output(f"{key}-outcome", "children"),
        Output("url", "href", allow_duplicate=True),
        Input(f"{key}-try", "n_clicks"),
        Input(key, "n_clicks"),
        State(f"{key}-number", "data"),
        State(f"{key}-reason", "value"),
        State(f"{key}-by", "value"),
        running=[(Output(it, "disabled"), True, False) for it in (key, f"{key}-try")],
        prevent_initial_call=True,
    )
    def take_back(
        tries: int | None, clicks: int | None, number: int, reason: str | None, by: str | None
    ) -> tuple[Child, Any]:
        if not (tries or clicks):
            raise PreventUpdate
        by = author(by)
        try:
            if ctx.triggered_id != key:
                return effect(number), no_update
            if not (reason or "").strip():
                raise RailtwinError("Say why. It goes on record.")
            action(number, reason or "", by)
        except RailtwinError as error:
            return notice("critical", str(error)), no_update
        return None, url(**{key: number})
