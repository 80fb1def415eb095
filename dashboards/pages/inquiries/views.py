"""What the pages show."""

from collections.abc import Callable
from itertools import islice
from urllib.parse import urlencode

from dash import dcc, html
from dash.development.base_component import Component

from railtwin.dashboards.components import (
    Child,
    badge,
    card,
    page_frame,
    replay_url,
    simulated_badge,
    svg_source,
)
from railtwin.dashboards.page import Query
from railtwin.dashboards.pages.inquiries import forms
from railtwin.dashboards.report import Proceedings
from railtwin.dashboards.users import current_user
from railtwin.domain.events.inquiries import ExhibitSaved, OpinionWritten
from railtwin.domain.moments import Millis, to_datetime, to_iso
from railtwin.projections.casebook import Casebook
from railtwin.projections.inquiries.answers import Answer, answers
from railtwin.projections.inquiries.dossier import Dossier
from railtwin.projections.inquiries.listing import is_simulated, timed_entries

_MOST_ENTRIES = 200
_TONES = {"supported": "good", "contradicted": "critical", "open": "info", "sealed": "good"}
#: What the replay's link says of an exhibit.
_PASSED_ON = ("exhibit", "station", "at", "until", "item")


def address(reference: str, query: Query) -> str:
    passed_on = {name: query[name] for name in _PASSED_ON if name in query and "exhibit" in query}
    return f"/inquiries?{urlencode({'inquiry': reference, **passed_on})}"


def all_inquiries(book: Casebook, dossiers: list[Dossier], query: Query) -> Component:
    rows: list[list[Component]] = [
        [
            html.Div(
                [
                    html.A(html.B(it.title), href=address(it.reference, query)),
                    status(it),
                    _simulated(book, it),
                ],
                className="row",
            ),
            html.P(f"{_about(book, it)} · opened by {it.opening.by}", className="muted"),
        ]
        for it in reversed(dossiers)
    ]
    may_write = current_user().may_write
    asked = html.P("Choose the inquiry that the exhibit is for, or open one.", className="notice info")
    return page_frame(
        "Inquiries",
        asked if "exhibit" in query and may_write else None,
        card("On record", _listed(rows, "No inquiry has been opened yet.")),
        card("Open an inquiry", forms.opening(book, query)) if may_write else None,
        dcc.Store(id="inquiry", data=dict(query)),
        lead="From a finding to a conclusion that can be signed.",
        actions=forms.officer() if may_write else None,
    )


def one_inquiry(book: Casebook, dossier: Dossier, query: Query) -> Component:
    return page_frame(
        dossier.title,
        html.Div(cards(book, dossier, query), id="inquiry-cards"),
        dcc.Store(id="inquiry", data={"inquiry": dossier.reference}),
        lead=_about(book, dossier),
        actions=forms.officer() if current_user().may_write else None,
    )


def cards(book: Casebook, dossier: Dossier, query: Query) -> list[Component]:
    may_write = current_user().may_write
    is_editable = may_write and not dossier.closing
    replay = replay_url(dossier.stations[0], to_iso(dossier.start, book.zone(dossier.stations[0])))
    links = [
        html.A("Replay", href=replay, className="button"),
        *(
            html.A(
                label,
                href=f"/inquiries/report?{urlencode({'inquiry': dossier.reference, 'format': suffix})}",
                className="button",
            )
            for suffix, label in (("html", "Report"), ("docx", "Report for Word"))
        ),
    ]

    def part(name: str, title: str, *controls: Child) -> Component:
        shown = html.Div(PARTS[name](book, dossier), id=f"{name}-shown", className="flush")
        return card(title, shown, *(controls if is_editable else ()))

    ending = (forms.closing() if is_editable else forms.sealing()) if may_write else None
    return [
        html.Div(
            [html.Span(status(dossier), id="inquiry-status"), _simulated(book, dossier), *links, ending],
            className="row",
        ),
        part("opinions", "Conclusions and recommendations", forms.opinion()),
        part("claims", "Claims", forms.claim(book, dossier)),
        part("exhibits", "Exhibits", forms.exhibit(dossier, query)),
        part("entries", "Timed entries", forms.entries(), forms.clock(source_names(book, dossier))),
        part("steps", "Steps", forms.withdrawal()),
    ]


def source_names(book: Casebook, dossier: Dossier) -> list[str]:
    return sorted({it.name for code in dossier.stations for it in book.timeline.sources_around(code)})


def status(dossier: Dossier) -> Component:
    return badge(dossier.status.title(), _TONES.get(dossier.status, "plain"))


