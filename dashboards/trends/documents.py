"""The workbook, the daily exception report and the monthly summary."""

from datetime import datetime
from typing import Any

from railtwin.dashboards.loading import PARTIAL, is_loading
from railtwin.dashboards.templating import render
from railtwin.dashboards.trends import wording
from railtwin.dashboards.trends.wording import Listed
from railtwin.infra.spreadsheets import Table, Value, as_xlsx
from railtwin.projections.trends.listing import COLUMNS, TIMES, tables
from railtwin.projections.trends.patterns import pareto
from railtwin.projections.trends.periods import Period
from railtwin.projections.trends.survey import Trends

_PARETO_BARS = 10


def workbook(trends: Trends) -> bytes:
    about: list[Value] = [wording.scope(trends), _headline(trends), trends.is_simulated, wording.HOW_COUNTED]
    sheets = [
        Table(name, [*COLUMNS[name], "simulated"], [[_cell(*it) for it in row.items()] for row in rows])
        for name, rows in tables(trends).items()
    ]
    return as_xlsx([*sheets, Table("about", ["scope", "summary", "simulated", "method"], [about])])


def printable(trends: Trends) -> str:
    """One page of HTML that needs no other file: a day's exception report, or a longer period's summary."""
    is_daily = trends.period.days == 1
    is_monthly = trends.period == Period.month_of(trends.period.first)
    return render(
        "trends/printable.html",
        title="Daily exception report" if is_daily else f"{'Monthly f' if is_monthly else 'F'}ailure summary",
        scope=wording.scope(trends),
        headline=_headline(trends),
        simulated=trends.is_simulated,
        bars=[] if is_daily else pareto(trends).head(_PARETO_BARS).to_dict("records"),
        lists=(_exceptions(trends) if is_daily else _summary(trends)) if trends.is_on_record else [],
        note=wording.HOW_COUNTED if trends.is_on_record and not is_daily else "",
        position=trends.fleet.book.timeline.position,
    )


def _headline(trends: Trends) -> str:
    return f"{PARTIAL} " * is_loading(trends.fleet.book.journal) + wording.headline(trends)


def _exceptions(trends: Trends) -> list[Listed]:
    hours = ((group.name, 24 * group.days) for group in trends.by_station)
    # A day on which the clocks go forward has 23 hours.
    silent = [(station, f"{total:.1f}" if total else "No record") for station, total in hours if total < 23]
    return [
        wording.attention(trends),
        wording.failures(trends, trends.failures),
        wording.common_causes(trends),
        _unremarked(trends),
        Listed(
            "Incomplete records", ("Station", "Hours on record"), silent, "No logger missed over an hour."
        ),
        wording.practice(trends),
        wording.supplies(trends),
    ]


def _unremarked(trends: Trends) -> Listed:
    rows = []
    for history in trends.stations:
        _, end = trends.period.span(history.zone)
        so_far = (it for it in history.failures if it.start < end and trends.is_chosen(it.asset))
        if waiting := list(filter(trends.fleet.follow_ups.awaits_remark, so_far)):
            oldest = f"{waiting[0].asset.subject}, {wording.began(trends, waiting[0])}"
            rows.append((history.code, f"{len(waiting):,}", oldest))
    return Listed("Awaiting a closing remark", ("Station", "Failures", "Oldest"), rows, "None awaits one.")


def _summary(trends: Trends) -> list[Listed]:
    failed = [standing for standing in trends.assets if standing.failures]
    return [
        *wording.in_brief(trends),
        wording.assets(failed, "Assets that failed"),
        wording.common_causes(trends),
        wording.repairs(trends),
        wording.practice(trends),
        wording.supplies(trends),
    ]


def _cell(column: str, value: Any) -> Value:
    if column in TIMES and value:
        return datetime.fromisoformat(value)
    cell: Value = ", ".join(value) if isinstance(value, list) else value
    return cell
