"""The forms by which an officer takes each step. A control's id is its form's name, a hyphen, and its own."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from railtwin.dashboards.components import Child
from railtwin.dashboards.page import Query
from railtwin.dashboards.users import current_user
from railtwin.domain.events.inquiries import USUAL_TOLERANCE
from railtwin.projections.casebook import Casebook
from railtwin.projections.inquiries.conditions import equipment_at
from railtwin.projections.inquiries.dossier import Dossier

#: In bytes. As base64 it must fit in one request.
LARGEST_UPLOAD = 2_500_000
#: The period that is offered around a moment of the replay.
_BEFORE, _AFTER = timedelta(minutes=15), timedelta(minutes=10)


def _field(label: str, control: Component, *, wide: bool = False) -> Component:
    named = html.Label(label, htmlFor=vars(control)["id"])
    return html.Div([named, control], className="field wide" if wide else "field")


def _text(id: str, label: str, example: str = "", value: str = "", **more: Any) -> Component:
    return _field(label, dcc.Input(id=id, value=value, placeholder=example, **more))


def _number(id: str, label: str, value: float | None) -> Component:
    return _field(label, dcc.Input(id=id, value=value, type="number"))


def _prose(id: str, label: str) -> Component:
    return _field(label, dcc.Textarea(id=id, value="", rows=2, className="input"), wide=True)


def _choice(
    id: str, label: str, options: Sequence[str], value: str | list[str] | None = None, **more: Any
) -> Component:
    return _field(label, dcc.Dropdown(list(options), value, id=id, clearable=False, **more))


def _kinds(id: str, options: dict[str, str], value: str | None = None) -> Component:
    chosen = value if value in options else next(iter(options))
    return html.Div(dcc.RadioItems(options, chosen, id=id, inline=True), className="wide")


def _form(name: str, button: str, *controls: Child) -> Component:
    submit = html.Button(button, id=f"{name}-submit", className="button primary")
    return html.Div(
        [*controls, html.Div([submit, said(name)], className="row wide")], className="inquiry-form"
    )


def said(name: str) -> Component:
    """Where the outcome of a step is told."""
    return html.Div(id=f"{name}-said", role="status")


def officer() -> Component:
    login = current_user().name
    return _text("officer", "Your name", value=login or "", disabled=bool(login), persistence=not login)


def opening(book: Casebook, query: Query) -> Component:
    stations, period = book.timeline.stations, ["", ""]
    with suppress(ValueError, OverflowError):
        at = datetime.fromisoformat(query.get("at", ""))
        period = [f"{it:%Y-%m-%d %H:%M}" for it in (at - _BEFORE, at + _AFTER)]
    chosen = [it for it in stations if it == query.get("station") or len(stations) == 1]
    return _form(
        "open",
        "Open the inquiry",
        _field("What is inquired into", dcc.Input(id="open-title", value=""), wide=True),
        _choice("open-stations", "Stations, the main one first", stations, chosen, multi=True),
        _text("open-start", "From", "2026-03-10 06:00", period[0]),
        _text("open-end", "To", "2026-03-10 07:00", period[1]),
        _text("open-reference", "Reference", "Optional"),
    )


def entries() -> Component:
    invitation = f"Drop or choose a table of time, source and text, of up to {LARGEST_UPLOAD / 1e6:g} MB"
    upload = dcc.Upload(invitation, id="entries-file", max_size=LARGEST_UPLOAD, className="inquiry-upload")
    return html.Div([html.Div([upload, said("entries")], className="stack wide")], className="inquiry-form")


def clock(sources: Sequence[str]) -> Component:
    form = _form(
        "clock",
        "Correct the clock",
        _choice("clock-source", "Source", sources),
        _number("clock-fast", "Seconds fast (negative if slow)", None),
        _number("clock-uncertainty", "Still uncertain by, in seconds", 0),
        _text("clock-reason", "How that is known"),
    )
    return html.Details([html.Summary("Correct a source's clock"), form])


def claim(book: Casebook, dossier: Dossier) -> Component:
    names = {
        name
        for code in dossier.stations
        for own in equipment_at(book, code, dossier.end).values()
        for name in own
    }
    order = [
        _text("claim-other", "Before this equipment", "S-3", list="equipment"),
        _text("claim-other_state", "Took this state", "off"),
    ]
    return _form(
        "claim",
        "Check the claim",
        _kinds("claim-kind", {"was": "It was so", "became": "It changed then", "before": "It came first"}),
        _text("claim-made_by", "Made by", "The driver"),
        _text("claim-equipment", "Equipment", "S-3", list="equipment"),
        _text("claim-state", "State", "yellow"),
        html.Div(order, id="claim-order", className="contents", hidden=True),
        _text("claim-at", "At about", "06:22"),
        _number("claim-tolerance", "Give or take, in seconds", USUAL_TOLERANCE),
        _prose("claim-words", "In their words"),
        html.Datalist([html.Option(value=it) for it in sorted(names)], id="equipment"),
    )


def exhibit(dossier: Dossier, query: Query) -> Component:
    """The replay's link fills it in."""
    station = query.get("station") if query.get("station") in dossier.stations else dossier.stations[0]
    kinds = {"yard": "The yard", "relays": "Relay chart", "speed": "Speed chart"}
    is_sent = "exhibit" in query
    at, until, items = (query.get(it, "") if is_sent else "" for it in ("at", "until", "item"))
    only_for = {
        "until": _text("exhibit-until", "Until", "The period's end", until),
        "items": _text("exhibit-items", "Rows, parted by commas", "The busiest", items),
        "train": _text("exhibit-train", "Train", "The one that passed at ON"),
    }
    return _form(
        "exhibit",
        "Save the exhibit",
        _kinds("exhibit-kind", kinds, query.get("exhibit")),
        _choice("exhibit-station", "Station", dossier.stations, station),
        _text("exhibit-at", "Time", "06:22:10", at),
        *(html.Div(it, id=f"exhibit-with-{name}", className="contents") for name, it in only_for.items()),
        _field("Caption", dcc.Input(id="exhibit-caption", value="", autoFocus=is_sent), wide=True),
    )


def opinion() -> Component:
    kinds = {"conclusion": "Conclusion", "recommendation": "Recommendation", "account": "What happened"}
    return _form(
        "opinion", "Record it", _kinds("opinion-kind", kinds), _prose("opinion-text", "In your words")
    )


def withdrawal() -> Component:
    form = _form(
        "withdraw", "Withdraw it", _text("withdraw-label", "Label", "C2"), _text("withdraw-reason", "Why")
    )
    return html.Details([html.Summary("Withdraw a claim, an exhibit or something written"), form])


def closing() -> Component:
    button = html.Button("Close the inquiry", className="button")
    warning = "Close the inquiry? Nothing can be added to it or withdrawn afterwards."
    return html.Div(
        [dcc.ConfirmDialogProvider(button, id="close-submit", message=warning), said("close")],
        className="row",
    )


def sealing() -> Component:
    button = html.Button("Seal and save the bundle", id="seal-submit", className="button primary")
    return html.Div([button, said("seal"), dcc.Download(id="seal-bundle")], className="row")