def _simulated(book: Casebook, dossier: Dossier) -> Child:
    return simulated_badge() if is_simulated(book, dossier) else None


def _about(book: Casebook, dossier: Dossier) -> str:
    start, end = (to_datetime(it, book.zone(dossier.stations[0])) for it in (dossier.start, dossier.end))
    until = f"{end:%H:%M}" if end.date() == start.date() else f"{end:%d %b %Y %H:%M}"
    return f"{dossier.reference} · {', '.join(dossier.stations)} · {start:%d %b %Y %H:%M} to {until}"


def _listed(rows: list[list[Component]], otherwise: str) -> Component:
    items = [html.Li(row) for row in rows] or [html.Li(otherwise, className="muted")]
    return html.Ul(items, className="inquiry-items flush")


def _moment(book: Casebook, code: str, at: Millis) -> Component:
    zone = book.zone(code)
    return html.A(f"{to_datetime(at, zone):%d %b %H:%M:%S}", href=replay_url(code, to_iso(at, zone)))


def _opinions(_: Casebook, dossier: Dossier) -> Component:
    rows: list[list[Component]] = [
        [
            html.P(f"{it.label} · {it.step.kind} · {it.by}", className="muted"),
            html.P(it.step.text, className="written"),
        ]
        for it in sorted(dossier.standing(OpinionWritten), key=lambda it: it.step.kind)
    ]
    return _listed(rows, "Nothing is written yet. An inquiry needs a conclusion to be closed.")


def _claims(book: Casebook, dossier: Dossier) -> Component:
    return _listed([_claim(book, it) for it in answers(book, dossier)], "No statement has been entered.")


def _claim(book: Casebook, it: Answer) -> list[Component]:
    outcome = badge(it.outcome.capitalize(), _TONES.get(it.outcome, "plain"))
    rows: list[Component] = [html.Div([html.B(f"{it.label} · {it.claim.made_by}"), outcome], className="row")]
    if it.claim.words:
        rows.append(html.P(html.Q(it.claim.words), className="written"))
    rows += [html.P(f"Checked as: {it.statement}"), html.P(it.reason)]
    if it.at_closing:
        rows.append(
            html.P(f"The inquiry was closed on another answer: {it.at_closing}.", className="notice warning")
        )
    for each in it.evidence:
        code = book.timeline.directory.code_of(each.provenance.event.station)
        cited: list[Child] = [
            _moment(book, code, each.mark.at),
            f" {each.words} · {each.mark.source} · {each.place}",
        ]
        rows.append(html.Small(cited, className="muted"))
    return rows


def _exhibits(book: Casebook, dossier: Dossier) -> Component:
    from railtwin.dashboards.pictures import standalone

    def picture(svg: str, subject: str, kind: str) -> Component:
        source = svg_source(standalone(svg))
        return html.Div(html.Img(src=source, alt=subject), className=f"inquiry-picture of-{kind}")

    rows: list[list[Component]] = [
        [
            html.P([html.B(f"{it.saved.label} · "), it.saved.step.caption], className="written"),
            html.Small(it.subject, className="muted"),
            *(picture(svg, it.subject, it.saved.step.kind) for svg in it.drawings),
            *(html.Small(f"{heading}: {words}") for heading, words in it.beside),
        ]
        for it in (Proceedings(book, dossier).figures if dossier.standing(ExhibitSaved) else ())
    ]
    return _listed(rows, "No exhibit has been saved.")


def _entries(book: Casebook, dossier: Dossier) -> Component:
    rows: list[list[Component]] = [
        [html.P([_moment(book, it.station, mark.at), " ", html.B(it.source), " ", it.text])]
        for mark, it in islice(timed_entries(book, dossier), _MOST_ENTRIES + 1)
    ]
    if len(rows) > _MOST_ENTRIES:
        rows[-1] = [html.P("There are more. The report's timeline has them all.", className="muted")]
    return _listed(rows, "No control chart, call record or CCTV note falls in this period.")


def _steps(book: Casebook, dossier: Dossier) -> Component:
    zone = book.zone(dossier.stations[0])
    rows: list[list[Component]] = [
        [
            html.P(
                [
                    html.Span(f"{it.at.astimezone(zone):%d %b %Y %H:%M} · {it.by} · ", className="muted"),
                    it.in_words,
                ]
            )
        ]
        for it in dossier.steps
    ]
    return _listed(rows, "")


#: Each is shown in the element `NAME-shown`.
PARTS: dict[str, Callable[[Casebook, Dossier], Component]] = {
    "opinions": _opinions,
    "claims": _claims,
    "exhibits": _exhibits,
    "entries": _entries,
    "steps": _steps,
}
