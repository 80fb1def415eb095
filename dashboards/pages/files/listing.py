"""Every ingest and every layout, the newest first."""

from dash import html
from dash.development.base_component import Component

from railtwin.dashboards.casebooks import casebook
from railtwin.dashboards.components import Child, card, choice_field, empty_state
from railtwin.dashboards.page import Query
from railtwin.dashboards.pages.files.blanks import templates
from railtwin.dashboards.pages.files.ingests import marks_of, period_of, quality_of
from railtwin.dashboards.pages.files.layouts import title_of
from railtwin.dashboards.pages.files.pieces import (
    frame,
    local,
    may_change,
    notice,
    pages_of,
    records,
    status_badge,
    url,
)
from railtwin.infra.journal import Journal
from railtwin.infra.journal.ingests import Ingest
from railtwin.infra.readers.layout_reading import some_of
from railtwin.projections.casebook import Casebook
from railtwin.projections.layouts.history import LayoutOnRecord, layout_history

_ROWS = 25


def listing(journal: Journal, query: Query) -> Component:
    book, ingests, layouts = casebook(journal), journal.ingests()[::-1], layout_history(journal)[::-1]
    done = _done(query, ingests, layouts)
    query = {key: query[key] for key in ("station", "files", "layouts") if key in query}
    codes = sorted({*book.timeline.stations, *(it.added.decision.station for it in layouts)})
    if code := query.get("station"):
        ingests = [it for it in ingests if code in map(book.timeline.directory.code_of, it.stations)]
        layouts = [it for it in layouts if it.added.decision.station == code]
    choice = choice_field("station", {"": "All"} | {it: it for it in codes}, code)
    actions = [
        html.Form([choice, html.Button("Show", className="button")], action="/files") if codes[1:] else None,
        html.A("Add files", href="/add", className="button primary") if may_change(journal) else None,
    ]
    return frame(
        "Files",
        done,
        _evidence(book, ingests, query),
        _layouts(book, layouts, query),
        templates(),
        lead="All that the store was given. Open a file or a layout to put a mistake right.",
        actions=html.Div(actions, className="deciding"),
    )


def _done(query: Query, ingests: list[Ingest], layouts: list[LayoutOnRecord]) -> Child:
    """Only what the journal bears out, since anyone can write a URL."""
    done = [
        *(
            f"{it.name} is retracted"
            for it in ingests
            if it.retraction and str(it.number) == query.get("retract")
        ),
        *(
            f"{title_of(it)} is withdrawn"
            for it in layouts
            if it.withdrawal and str(it.number) == query.get("withdraw")
        ),
    ]
    return notice("good", f"{done[0]}, and the findings have been redone.") if done else None


def _evidence(book: Casebook, ingests: list[Ingest], query: Query) -> Component:
    def cells(ingest: Ingest) -> list[Child]:
        it, link = ingest.as_json(book.timeline.directory), url(ingest=ingest.number)
        codes = sorted(set(map(book.timeline.directory.code_of, ingest.stations)))
        return [
            html.A(f"{ingest.number}. {it['file']}", href=link),
            marks_of(book, ingest),
            some_of(codes, 3),
            period_of(it),
            f"{ingest.new + ingest.duplicate:,}",
            html.A(f"{ingest.rejected:,}", href=link) if ingest.rejected else "0",
            quality_of(book, ingest),
            local(it["received"]),
            ingest.by,
        ]

    if not ingests:
        return card("Evidence", empty_state("No evidence has been added"))
    shown, turning = pages_of(len(ingests), _ROWS, query, "files")
    headings = ["File", "Status", "Station", "Period", "Events", "Rejected", "Quality", "Added", "By"]
    return card("Evidence", records(headings, map(cells, ingests[shown])), actions=turning)


def _layouts(book: Casebook, layouts: list[LayoutOnRecord], query: Query) -> Component:
    def cells(layout: LayoutOnRecord) -> list[Child]:
        it = layout.as_json(book.timeline.directory)
        return [
            html.A(f"{layout.number}. {it['file'] or title_of(layout)}", href=url(layout=layout.number)),
            status_badge(layout.status),
            it["station"],
            layout.kind.capitalize(),
            local(it["from"]) or "Always",
            local(it["received"]),
            it["by"],
        ]

    mapped = [it for it in book.timeline.stations if query.get("station") in (None, it)]
    links = [html.A(it, href=url(inputs=it), className="button small") for it in mapped]
    inputs = html.Div([html.Span("The input map of", className="muted"), *links], className="row")
    shown, turning = pages_of(len(layouts), _ROWS, query, "layouts")
    headings = ["File", "Status", "Station", "Kind", "In force from", "Added", "By"]
    listed = (
        records(headings, map(cells, layouts[shown])) if layouts else empty_state("No layout has been added")
    )
    return card("Layouts and input maps", listed, inputs if links else None, actions=turning)
