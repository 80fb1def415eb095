"""One station's past, read from what its twin wrote down."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

from railtwin.domain.aggregates.interlocking.services import PowerState
from railtwin.domain.findings import Finding, R, Restoration
from railtwin.domain.moments import EARLIEST, LATEST, Millis
from railtwin.projections.casebook import Casebook
from railtwin.projections.coverage import DayOnRecord, GapInRecord
from railtwin.projections.trends.failures import Asset, Failure, failures_of, trains_affected
from railtwin.projections.trends.periods import OnRecord, Period, day_of
from railtwin.projections.trends.tallies import DayWorkload, TrainAuthorised

_START = attrgetter("start")


class Workload(NamedTuple):
    operations: Counter[Asset]
    #: How often each act of working practice was done in each shift.
    practice: dict[str, list[int]]


class History:
    def __init__(self, book: Casebook, code: str, findings: Iterable[Finding]) -> None:
        self._book = book
        self.code = code
        self.zone = book.zone(code)
        self.on_record = OnRecord(self.records(DayOnRecord), self.records(GapInRecord), self.zone)
        self._workloads: dict[Period, Workload] = {}
        self.failures = failures_of(findings, self.records(Restoration), self.on_record)

    @cached_property
    def period(self) -> Period | None:
        """The first and last days of its loggers' record."""
        spans = self.on_record.spans
        return Period(self.day(spans[0][0]), self.day(spans[-1][1])) if spans else None

    @cached_property
    def failures_by_asset(self) -> dict[Asset, list[Failure]]:
        by_asset = defaultdict(list)
        for failure in self.failures:
            by_asset[failure.asset].append(failure)
        return dict(by_asset)

    def day(self, at: Millis) -> date:
        return day_of(at, self.zone)

    def records(self, kind: type[R], period: Period | None = None) -> list[R]:
        if period is None:
            return self.between(kind, EARLIEST, LATEST)
        start, end = period.span(self.zone)
        return self.between(kind, start, end - 1)

    def between(self, kind: type[R], start: Millis, end: Millis) -> list[R]:
        """Both ends included."""
        return self._book.records(kind, self.code, start, end)

    def trains(self, failure: Failure) -> tuple[str, ...]:
        authorities = self.between(TrainAuthorised, failure.start, failure.end)
        return trains_affected(
            failure, authorities, self._book.timeline.directory.layout(self.code, failure.start)
        )

    def days_on_record(self, period: Period) -> float:
        return self.on_record.days(*period.span(self.zone))

    def begun_in(self, period: Period) -> list[Failure]:
        first, last = (bisect_left(self.failures, at, key=_START) for at in period.span(self.zone))
        return self.failures[first:last]

    def workload(self, period: Period) -> Workload:
        if period not in self._workloads:
            self._workloads[period] = self._add_up(period)
        return self._workloads[period]

    def _add_up(self, period: Period) -> Workload:
        by_kind: dict[str, dict[str, int]] = defaultdict(lambda: defaultdict(int))
        practice: dict[str, list[list[int]]] = defaultdict(list)
        for day in self.records(DayWorkload, period):
            for kind, counts in day.operations.items():
                totals = by_kind[kind]
                for name, count in counts.items():
                    totals[name] += count
            for act, shifts in day.practice.items():
                practice[act].append(shifts)
        operations = {
            Asset(self.code, kind, name): count for kind in by_kind for name, count in by_kind[kind].items()
        }
        by_shift = {act: [sum(shift) for shift in zip(*days, strict=True)] for act, days in practice.items()}
        return Workload(Counter(operations), by_shift)

    def hours_on_supplies(self, period: Period) -> dict[str, float]:
        """Only time on record counts."""
        start, end = period.span(self.zone)
        hours: dict[str, float] = defaultdict(float)
        changes = self.between(PowerState, EARLIEST, end - 1)
        for change, until in zip(changes, [*(each.at for each in changes[1:]), end], strict=False):
            if until > start:
                hours[change.in_use] += 24 * self.on_record.days(max(change.at, start), until)
        return {supply: total for supply, total in sorted(hours.items()) if total}
