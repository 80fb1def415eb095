"""How one asset stands at the end of a period, and how soon somebody should go to it."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf

from railtwin.domain.findings import Severity
from railtwin.domain.moments import DAY, spoken
from railtwin.projections.trends.changes import FEWEST_VALUES
from railtwin.projections.trends.early_warning import EarlyWarning
from railtwin.projections.trends.failures import Asset, Failure, Outcome
from railtwin.projections.trends.history import History
from railtwin.projections.trends.periods import Period, in_words
from railtwin.projections.trends.reliability import Service
from railtwin.projections.trends.series import Series

#: So many failures in so many days make a chronic repeater.
CHRONIC_FAILURES, CHRONIC_DAYS = 3, 30

#: Why an asset needs attention, the most urgent first.
CONCERNS = ("degrading", "still failed", "unsafe failure", "chronic")
#: Equipment of which every day on record is a measurement, even a day with nothing to count.
_COUNTED_KINDS = ("track", "section")


@dataclass
class Standing:
    asset: Asset
    history: History
    period: Period
    series: Sequence[Series]
    warnings: Sequence[EarlyWarning]

    def __post_init__(self) -> None:
        self.span = self.period.span(self.history.zone)
        self._all_failures: Sequence[Failure] = self.history.failures_by_asset.get(self.asset, ())

    @property
    def operations(self) -> int:
        return self.history.workload(self.period).operations[self.asset]

    @property
    def was_failed(self) -> bool:
        """At some time in the period."""
        return any(it.start < self.span[1] and it.end >= self.span[0] for it in reversed(self._all_failures))

    @cached_property
    def failures(self) -> list[Failure]:
        """Those that began in the period."""
        return [failure for failure in self._all_failures if self.span[0] <= failure.start < self.span[1]]

    @cached_property
    def service(self) -> Service:
        (start, end), record = self.span, self.history.on_record
        service = Service(len(self.failures), self.operations, record.within(start, end))
        for failure in self._all_failures:
            if failure.start < end and failure.end > max(start, failure.start):
                down = record.within(max(start, failure.start), min(end, failure.end))
                service.down += down
                service.outages += 1
                if not failure.is_intermittent:
                    service.restoring += down
                    service.restorations += failure.outcome is Outcome.RESTORED and failure.end <= end
        return service

    @cached_property
    def unmended(self) -> Failure | None:
        """The failure that it was in as the period ended, whenever that began."""
        end = self.span[1]
        begun = [failure for failure in self._all_failures if failure.start < end and failure.is_ours]
        if not begun or begun[-1].is_intermittent:
            return None
        return begun[-1] if begun[-1].outcome is Outcome.OPEN or begun[-1].end >= end else None

    @cached_property
    def repeats(self) -> int:
        """The most failures in the 30 days up to any one of the period's, or up to its end."""
        starts = [failure.start for failure in self._all_failures if failure.is_ours]
        moments = [*(failure.start for failure in self.failures), self.span[1] - 1]
        return max(bisect_right(starts, at) - bisect_left(starts, at - CHRONIC_DAYS * DAY) for at in moments)

    @property
    def is_chronic(self) -> bool:
        return self.repeats >= CHRONIC_FAILURES

    @property
    def trend(self) -> str:
        if self.warnings:
            return "degrading"
        if self.series:
            return "steady" if any(series.is_enough for series in self.series) else "too little data"
        if self.asset.kind not in _COUNTED_KINDS:
            return "not measured"
        return (
            "steady" if self.history.on_record.days(0, self.span[1]) >= FEWEST_VALUES else "too little data"
        )

    @cached_property
    def concerns(self) -> dict[str, str]:
        """Each with its reason, the most urgent first."""
        found: dict[str, str] = {}
        if not (self.warnings or self._all_failures):
            return found
        if self.warnings:
            found["degrading"] = "; ".join(warning.reason for warning in self.warnings)
        if failure := self.unmended:
            lasted = spoken(min(failure.end, self.span[1]) - failure.start)
            found["still failed"] = f"{failure.title}, not seen restored after {lasted}"
        if unsafe := [it for it in self.failures if it.worst.severity is Severity.CRITICAL]:
            found["unsafe failure"] = f"{unsafe[-1].title} on {in_words(self.history.day(unsafe[-1].start))}"
        if self.is_chronic:
            found["chronic"] = f"{self.repeats} failures within {CHRONIC_DAYS} days"
        return found

    @property
    def reason(self) -> str:
        return ". ".join(self.concerns.values())

    @property
    def days_to_limit(self) -> int | None:
        return min((days for it in self.warnings if (days := it.days_to_limit) is not None), default=None)

    @property
    def urgency(self) -> tuple[int, float, int, Asset]:
        """The least is the most urgent."""
        concern = min(map(CONCERNS.index, self.concerns), default=len(CONCERNS))
        days = self.days_to_limit
        return concern, inf if days is None else days, -len(self.failures), self.asset
