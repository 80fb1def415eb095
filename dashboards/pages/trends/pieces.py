"""The tables that several views show."""

from collections.abc import Mapping, Sequence
from urllib.parse import urlencode

from dash import html
from dash.development.base_component import Component

from railtwin.dashboards.components import Child, card, table
from railtwin.dashboards.pages.trends.visit import Visit
from railtwin.dashboards.trends import wording
from railtwin.dashboards.trends.wording import Listed
from railtwin.domain.errors import WrongCallError
from railtwin.projections.trends.failures import Failure

PAGE_SIZE = 50


def whole_number(visit: Visit, name: str) -> int | None:
    text = visit.query.get(name)
    if text is not None and not (text.isdecimal() and len(text) < 10):
        raise WrongCallError(f"{name} must be a whole number")
    return None if text is None else int(text)


def page_of(visit: Visit, name: str, total: int, size: int = PAGE_SIZE) -> tuple[slice, Child]:
    """The rows to show, and links to the others. `name` is the table's parameter in the URL."""
    first = min(whole_number(visit, name) or 0, max(0, total - 1))
    if total <= size:
        return slice(0, total), None
    turns = [
        html.A(
            label, href=f"/trends?{urlencode({**visit.query, name: max(0, to)})}", className="button small"
        )
        for label, to, is_there in (
            ("Previous", first - size, first),
            ("Next", first + size, first + size < total),
        )
        if is_there
    ]
    count = html.Span(f"{first + 1:,} to {min(total, first + size):,} of {total:,}", className="muted")
    return slice(first, first + size), html.Div([count, *turns], className="row")


def listed_card(
    listed: Listed,
    links: Mapping[int, Sequence[str]] | None = None,
    actions: Child = None,
    ends: Sequence[Child] = (),
) -> Component:
    """`links` gives each row's link for a column, by that column's place; `ends` is a last cell for each."""
    if not listed.rows:
        return card(listed.title, html.P(listed.if_empty, className="muted"))
    rows: list[list[Child]] = [[_with_interval(text) for text in row] for row in listed.rows]
    for column, hrefs in (links or {}).items():
        for row, href in zip(rows, hrefs, strict=True):
            row[column] = html.A(row[column], href=href)
    for row, end in zip(rows, ends, strict=False):
        row.append(end)
    shown = table([*listed.headings, ""] if ends else listed.headings, rows, "trend-table")
    return card(listed.title, html.Div(shown, className="flush scrolls"), actions=actions)


def paged_card(
    visit: Visit, name: str, listed: Listed, links: Mapping[int, Sequence[str]] | None = None
) -> Component:
    shown, turns = page_of(visit, name, len(listed.rows))
    own = {column: hrefs[shown] for column, hrefs in (links or {}).items()}
    return listed_card(listed._replace(rows=listed.rows[shown]), own, turns)


def failure_card(visit: Visit, failures: Sequence[Failure], title: str) -> Component:
    """Latest first. Each leads to its follow-up and to its replay."""
    rows, turns = page_of(visit, "skip", len(failures))
    shown = failures[::-1][rows]
    links = {2: [visit.to_asset(it.asset) for it in shown], 3: [visit.to_failure(it) for it in shown]}
    replays = [replay_button(visit, failure) for failure in shown]
    return listed_card(wording.failures(visit.trends, shown, title), links, turns, replays)


def replay_button(visit: Visit, failure: Failure) -> Component:
    href = visit.to_replay(failure.asset.station, failure.start, failure.id)
    return html.A("Replay", href=href, className="button small")


def _with_interval(text: str) -> Child:
    value, _, interval = text.partition(" (")
    if not (interval[:1].isdigit() and value[:1].isdigit()):
        return text
    return html.Span([value, html.Small(f" ({interval}", className="muted")], className="estimate")
