"""Relay charts: the equipment around each of the worst incidents, against time."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from markupsafe import Markup

from railtwin.dashboards.report.contents import StationReport
from railtwin.dashboards.report.moments import MOST_INCIDENTS_SHOWN
from railtwin.dashboards.templating import render
from railtwin.dashboards.traces import Change, tone_of, trace
from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.findings import Finding
from railtwin.domain.moments import MINUTE, SECOND, Millis, spoken

_BEFORE, _AFTER = 3 * MINUTE, 2 * MINUTE
#: Where there is no incident, this much of the period is charted.
_QUIET_SPAN = 15 * MINUTE
_MOST_LANES, _MOST_TICKS = 16, 8
_TICKS = [seconds * SECOND for seconds in (1, 2, 5, 10, 15, 30, 60, 120, 300, 900, 3_600, 21_600, 86_400)]
#: Of the plot, in the drawing's units.
WIDTH, _LETTER = 560, 5.2


class Bar(NamedTuple):
    left: float
    width: float
    #: `rest`, `active`, `alarming` or `unknown`.
    tone: str
    #: As much as fits.
    label: str


class Chart(NamedTuple):
    caption: str
    start: Millis
    end: Millis
    lanes: dict[str, list[Bar]]
    ticks: list[tuple[float, Millis]]
    #: Where each finding falls, by its number.
    findings: list[tuple[float, str]]


def relay_charts(report: StationReport) -> list[Chart]:
    worst = sorted(report.incidents[:MOST_INCIDENTS_SHOWN], key=lambda it: it.worst.at)
    charts = [
        _around(report, f"Around {report.numbers[it.worst.id]}. {it.title}", it.worst.at, it.findings)
        for it in worst
    ]
    if not worst and report.sequence:
        charts = [_around(report, "From the first event", report.sequence[0].at, ())]
    return [chart for chart in charts if chart.lanes and chart.end > chart.start]


def chart_of(report: StationReport, keys: Sequence[str], start: Millis, end: Millis) -> Chart | None:
    """With no keys, of whatever changes most. None if there is nothing to draw."""
    end = min(end, report.record_ends)
    chart = _chart(report, "", keys or _chosen(report, start, start, end, ()), start, end)
    return chart if chart.lanes and end > start else None


def drawn(report: StationReport, chart: Chart) -> Markup:
    return render("report/chart.svg", chart=chart, chart_width=WIDTH, time=report.time)


def _around(report: StationReport, caption: str, at: Millis, findings: tuple[Finding, ...]) -> Chart:
    first, last = (at - _BEFORE, at + _AFTER) if findings else (at, at + _QUIET_SPAN)
    start, end = max(report.start, first), min(report.end, last, report.record_ends)
    return _chart(report, caption, _chosen(report, at, start, end, findings), start, end)


def _chart(report: StationReport, caption: str, keys: Sequence[str], start: Millis, end: Millis) -> Chart:
    scale = WIDTH / max(1, end - start)
    traced = trace(report.book, report.code, keys, start, end).changes
    lanes = {
        key.replace(":", " ", 1): _bars(changes, start, end, scale)
        for key, changes in traced.items()
        if any(change.value for change in changes)
    }
    step = next((it for it in _TICKS if (end - start) / it <= _MOST_TICKS), _TICKS[-1])
    ticks = [((tick - start) * scale, tick) for tick in range(start + -start % step, end + 1, step)]
    within = (it for it in report.standing if start <= it.at <= end)
    return Chart(
        caption,
        start,
        end,
        lanes,
        ticks,
        _spaced([((it.at - start) * scale, report.numbers[it.id]) for it in within]),
    )


def _spaced(marks: list[tuple[float, str]]) -> list[tuple[float, str]]:
    """A number that would be printed over the one before it is left off its line."""
    spaced, free_from = [], float("-inf")
    for x, number in marks:
        spaced.append((x, number if x >= free_from else ""))
        free_from = x + _LETTER * (len(number) + 2) if x >= free_from else free_from
    return spaced


def _chosen(
    report: StationReport, at: Millis, start: Millis, end: Millis, findings: tuple[Finding, ...]
) -> list[str]:
    """The findings' subjects; then, in the order that they change, their evidence and what is nearest.

    With no finding, whatever changes most.
    """
    subjects = [
        f"{report.book.rules[it.rule].watches}:{it.subject}" for it in findings if it.station == report.code
    ]
    cited = {event for finding in findings for event in finding.evidence}
    within = [it for it in report.sequence if start <= it.at <= end]
    changes: dict[str, Millis] = {}
    for row in sorted(within, key=lambda it: (it.id not in cited, abs(it.at - at))):
        for key in row.keys:
            changes.setdefault(key, row.at)
    busiest = Counter(key for it in within for key in it.keys)
    others = changes if findings else sorted(changes, key=lambda key: -busiest[key])
    chosen = list(dict.fromkeys([*subjects, *others]))[:_MOST_LANES]
    return sorted(chosen, key=lambda key: (key not in subjects, changes.get(key, start)))


def _bars(changes: list[Change], start: Millis, end: Millis, scale: float) -> list[Bar]:
    bars = []
    for change, following in pairwise([*changes, Change(end, None)]):
        state, width = change.value or UNKNOWN, (following.at - change.at) * scale
        labels = [state]
        if change.id and following.id:
            labels.insert(0, f"{state}, {spoken(following.at - change.at)}")
        label = next((it for it in labels if _LETTER * len(it) + 4 <= width), "")
        bars.append(Bar((change.at - start) * scale, max(width, 0.6), tone_of(state), label))
    return bars
