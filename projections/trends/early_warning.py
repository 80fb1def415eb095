"""Which assets are getting worse, with false discoveries held down across the whole fleet."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median

from railtwin.projections.trends.changes import Rise, false_discovery_rates, rise_in_level, rise_in_rate
from railtwin.projections.trends.periods import in_words
from railtwin.projections.trends.series import Measure, Series

#: Of the warnings shown on any one day, the share that may be expected to be chance.
FALSE_DISCOVERY_RATE = 0.01

#: A smaller change, as a share of the usual time, is not worth a visit however sure it is.
_WORTH_A_VISIT = {Measure.THROW: 0.12, Measure.TIMER: 0.03}


@dataclass(frozen=True, slots=True)
class EarlyWarning:
    series: Series
    change: Rise
    #: The false discovery rate at which it would first be shown.
    q: float

    @property
    def days(self) -> int:
        return (self.series.days[-1] - self.series.days[self.change.since]).days

    @property
    def days_to_limit(self) -> int | None:
        """If it goes on creeping at the same pace; 0 once it is there."""
        change = self.change
        limit = self.series.limit if change.now > change.before else self.series.floor
        if limit is None:
            return None
        # As a multiple of the change so far.
        to_go = (limit - change.now) / (change.now - change.before)
        if to_go <= 0:
            return 0
        return None if change.is_step else max(1, round(to_go * self.days))

    @property
    def reason(self) -> str:
        series, (before, now, since, _, is_step) = self.series, self.change
        if not series.measure.is_time:
            lately = f"{round(now, 1):g} times a day in the last {self.days} days"
            return f"{series.name}: {lately}, against {round(before, 2):g} before"
        if is_step:
            when = in_words(series.days[since + 1])
            return f"{series.name}: stepped from {before:.1f} s to {now:.1f} s on {when}"
        within = f"{self.days} days" if self.days > 1 else "a day"
        return f"{series.name}: {before:.1f} s to {now:.1f} s in {within}"


def early_warnings(fleet: Iterable[Series]) -> list[EarlyWarning]:
    """Surest first. Every series that is long enough counts as a test, whether or not it has changed."""
    tested = [(series, _change_in(series)) for series in fleet if series.is_enough]
    if not any(change for _, change in tested):
        return []
    rates = false_discovery_rates([change.p if change else 1.0 for _, change in tested])
    warnings = [
        EarlyWarning(series, change, q)
        for (series, change), q in zip(tested, rates, strict=True)
        if change and q <= FALSE_DISCOVERY_RATE
    ]
    return sorted(warnings, key=lambda warning: warning.change.p)


def worth_a_visit(series: Series) -> float:
    """The least change in a time that matters, in seconds."""
    return _WORTH_A_VISIT[series.measure] * median(series.values[: len(series.values) // 2 + 1])


def _change_in(series: Series) -> Rise | None:
    if not series.measure.is_time:
        return rise_in_rate(series.values, series.on_record)
    least = worth_a_visit(series)
    rise = rise_in_level(series.values, least)
    if series.measure is Measure.THROW:
        return rise
    # A timer that runs short releases a route too soon, so it is watched both ways.
    if not rise and (fall := rise_in_level([-value for value in series.values], least)):
        rise = fall._replace(before=-fall.before, now=-fall.now)
    return rise._replace(p=min(1.0, 2 * rise.p)) if rise else None
