"""One ingest: where it came from, the rows that were rejected, and retracting it."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

import flask
from dash import Dash, html
from dash.development.base_component import Component

from railtwin.application.evidence import retract
from railtwin.dashboards.casebooks import casebook
from railtwin.dashboards.components import Child, card, counted, replay_url, simulated_badge
from railtwin.dashboards.downloads import download
from railtwin.dashboards.pages.files.pieces import (
    facts,
    findings_notice,
    frame,
    local,
    may_change,
    on_taking_back,
    records,
    signed,
    status_badge,
    taking_back,
)
from railtwin.infra.journal import Journal
from railtwin.infra.journal.ingests import Ingest
from railtwin.infra.spreadsheets import WRITERS, Table
from railtwin.projections.casebook import Casebook
from railtwin.projections.findings.changes import changes_if
from railtwin.projections.quality_report import coverage, reports_of

_REJECTED_SHOWN = 100
_LONGEST_ROW = 500
#: In the list of files. A train describer's recording has hundreds.
_SOURCES_LOOKED_AT = 12


def period_of(ingest: Mapping[str, Any]) -> str:
    first, last = local(ingest["from"]), local(ingest["to"])
    return first and f"{first} to {last.removeprefix(first[:-5])}"


def marks_of(book: Casebook, ingest: Ingest) -> Component:
    codes = map(book.timeline.directory.code_of, ingest.stations)
    simulated = simulated_badge() if any(map(book.timeline.is_simulated, codes)) else None
    return html.Span([status_badge(ingest.status), simulated], className="row")


def quality_of(book: Casebook, ingest: Ingest, most: int | None = _SOURCES_LOOKED_AT) -> Child:
    """A line for each flawed source, then one for all the sound ones."""
    found = list(islice(reports_of(book, ingest), most))
    flawed = [it for it in found if it["summary"]]
    sound = [it for it in found if not it["summary"]]
    said = [(it["source"], f"{coverage(it)} covered; {it['summary']}") for it in flawed]
    if sound:
        which = counted(len(sound), "source") if sound[1:] else sound[0]["source"]
        said.append((which, f"{coverage(sound[0])} covered; no flaw found"))
    lines = [f"{which}: {words}" if ingest.sources[1:] else words for which, words in said]
    if most == len(found) < len(ingest.sources):
        lines.append("Open the file for its other sources")
    return html.Div([html.Div(line) for line in lines]) if lines else None


def view(journal: Journal, which: str) -> Component:
    number, book = journal.ingest_number(which), casebook(journal)
    [ingest] = (it for it in journal.ingests() if it.number == number)
    it = ingest.as_json(book.timeline.directory)
    gone, counts = it["retraction"], ingest.status == "stored"
    codes = dict.fromkeys(map(book.timeline.directory.code_of, ingest.stations))
    stations = [
        html.A(code, href=replay_url(code, it["from"])) if counts else html.Span(code) for code in codes
    ]
    about = {
        "Added": signed(it["received"], ingest.by),
        "Retracted": gone and f"{signed(gone['at'], gone['by'])}: {gone['reason']}",
        "Format": ingest.format,
        "Stations": html.Span(stations, className="row"),
        "Sources": ", ".join(ingest.sources),
        "Period": period_of(it),
        "Events": f"{ingest.new:,} new, {ingest.duplicate:,} on record already",
        "Quality": quality_of(book, ingest, None),
        "How it was read": html.Div([html.Div(each) for each in ingest.remarks]) if ingest.remarks else None,
        "SHA-256": ingest.sha256,
    }
    return frame(
        it["file"],
        card(f"Ingest {number}", facts(about), actions=marks_of(book, ingest)),
        _rejected(journal, ingest) if ingest.rejected else None,
        _putting_right(ingest) if counts and may_change(journal) else None,
    )


def _rejected(journal: Journal, ingest: Ingest) -> Component:
    rows: list[list[Child]] = [
        [str(it.row), _legible(it.cause), html.Code(_legible(it.raw[:_LONGEST_ROW]))]
        for it in islice(journal.rejected(ingest.number), _REJECTED_SHOWN)
    ]
    more = f"The first {len(rows)} are shown." if ingest.rejected > len(rows) else None
    links = [
        html.A(
            it.upper(), href=f"/files/rejected?ingest={ingest.number}&format={it}", className="button small"
        )
        for it in WRITERS
    ]
    return card(
        counted(ingest.rejected, "rejected row"),
        records(["Line", "Cause", "As written"], rows),
        actions=html.Div([more, *links], className="row"),
    )


def _legible(raw: str) -> str:
    """Bytes that were no text are kept as lone surrogates."""
    return raw.encode(errors="replace").decode()


def _putting_right(ingest: Ingest) -> Component:
    words = (
        "Retracting takes its events out of the replay, but for those that another file also brought."
        " It stays in the journal, and can be added again."
    )
    replace = html.A("Replace with another file", href=f"/add?replace={ingest.number}", className="button")
    return card(
        "Put it right",
        html.Div(
            [html.P(words, className="muted"), taking_back("retract", ingest.number, "Retract")],
            className="stack",
        ),
        actions=replace,
    )


def install(app: Dash, journal: Journal) -> None:
    on_taking_back(
        app,
        "retract",
        lambda number, reason, by: retract(journal, number, reason, by),
        lambda number: findings_notice(journal, changes_if(journal, retracting=[int(number)])),
    )
    server: flask.Flask = app.server

    @server.get("/files/rejected")
    def download_rejected() -> flask.Response:
        number = journal.ingest_number(flask.request.args.get("ingest", ""))
        rows = [(it.row, _legible(it.cause), _legible(it.raw)) for it in journal.rejected(number)]
        return download(
            f"rejected-{number}", WRITERS, [Table("Rejected rows", ("Line", "Cause", "As written"), rows)]
        )
