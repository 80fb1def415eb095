"""The callback behind each form, and the report's route."""

from base64 import b64decode
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import flask
from dash import Dash, Input, Output, State, dcc, html, set_props
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate
from werkzeug.utils import secure_filename

from railtwin.application import clocks, inquiries
from railtwin.dashboards.casebooks import casebook
from railtwin.dashboards.downloads import download
from railtwin.dashboards.page import Query
from railtwin.dashboards.pages.inquiries import views
from railtwin.dashboards.report import FORMATS, Proceedings
from railtwin.dashboards.users import require_writer
from railtwin.domain.errors import RailtwinError, WrongCallError
from railtwin.infra.bundle.reading import open_bundle
from railtwin.infra.journal import Journal
from railtwin.infra.readers.files import File
from railtwin.projections.inquiries.dossier import dossier_named


class _Visit(NamedTuple):
    journal: Journal
    query: Query
    by: str

    @property
    def reference(self) -> str:
        return self.query.get("inquiry", "")

    def show(self, *parts: str) -> None:
        book, dossier = casebook(self.journal), dossier_named(self.journal, self.reference)
        for name in (*parts, "steps"):
            set_props(f"{name}-shown", {"children": views.PARTS[name](book, dossier)})

    def show_all(self) -> None:
        book, dossier = casebook(self.journal), dossier_named(self.journal, self.reference)
        set_props("inquiry-cards", {"children": views.cards(book, dossier, {})})


def _clear(form: str, *controls: str) -> None:
    for name in controls:
        set_props(f"{form}-{name}", {"value": ""})


def _open(visit: _Visit, title: str, stations: list[str], start: str, end: str, reference: str) -> str:
    opened = inquiries.open_inquiry(visit.journal, stations, start, end, title, visit.by, reference)
    set_props("url", {"href": views.address(opened, visit.query)})
    return f"Opened as {opened}."


def _entries(visit: _Visit, contents: str, filename: str) -> str:
    # Otherwise the same file, once mended, could not be chosen again.
    set_props("entries-file", {"contents": None})
    with TemporaryDirectory(prefix="railtwin-") as folder:
        path = Path(folder, secure_filename(f"entries{Path(filename).suffix[:8]}"))
        path.write_bytes(b64decode(contents.partition(",")[2]))
        summaries = inquiries.add_entries(visit.journal, visit.reference, File(filename, path), visit.by)
    visit.show("entries", "claims")
    names = views.source_names(casebook(visit.journal), dossier_named(visit.journal, visit.reference))
    set_props("clock-source", {"options": names})
    counts = f"Entries read: {sum(it.read for it in summaries):,}. New: {sum(it.new for it in summaries):,}."
    return " ".join([counts, *(warning for it in summaries for warning in it.warnings)])


def _clock(
    visit: _Visit, source: str | None, fast: float | None, uncertainty: float | None, reason: str
) -> str:
    if not source or fast is None:
        raise WrongCallError("name the source, and say how fast its clock was")
    clocks.correct_clock(
        visit.journal, source, fast=fast, uncertainty=uncertainty or 0, reason=reason, by=visit.by
    )
    visit.show("claims", "exhibits", "entries")
    return f"The clock of {source} is corrected, for all its record, and every claim is answered again."


def _claim(
    visit: _Visit, kind: str, equipment: str, state: str, other: str, other_state: str, **said: Any
) -> str:
    before = (other, other_state) if kind == "before" else None
    answer = inquiries.add_claim(
        visit.journal,
        visit.reference,
        equipment,
        state,
        by=visit.by,
        became=kind == "became",
        before=before,
        **said,
    )
    visit.show("claims")
    _clear("claim", "equipment", "state", "other", "other_state", "words")
    return f"{answer.label}: {answer.outcome}."


def _exhibit(visit: _Visit, kind: str, caption: str, items: str, **drawn: Any) -> str:
    rows = [it for it in items.split(",") if it.strip()]
    label = inquiries.add_exhibit(
        visit.journal, visit.reference, kind, caption, by=visit.by, items=rows, **drawn
    )
    visit.show("exhibits")
    _clear("exhibit", "caption")
    return f"Saved as {label}."


