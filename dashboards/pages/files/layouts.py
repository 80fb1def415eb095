"""One layout or input map: what it holds, and withdrawing it."""

from dash import Dash, html
from dash.development.base_component import Component

from railtwin.application.layouts import withdraw_layout
from railtwin.dashboards.components import card, table
from railtwin.dashboards.pages.files.pieces import (
    facts,
    findings_notice,
    frame,
    local,
    may_change,
    notice,
    on_taking_back,
    signed,
    status_badge,
    taking_back,
    url,
)
from railtwin.domain.events.layouts import LayoutAdded, LayoutWithdrawn
from railtwin.domain.layout.station import Layout
from railtwin.infra.journal import Journal
from railtwin.projections.findings.changes import changes_if
from railtwin.projections.layouts.history import LayoutOnRecord, layout_history, layout_numbered, without
from railtwin.projections.layouts.summary import in_brief, tables

_ROWS_SHOWN = 300


def title_of(layout: LayoutOnRecord) -> str:
    return f"{layout.kind.capitalize()} {layout.number} of {layout.added.decision.station}"


def view(journal: Journal, number: str) -> Component:
    found = layout_numbered(journal, number)
    it, added = found.as_json(journal.directory()), found.added.decision
    held = added.layout if isinstance(added, LayoutAdded) else Layout(code=added.station, inputs=added.inputs)
    gone = it["withdrawal"]
    about = {
        "Added": signed(it["received"], it["by"]),
        "Withdrawn": gone and f"{signed(gone['at'], gone['by'])}: {gone['reason']}",
        "In force from": local(it["from"]) or "Always",
        "Holds": in_brief(held).rpartition("): ")[2],
        "Input map": html.A(f"As it stands for {added.station}", href=url(inputs=added.station)),
    }
    contents = [
        html.Details(
            [html.Summary(_caption(headings[0], len(rows))), table(headings, rows[:_ROWS_SHOWN], "dense")]
        )
        for headings, rows in tables(held)
    ]
    can_go = may_change(journal) and not (found.withdrawal or found.is_bundled)
    return frame(
        title_of(found),
        card(
            it["file"] or "",
            facts(about),
            html.Div(contents, className="stack"),
            actions=status_badge(found.status),
        ),
        _withdrawing(journal, found) if can_go else None,
    )


def _caption(noun: str, rows: int) -> str:
    return f"{noun}s" + (f" (the first {_ROWS_SHOWN} of {rows:,})" if rows > _ROWS_SHOWN else "")


def _withdrawing(journal: Journal, found: LayoutOnRecord) -> Component:
    lines, added = without(journal, found).lines, found.added
    fellows = [
        html.P(["It came together with ", html.A(title_of(it), href=url(layout=it.number)), ", which stays."])
        for it in layout_history(journal)
        if it.number != found.number and it.status == "in force"
        if (it.added.recorded_at, it.added.decision.file) == (added.recorded_at, added.decision.file)
    ]
    parts = [
        html.P(
            "The evidence will be read as though it had never been added. It stays in the journal.",
            className="muted",
        ),
        notice("warning", "Without it:", lines)
        if lines
        else notice("plain", "The layout in force would not change."),
        *fellows,
        taking_back("withdraw", found.number, "Withdraw"),
    ]
    return card("Put it right", html.Div(parts, className="stack"))


def install(app: Dash, journal: Journal) -> None:
    def effect(number: int) -> Component:
        supposed = LayoutWithdrawn(number=layout_numbered(journal, number).number, reason="Supposed")
        return findings_notice(journal, changes_if(journal, supposed))

    on_taking_back(
        app, "withdraw", lambda number, reason, by: withdraw_layout(journal, number, reason, by), effect
    )
