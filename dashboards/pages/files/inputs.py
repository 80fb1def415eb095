"""A station's input map, edited in place. What is saved is one more map, of only the rows that changed."""

from collections.abc import Sequence
from typing import Any, NamedTuple, get_args

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from railtwin.application.layouts import add_layout, usable_layout
from railtwin.dashboards.components import Child, card, counted, empty_state, text_field
from railtwin.dashboards.page import Query
from railtwin.dashboards.pages.files.pieces import (
    author,
    findings_notice,
    frame,
    local,
    may_change,
    name_field,
    notice,
    pages_of,
    records,
    url,
)
from railtwin.domain.contacts.equipment import fold
from railtwin.domain.errors import RailtwinError
from railtwin.domain.layout.directory import ALL_TIME, Directory
from railtwin.domain.layout.inputs import MEANINGS, InputKind
from railtwin.domain.moments import Millis, to_iso
from railtwin.infra.journal import Journal
from railtwin.infra.readers.input_map import input_from
from railtwin.projections.findings.changes import changes_if
from railtwin.projections.layouts.proposal import Proposal, propose_inputs

_COLUMNS = {"input": "Input", "kind": "Kind", "name": "Name", "up_means": "Up means", "section": "Section"}
_SUGGESTED = {
    "kind": get_args(InputKind),
    "up_means": tuple(dict.fromkeys(it for meanings in MEANINGS.values() for it in meanings)),
}
_ROWS, _BLANK_ROWS = 25, 3
_HELP = (
    "A standard relay name needs no row, but a row overrules it. To have an input ignored, give it the kind"
    " other. A saved change applies to the past too, and can be withdrawn."
)


class _Shown(NamedTuple):
    """Kept in the browser, so that only what the officer altered is saved, whatever others did meanwhile."""

    code: str
    since: Millis | None
    rows: list[list[str]]


def view(journal: Journal, query: Query) -> Component:
    directory = journal.directory()
    code = directory.code_of(query["inputs"])
    if code not in directory.codes and code not in journal.roster().by_station:
        raise RailtwinError(f"there is no station {code}")
    periods = [ALL_TIME, *directory.changes(code)]
    since = next((it for it in periods if str(it) == query.get("since")), periods[-1])
    every = [[getattr(it, key) or "" for key in _COLUMNS] for it in directory.layout(code, since).inputs]
    sought = fold(query.get("find", ""))
    rows = [row for row in every if any(sought in fold(cell) for cell in row)]
    saved = (
        notice("good", "The map is saved, and the findings have been redone.") if "saved" in query else None
    )
    query = {key: query[key] for key in ("inputs", "since", "find") if key in query} | {
        "page": query.get("page", "")
    }
    shown, turning = pages_of(len(rows), _ROWS, query, "page")
    if may_change(journal):
        body = _editor(_Shown(code, None if since == ALL_TIME else since, rows[shown]))
    else:
        body = [
            records(list(_COLUMNS.values()), rows[shown]) if rows else empty_state("There is no such input")
        ]
    return frame(
        f"The input map of {code}",
        saved,
        _periods(directory, code, periods, since) if periods[1:] else None,
        card(counted(len(every), "input"), _finder(query) if every[_ROWS:] else None, *body, actions=turning),
        lead=_HELP if may_change(journal) else None,
    )


def _periods(directory: Directory, code: str, periods: Sequence[Millis], chosen: Millis) -> Component:
    zone = directory.layout(code).tzinfo
    links = [
        html.A(
            "From the first" if it == ALL_TIME else f"From {local(to_iso(it, zone))}",
            href=url(inputs=code, since=it),
            className="button small primary" if it == chosen else "button small",
        )
        for it in periods
    ]
    return html.Nav(links, className="row")


def _finder(query: Query) -> Component:
    kept = [dcc.Input(type="hidden", name=key, value=query.get(key, "")) for key in ("inputs", "since")]
    sought = text_field("find", query.get("find", ""), "An input or a name")
    return html.Form(
        [*kept, sought, html.Button("Find", className="button")], action="/files", className="filters"
    )


