"""A card for each station: what is on record, and how many incidents it holds."""

from collections import Counter
from collections.abc import Iterable
from datetime import tzinfo
from math import sqrt

from dash import html
from dash.development.base_component import Component

from railtwin.dashboards.components import badge, counted, replay_url, simulated_badge
from railtwin.domain.findings import Severity
from railtwin.domain.moments import DAY, Millis, to_datetime, to_iso
from railtwin.projections.casebook import Casebook
from railtwin.projections.coverage import DayOnRecord
from railtwin.projections.findings.incidents import Incident

_MOST_CARDS, _MOST_PERIODS, _BARS = 8, 3, 60


def station_cards(book: Casebook, incidents: Iterable[Incident]) -> Component:
    """Those with the worst incidents, and then the fullest layouts, get cards. The rest get links."""
    counts = Counter((incident.station, incident.severity) for incident in incidents)

    def interest(code: str) -> list[int]:
        layout = book.timeline.directory.layout(code)
        equipment = len(layout.tracks) + len(layout.signals)
        return [
            counts[code, Severity.CRITICAL],
            counts[code, Severity.WARNING],
            equipment,
            len(layout.inputs),
        ]

    codes = sorted(book.timeline.stations, key=interest, reverse=True)
    cards = html.Div([_card(book, code, counts) for code in codes[:_MOST_CARDS]], className="stack")
    links = [
        html.A(code, href=replay_url(code), className="button small") for code in sorted(codes[_MOST_CARDS:])
    ]
    summary = html.Summary(counted(len(links), "more station"), className="muted")
    return html.Div(
        [cards, html.Details([summary, html.Div(links, className="row")]) if links else None],
        className="stack",
    )


def _card(book: Casebook, code: str, counts: Counter[tuple[str, Severity]]) -> Component:
    timeline, zone = book.timeline, book.zone(code)
    name, periods = timeline.directory.layout(code).name, periods_on_record(book, code)
    activity = timeline.activity(code, periods[0][0], periods[-1][1], _BARS) if periods else []
    heading = [
        html.H2(html.A(name or code, href=replay_url(code))),
        html.Span(code, className="muted") if name else None,
        simulated_badge() if timeline.is_simulated(code) else None,
    ]
    listed = [
        html.A(_in_words(first, last, zone), href=replay_url(code, to_iso(first, zone)))
        for first, last in periods[-_MOST_PERIODS:]
    ]
    if len(periods) > _MOST_PERIODS:
        listed.insert(
            0,
            html.A(
                counted(len(periods) - _MOST_PERIODS, "earlier period"),
                href=replay_url(code, to_iso(periods[0][0], zone)),
            ),
        )
    found = [badge(f"{counts[code, it]:,} {it}", it) for it in Severity if counts[code, it]]
    sources = ", ".join(sorted({source.name for source in timeline.sources(code)}))
    return html.Section(
        [
            html.Div(heading, className="row"),
            html.Div(
                [
                    html.I(style={"height": f"{sqrt(count / max(activity)):.0%}" if count else 0})
                    for count in activity
                ],
                className="sparks",
            ),
            html.Div(listed, className="periods"),
            html.P(f"{counted(sum(activity), 'event')} from {sources}", className="muted"),
            html.Div(found or badge("No incident"), className="row"),
        ],
        className="station-card",
    )


def periods_on_record(book: Casebook, code: str) -> list[tuple[Millis, Millis]]:
    """A whole day with no event ends a period."""
    periods: list[tuple[Millis, Millis]] = []
    for day in book.records(DayOnRecord, code):
        if periods and day.at - periods[-1][1] < DAY:
            periods[-1] = (periods[-1][0], max(periods[-1][1], day.last))
        else:
            periods.append((day.at, day.last))
    return periods


def _in_words(first: Millis, last: Millis, zone: tzinfo) -> str:
    start, end = to_datetime(first, zone), to_datetime(last, zone)
    end_date = "" if start.date() == end.date() else f"{end.day} {end:%b %Y}, "
    return f"{start.day} {start:%b %Y, %H:%M} to {end_date}{end:%H:%M}"
