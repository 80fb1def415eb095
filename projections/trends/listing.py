"""Trends as flat tables of plain values: the JSON, the frames and the workbook's sheets."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from railtwin.domain.moments import MINUTE, to_iso, to_millis
from railtwin.projections.trends.failures import Failure, Outcome
from railtwin.projections.trends.follow_ups import STEPS
from railtwin.projections.trends.reliability import Estimate, Service
from railtwin.projections.trends.survey import Group, Trends
from railtwin.projections.trends.tallies import SHIFTS

Row = dict[str, Any]

_ESTIMATES = ("per_day", "per_1000_operations", "mtbf_hours", "minutes_to_restore", "availability")
_BOUNDS = ("", "_low", "_high")
_FIGURES = ("days_on_record", "operations", *(name + bound for name in _ESTIMATES for bound in _BOUNDS))
_GROUP = ("assets", "failures", "previous_failures", "previous_days_on_record", "change", *_FIGURES)
_ASSET = ("station", "subject", "kind")
_CHANGE = ("measure", "reason", "before", "now", "since", "days_to_limit", "p", "q")
_FAILURE = ("title", "severity", "start", "end", "outcome", "minutes", "trains", "findings")

#: The columns that hold a moment, in ISO 8601.
TIMES = ("start", "end", "done")
#: Each table's columns. Every row ends with `simulated`, which is left out here.
COLUMNS: Mapping[str, tuple[str, ...]] = {
    "assets": (*_ASSET, "failures", "degrading", "trend", "chronic", "still_failed", "reason", *_FIGURES),
    "warnings": (*_ASSET, *_CHANGE),
    "failures": ("id", *_ASSET, *_FAILURE, *STEPS, "awaits_remark"),
    "kinds": ("kind", *_GROUP),
    "stations": ("station", *_GROUP),
    "common_causes": ("station", "start", "subjects", "cause", "failures"),
    "practice": ("station", "act", *SHIFTS, "total"),
    "supplies": ("station", "supply", "hours"),
    "repairs": ("failure", *_ASSET, "action", "done", "verdict", "reason"),
}


def tables(trends: Trends | None) -> dict[str, list[Row]]:
    """None stands for a store with no logger's record."""
    if trends is None:
        return {name: [] for name in COLUMNS}
    is_simulated = {it.code: trends.fleet.book.timeline.is_simulated(it.code) for it in trends.stations}
    listed = {}
    for name, columns in COLUMNS.items():
        rows = (dict(zip(columns, map(_rounded, values), strict=True)) for values in _ROWS[name](trends))
        listed[name] = [
            row | {"simulated": is_simulated.get(row.get("station", ""), trends.is_simulated)} for row in rows
        ]
    return listed


def as_json(trends: Trends | None) -> dict[str, Any]:
    if trends is None:
        return {"from": None, "to": None, "simulated": False, "total": None, **tables(None)}
    return {
        "from": trends.period.first.isoformat(),
        "to": trends.period.last.isoformat(),
        "simulated": trends.is_simulated,
        "total": dict(zip(_GROUP, map(_rounded, _group(trends.total)[1:]), strict=True)),
        **tables(trends),
    }


def _rounded(value: Any) -> Any:
    return float(f"{value:.7g}") if isinstance(value, float) else value


def _figures(service: Service, days: float, per_day: Estimate) -> tuple[Any, ...]:
    return (
        days,
        service.operations,
        *per_day,
        *service.per_1000_operations,
        *service.mtbf_hours,
        *service.minutes_to_restore,
        *service.availability,
    )


def _group(group: Group) -> tuple[Any, ...]:
    counts = (group.assets, group.service.failures, group.previous_failures, group.previous_days)
    return (group.name, *counts, group.change, *_figures(group.service, group.days, group.per_day))


def _named(failure: Failure) -> tuple[str, str, str]:
    return failure.asset.station, failure.asset.subject, failure.asset.kind


def _assets(trends: Trends) -> Iterator[tuple[Any, ...]]:
    for standing in trends.assets:
        (station, kind, subject), service = standing.asset, standing.service
        flags = (bool(standing.warnings), standing.trend, standing.is_chronic, bool(standing.unmended))
        figures = _figures(service, service.asset_days, service.per_day)
        yield station, subject, kind, service.failures, *flags, standing.reason, *figures


def _warnings(trends: Trends) -> Iterator[tuple[Any, ...]]:
    for warning in (warning for standing in trends.assets for warning in standing.warnings):
        series, change = warning.series, warning.change
        (station, kind, subject), since = series.asset, series.days[change.since].isoformat()
        sizes = (change.before, change.now, since, warning.days_to_limit)
        yield station, subject, kind, series.measure.value, warning.reason, *sizes, change.p, warning.q


def _failures(trends: Trends) -> Iterator[tuple[Any, ...]]:
    follow_ups = trends.fleet.follow_ups
    for failure in trends.failures:
        zone, written = trends.history(failure).zone, (follow_ups.latest(failure, step) for step in STEPS)
        yield (
            failure.id,
            *_named(failure),
            failure.title,
            failure.worst.severity.value,
            to_iso(failure.start, zone),
            to_iso(failure.end, zone) if failure.outcome is Outcome.RESTORED else None,
            failure.outcome.value,
            (failure.end - failure.start) / MINUTE,
            list(trends.history(failure).trains(failure)),
            [finding.id for finding in failure.findings],
            *(each and each.text for each in written),
            follow_ups.awaits_remark(failure),
        )


def _common_causes(trends: Trends) -> Iterator[tuple[Any, ...]]:
    for failures, cause in trends.common_causes:
        first, subjects = failures[0], [it.asset.subject for it in failures]
        start = to_iso(first.start, trends.history(first).zone)
        yield first.asset.station, start, subjects, cause, [it.id for it in failures]


def _practice(trends: Trends) -> Iterator[tuple[Any, ...]]:
    for station, acts in trends.practice.items():
        yield from ((station, act, *shifts, sum(shifts)) for act, shifts in acts.items())


def _supplies(trends: Trends) -> Iterator[tuple[Any, ...]]:
    for station, hours in trends.supplies.items():
        yield from ((station, *each) for each in hours.items())


def _repairs(trends: Trends) -> Iterator[tuple[Any, ...]]:
    for failure, action, effect in trends.repairs:
        done = to_iso(to_millis(action.done), trends.history(failure).zone)
        yield failure.id, *_named(failure), action.text, done, *effect


_ROWS: Mapping[str, Callable[[Trends], Iterator[tuple[Any, ...]]]] = {
    "assets": _assets,
    "warnings": _warnings,
    "failures": _failures,
    "kinds": lambda trends: map(_group, trends.by_kind),
    "stations": lambda trends: map(_group, trends.by_station),
    "common_causes": _common_causes,
    "practice": _practice,
    "supplies": _supplies,
    "repairs": _repairs,
}
