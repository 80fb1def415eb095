"""The pieces that every page is built of. Their styles are in assets/css/components.css."""

import json
from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias
from urllib.parse import urlencode

from dash import dcc, html
from dash.development.base_component import Component

Child: TypeAlias = Component | str | None


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def page_frame(title: str, *children: Child, lead: str | None = None, actions: Child = None) -> Component:
    heading = html.Div([html.H1(title), html.P(lead, className="muted") if lead else None])
    return html.Div([html.Header([heading, actions]), *children], className="page")


def card(title: str, *children: Child, actions: Child = None) -> Component:
    return html.Section([html.Header([html.H2(title), actions]), *children], className="card")


def badge(text: str, tone: str = "plain") -> Component:
    """`tone` is a severity, `good`, `simulated` or `plain`. Each has a shape as well as a colour."""
    return html.Span(text, className=f"badge {tone}")


def simulated_badge() -> Component:
    return badge("Simulated", "simulated")


def figure(value: str, label: str, tone: str = "plain") -> Component:
    return html.Div([html.Strong(value), html.Span(label)], className=f"figure {tone}")


def table(headings: Sequence[str], rows: Iterable[Sequence[Child]], class_name: str = "") -> Component:
    head = html.Thead(html.Tr([html.Th(heading) for heading in headings]))
    body = html.Tbody([html.Tr([html.Td(cell) for cell in row]) for row in rows])
    return html.Table([head, body], className=f"table {class_name}")


def field(label: str, control: Component) -> Component:
    return html.Label([html.Span(label), control], className="field")


def choice_field(name: str, options: Mapping[str, str], chosen: str | None) -> Component:
    """`options` has the label of each value."""
    listed = [html.Option(label, value=it, selected=it == chosen) for it, label in options.items()]
    return field(name.title(), html.Select(listed, name=name, className="input"))


def text_field(name: str, text: str, example: str = "DD/MM/YYYY", label: str | None = None) -> Component:
    control = dcc.Input(name=name, value=text, placeholder=example, className="input")
    return field(label or name.title(), control)


def svg_source(svg: str) -> str:
    """For an image, in which no script of the drawing's could run."""
    return f"data:image/svg+xml;base64,{b64encode(svg.strip().encode()).decode()}"


def empty_state(title: str, *children: Child) -> Component:
    return html.Div([html.H2(title), *children], className="empty-state")


def nothing_on_record() -> Component:
    return empty_state(
        "Nothing is on record yet",
        html.P("Begin with a control table, a logger export, a register or a recording."),
        html.A("Add files", href="/add", className="button primary"),
        html.P("From the command line:"),
        html.Pre("railtwin ingest FILE", className="command"),
        html.P("Or look round with simulated traffic and incidents, in a store of their own:"),
        html.Pre("railtwin demo", className="command"),
    )


def island(module: str, settings: dict[str, Any], class_name: str = "") -> Component:
    """An element that Dash leaves alone, and hands to `mount(element, settings)` in assets/modules."""
    data: dict[str, Any] = {"data-island": module, "data-settings": json.dumps(settings)}
    return html.Div(className=class_name, disable_n_clicks=True, **data)


def replay_url(station: str, at: str | None = None, **more: str | None) -> str:
    """`finding` opens a finding's reasons; `known_at` leaves out what was received later."""
    query = {"station": station, "at": at, **more}
    return "/replay?" + urlencode({name: value for name, value in query.items() if value}, safe=":")
