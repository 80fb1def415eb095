"""The registers: one at a time, for a station and a period, each row beside the station's own entry."""

from typing import NamedTuple, Self
from urllib.parse import urlencode

import flask
from dash import Dash, dcc, html
from dash.development.base_component import Component

from railtwin.dashboards.casebooks import casebook
from railtwin.dashboards.components import (
    Child,
    badge,
    card,
    choice_field,
    counted,
    empty_state,
    figure,
    nothing_on_record,
    page_frame,
    replay_url,
    simulated_badge,
    table,
    text_field,
)
from railtwin.dashboards.downloads import download
from railtwin.dashboards.loading import partial_notice
from railtwin.dashboards.page import Page, Query
from railtwin.domain.books import cite
from railtwin.domain.moments import DAY, Millis, to_datetime
from railtwin.infra.journal import Journal
from railtwin.infra.spreadsheets import WRITERS, Value
from railtwin.projections.casebook import Casebook
from railtwin.projections.registers.extract import Extract, Line, as_text, extract
from railtwin.projections.registers.reconciling import Check
from railtwin.projections.registers.register import Register, all_registers, register_named
from railtwin.replay.times import period

_LONGEST_UNWRAPPED = 20
_MOST_ROWS = 300
_FIRST_SHOWN = "train-signal"


class _Choice(NamedTuple):
    book: Casebook
    register: Register
    code: str
    #: As typed. With neither, the station's last two days on record.
    first: str
    last: str
    only_discrepancies: bool

    @classmethod
    def of(cls, journal: Journal, query: Query) -> Self:
        book = casebook(journal)
        timeline = book.timeline
        fullest = max(timeline.stations, key=lambda it: len(timeline.directory.layout(it).tracks), default="")
        code = timeline.station(query.get("station") or fullest)
        first, last = query.get("from", ""), query.get("to", "")
        if not first and not last and (recorded := timeline.period(code)):
            days = (to_datetime(at, book.zone(code)).date() for at in (recorded[1] - DAY, recorded[1]))
            first, last = map(str, days)
        register = register_named(query.get("name") or _FIRST_SHOWN)
        return cls(book, register, code, first, last, query.get("rows") == "discrepancies")

    @property
    def period(self) -> tuple[Millis, Millis]:
        return period(self.first or None, self.last or None, self.book.zone(self.code))

    def extract(self) -> Extract:
        return extract(self.register, self.book, self.code, *self.period)

    def shown(self, made: Extract) -> list[Line]:
        return made.discrepancies if self.only_discrepancies else made.lines

    def query(self, **instead: str) -> str:
        chosen = {"name": self.register.name, "station": self.code, "from": self.first, "to": self.last}
        chosen["rows"] = "discrepancies" if self.only_discrepancies else ""
        return urlencode({name: value for name, value in (chosen | instead).items() if value})


def layout(journal: Journal, query: Query) -> Component:
    if not casebook(journal).timeline.stations:
        return nothing_on_record()
    choice = _Choice.of(journal, query)
    made, register = choice.extract(), choice.register
    layout = choice.book.timeline.directory.layout(choice.code)
    lines = choice.shown(made)
    downloads = [
        html.A(it.upper(), href=f"/registers/download?{choice.query(format=it)}", className="button small")
        for it in WRITERS
    ]
    about = [
        html.Span(cite((register.clause,), layout), className="muted"),
        simulated_badge() if made.is_simulated else None,
    ]
    rows = _rows(choice.code, register, lines) if lines else _nothing(made)
    return page_frame(
        "Registers",
        partial_notice(journal),
        _tabs(choice),
        card(
            register.title,
            _filters(choice),
            rows,
            actions=html.Div([*about, *downloads], className="row"),
        ),
        lead="Rebuilt from the record, and set against the station's own where that was ingested.",
        actions=_figures(made),
    )


def _tabs(choice: _Choice) -> Component:
    """A register's parts are offered once it is open."""
    family = choice.register.part_of or choice.register.name
    links = [
        html.A(
            it.name.upper() if it.part_of else it.title,
            href=f"/registers?{choice.query(name=it.name)}",
            title=it.title,
            className="button small primary" if it is choice.register else "button small",
        )
        for it in all_registers().values()
        if it.part_of in (None, family)
    ]
    return html.Nav(links, className="row")


def _figures(made: Extract) -> Component:
    agreeing = sum(line.row.outcome.check == Check.AGREES for line in made.lines)
    differing = len(made.discrepancies)
    checks = [
        figure(f"{agreeing:,}", "agree", "good"),
        figure(f"{differing:,}", "differ", "warning" if differing else "plain"),
        figure(f"{len(made.lines) - agreeing - differing:,}", "not checked"),
    ]
    shown = [figure(f"{len(made.lines):,}", "rows"), *(checks if made.register.is_reconciled else ())]
    return html.Div(shown, className="row")


def _filters(choice: _Choice) -> Component:
    rows = {"all": "All", "discrepancies": "Discrepancies"}
    controls = [
        dcc.Input(type="hidden", name="name", value=choice.register.name),
        choice_field("station", {code: code for code in choice.book.timeline.stations}, choice.code),
        text_field("from", choice.first),
        text_field("to", choice.last),
        choice_field("rows", rows, "discrepancies" if choice.only_discrepancies else "all"),
        html.Button("Show", className="button primary"),
    ]
    return html.Form(controls, action="/registers", className="filters register-filters")


def _rows(code: str, register: Register, lines: list[Line]) -> Component:
    def cells(line: Line) -> list[Child]:
        check, remark = line.row.outcome
        link = html.A(as_text(line.time), href=replay_url(code, line.time.isoformat(timespec="milliseconds")))
        tone = "warning" if check.is_discrepancy else "good" if check == Check.AGREES else "plain"
        checked = [badge(check.value, tone)] if register.is_reconciled else []
        return [link, *checked, *(_cell(value, line) for value in line.row.cells), remark]

    headings = ["Date and time", *(["Check"] if register.is_reconciled else []), *register.columns, "Remarks"]
    more = f"The first {_MOST_ROWS} of {counted(len(lines), 'row')} are shown. A download has them all."
    return html.Div(
        [
            html.P(more, className="notice info") if len(lines) > _MOST_ROWS else None,
            table(headings, map(cells, lines[:_MOST_ROWS]), "dense register"),
        ],
        className="flush register-rows",
    )


def _cell(value: Value, line: Line) -> Child:
    text = as_text(value, line.time)
    return html.Span(text, className="may-wrap") if len(text) > _LONGEST_UNWRAPPED else text


def _nothing(made: Extract) -> Component:
    if made.lines:
        return empty_state("No discrepancy was found")
    return empty_state(
        "This register has nothing for that period", html.P("Choose other dates, or a station.")
    )


def install(app: Dash, journal: Journal) -> None:
    server: flask.Flask = app.server

    @server.get("/registers/download")
    def download_register() -> flask.Response:
        choice = _Choice.of(journal, flask.request.args)
        name = f"{choice.register.name}-{choice.code}{'-discrepancies' * choice.only_discrepancies}"
        return download(name, WRITERS, [Extract(choice.register, choice.shown(choice.extract())).as_table()])


PAGE = Page("/registers", "Registers", layout, order=50, install=install)