def _opinion(visit: _Visit, kind: str, text: str) -> str:
    label = inquiries.write_opinion(visit.journal, visit.reference, kind, text, visit.by)
    visit.show("opinions")
    _clear("opinion", "text")
    return f"Recorded as {label}."


def _withdraw(visit: _Visit, label: str, reason: str) -> str:
    inquiries.withdraw(visit.journal, visit.reference, label, reason, visit.by)
    visit.show("opinions", "claims", "exhibits")
    _clear("withdraw", "label", "reason")
    return f"{label.upper()} is withdrawn."


def _close(visit: _Visit) -> str:
    inquiries.close(visit.journal, visit.reference, visit.by)
    visit.show_all()
    return "It is closed."


def _seal(visit: _Visit) -> str:
    with TemporaryDirectory(prefix="railtwin-") as folder:
        path = Path(folder, secure_filename(f"inquiry-{visit.reference}.zip"))
        inquiries.seal(visit.journal, visit.reference, path, visit.by)
        with open_bundle(path) as bundle:
            set_props("seal-bundle", {"data": dcc.send_file(path)})  # type: ignore[attr-defined,no-untyped-call]
    visit.show()
    set_props("inquiry-status", {"children": views.status(dossier_named(visit.journal, visit.reference))})
    return f"Sealed and verified. Write its fingerprint into the proceedings: {bundle.fingerprint}"


#: For each form: what it does, and the controls whose values that is given.
_FORMS: dict[str, tuple[Callable[..., str], str]] = {
    "open": (_open, "title stations start end reference"),
    "clock": (_clock, "source fast uncertainty reason"),
    "claim": (_claim, "kind equipment state other other_state made_by at tolerance words"),
    "exhibit": (_exhibit, "kind caption items station at until train"),
    "opinion": (_opinion, "kind text"),
    "withdraw": (_withdraw, "label reason"),
    "seal": (_seal, ""),
}


def install(app: Dash, journal: Journal) -> None:
    def connect(form: str, action: Callable[..., str], trigger: Input, given: dict[str, State]) -> None:
        @app.callback(
            output=Output(f"{form}-said", "children"),
            inputs={"pressed": trigger},
            state={"query": State("inquiry", "data"), "officer": State("officer", "value"), "given": given},
            running=[(Output(trigger.component_id, "disabled"), True, False)],
            prevent_initial_call=True,
        )
        def take_step(pressed: object, query: Query, officer: str | None, given: dict[str, Any]) -> Component:
            if not pressed:
                raise PreventUpdate
            if not (by := require_writer().name or (officer or "").strip()):
                return html.P("Give your name first, at the top of the page.", className="notice warning")
            try:
                return html.P(action(_Visit(journal, query, by), **given), className="notice good")
            except RailtwinError as error:
                return html.P(f"Not done: {error}", className="notice warning")

    for form, (action, controls) in _FORMS.items():
        values = {it: State(f"{form}-{it}", "value") for it in controls.split()}
        connect(form, action, Input(f"{form}-submit", "n_clicks"), values)
    connect("close", _close, Input("close-submit", "submit_n_clicks"), {})
    upload = {it: State("entries-file", it) for it in ("contents", "filename")}
    connect("entries", _entries, Input("entries-file", "contents"), upload)

    @app.callback(Output("claim-order", "hidden"), Input("claim-kind", "value"))
    def ask_for_the_order(kind: str) -> bool:
        return kind != "before"

    @app.callback(
        *(Output(f"exhibit-with-{it}", "hidden") for it in ("until", "items", "train")),
        Input("exhibit-kind", "value"),
    )
    def ask_what_it_needs(kind: str) -> tuple[bool, bool, bool]:
        return kind == "yard", kind != "relays", kind != "speed"

    server: flask.Flask = app.server

    @server.get("/inquiries/report")
    def inquiry_report() -> flask.Response:
        dossier = dossier_named(journal, flask.request.args.get("inquiry", ""))
        return download(f"inquiry-{dossier.reference}", FORMATS, Proceedings(casebook(journal), dossier))