def _editor(shown: _Shown) -> list[Child]:
    shown = shown._replace(rows=shown.rows + [[""] * len(_COLUMNS)] * _BLANK_ROWS)

    def cell(row: int, key: str, value: str) -> Component:
        control = dcc.Input(
            id={"map-row": row, "column": key},
            value=value,
            readOnly=key == "input" and bool(value),
            placeholder="A new input" if key == "input" else None,
            list=f"map-{key}" if key in _SUGGESTED else None,
            maxLength=200,
            className="input",
        )
        return html.Label([html.Span(f"{_COLUMNS[key]}, row {row + 1}", className="unseen"), control])

    rows = (
        [cell(number, *it) for it in zip(_COLUMNS, row, strict=True)] for number, row in enumerate(shown.rows)
    )
    controls = [
        name_field("map"),
        html.Button("Show what would change", id="map-try", className="button"),
        html.Button("Save", id="map-save", className="button primary"),
    ]
    unseen = [
        dcc.Store(id="map-shown", data=list(shown)),
        *(
            html.Datalist([html.Option(value=it) for it in each], id=f"map-{key}")
            for key, each in _SUGGESTED.items()
        ),
    ]
    deciding = [
        html.Div(controls, className="deciding"),
        html.Div(id="map-outcome", className="stack"),
        *unseen,
    ]
    return [records(list(_COLUMNS.values()), rows), html.Div(deciding, className="stack")]


def _propose(journal: Journal, shown: _Shown, typed: Sequence[str | None]) -> Proposal:
    since, width, edited = ALL_TIME if shown.since is None else shown.since, len(_COLUMNS), {}
    known = {fold(it.input) for it in journal.directory().layout(shown.code, since).inputs}
    for number, before in enumerate(shown.rows):
        cells = [(it or "").strip() for it in typed[number * width : (number + 1) * width]]
        if cells == before:
            continue
        try:
            item = input_from(dict(zip(_COLUMNS, cells, strict=True)))
        except ValueError as error:
            raise RailtwinError(f"{cells[0] or f'Row {number + 1}'}: {error}") from None
        if not before[0] and (fold(item.input) in known or fold(item.input) in edited):
            raise RailtwinError(f"{item.input} is in the map already; change its own row")
        edited[fold(item.input)] = item
    if not edited:
        raise RailtwinError("Nothing has been changed.")
    proposal = propose_inputs(journal, shown.code, list(edited.values()), since)
    usable_layout(proposal)
    return proposal


def _effects(journal: Journal, proposal: Proposal) -> list[Child]:
    doubts = [str(it) for it in proposal.report.inconsistencies]
    return [
        notice("plain", "Nothing is saved yet.", proposal.changes.lines),
        notice("warning", "Inconsistent", doubts) if doubts else None,
        findings_notice(journal, changes_if(journal, *proposal.decisions)),
    ]


def install(app: Dash, journal: Journal) -> None:
    @app.callback(
        Output("map-outcome", "children"),
        Output("url", "href", allow_duplicate=True),
        Input("map-try", "n_clicks"),
        Input("map-save", "n_clicks"),
        State("map-shown", "data"),
        State({"map-row": ALL, "column": ALL}, "value"),
        State("map-by", "value"),
        running=[(Output(key, "disabled"), True, False) for key in ("map-try", "map-save")],
        prevent_initial_call=True,
    )
    def edit(
        tries: int | None, saves: int | None, kept: list[Any], typed: list[str | None], by: str | None
    ) -> tuple[object, object]:
        if not (tries or saves):
            raise PreventUpdate
        by, shown = author(by), _Shown(*kept)
        try:
            proposal = _propose(journal, shown, typed)
            if ctx.triggered_id == "map-try":
                return _effects(journal, proposal), no_update
            add_layout(journal, proposal, by)
        except RailtwinError as error:
            return notice("critical", str(error)), no_update
        since = ALL_TIME if shown.since is None else shown.since
        return None, url(inputs=shown.code, since=since, saved=journal.head())
