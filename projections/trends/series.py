"""What is measured of each asset, day by day."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum

from railtwin.domain.aggregates.interlocking.timings import APPROACH_LOCKING, CALLING_ON_DELAY
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Millis
from railtwin.domain.rules.faults.points import SLOWEST_THROW
from railtwin.domain.rules.routes.timers import TIMER_EXCESS, TimerRun
from railtwin.projections.trends.changes import FEWEST_VALUES
from railtwin.projections.trends.failures import Asset
from railtwin.projections.trends.history import History
from railtwin.projections.trends.periods import Period
from railtwin.projections.trends.tallies import DayCondition, Timing, Upsets, timing

#: How much of an asset's past it is compared with.
LOOK_BACK_DAYS = 120

_NOMINAL = {"calling-on": CALLING_ON_DELAY, "route release": APPROACH_LOCKING}
_NO_UPSETS = Upsets(0, 0)


class Measure(StrEnum):
    THROW = "throw time"
    TIMER = "timer"
    BOBS = "bouts of bobbing"
    RESETS = "resets"

    @property
    def is_time(self) -> bool:
        return self in (Measure.THROW, Measure.TIMER)


@dataclass(slots=True)
class Series:
    asset: Asset
    measure: Measure
    #: What tells it from the asset's other series: `to reverse`, `calling-on timer`.
    aspect: str
    #: The time at which a rule calls it a failure.
    limit: float | None = None
    days: list[date] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    #: For each value, a moment that is worth replaying; 0 if there is none.
    moments: list[Millis] = field(default_factory=list)
    #: For counts, the share of each day that is on record.
    on_record: list[float] = field(default_factory=list)
    #: For a timer, the least that it may run.
    floor: float | None = None

    @property
    def name(self) -> str:
        return f"{self.asset.subject} {self.aspect}"

    @property
    def is_enough(self) -> bool:
        return (len(self.values) if self.measure.is_time else sum(self.on_record)) >= FEWEST_VALUES


def series_of(history: History, layout: Layout, last: date) -> list[Series]:
    """Up to this day, or to the end of the station's record."""
    if history.period is None:
        return []
    period = Period.ending(min(last, history.period.last), LOOK_BACK_DAYS)
    on_record = {day: share for day in period.dates if (share := history.days_on_record(Period(day, day)))}
    return [
        *condition_series(layout, history.records(DayCondition, period), on_record),
        *timer_series(layout, ((history.day(it.at), it) for it in history.records(TimerRun, period))),
    ]


def condition_series(
    layout: Layout, records: Iterable[DayCondition], on_record: Mapping[date, float]
) -> Iterator[Series]:
    throws: dict[tuple[str, str], dict[date, Timing]] = defaultdict(dict)
    upsets: dict[tuple[str, str], dict[date, Upsets]] = defaultdict(dict)
    for record in records:
        for point, lies in record.throws.items():
            for lie, timed in lies.items():
                throws[point, lie][record.day] = timed
        for kind, names in record.upsets.items():
            for name, counted in names.items():
                upsets[kind, name][record.day] = counted
    for (point, lie), timings in sorted(throws.items()):
        asset = Asset(layout.code, "point", point)
        yield _timed(Series(asset, Measure.THROW, f"to {lie}", SLOWEST_THROW.value(layout)), timings)
    for (kind, name), counts in sorted(upsets.items()):
        measure, aspect = (Measure.RESETS, "resets") if kind == "section" else (Measure.BOBS, "bobbing")
        daily = [counts.get(day, _NO_UPSETS) for day in on_record]
        yield Series(
            Asset(layout.code, kind, name),
            measure,
            aspect,
            days=list(on_record),
            values=[number for number, _ in daily],
            moments=[at for _, at in daily],
            on_record=list(on_record.values()),
        )


def timer_series(layout: Layout, records: Iterable[tuple[date, TimerRun]]) -> Iterator[Series]:
    runs: dict[tuple[str, str], dict[date, list[tuple[Millis, float]]]] = defaultdict(dict)
    for day, run in records:
        runs[run.signal, run.timer].setdefault(day, []).append((run.at, run.seconds))
    for (signal, timer), by_day in sorted(runs.items()):
        floor = _NOMINAL[timer].value(layout)
        limit = floor * TIMER_EXCESS.value(layout)
        series = Series(
            Asset(layout.code, "signal", signal), Measure.TIMER, f"{timer} timer", limit, floor=floor
        )
        yield _timed(series, {day: timing(timed) for day, timed in by_day.items()})


def _timed(series: Series, timings: Mapping[date, Timing]) -> Series:
    """One value a day, for a day's throws share its weather. A short record goes by parts of days."""
    if len(timings) >= FEWEST_VALUES:
        series.days = list(timings)
        series.values = [seconds for seconds, _, _ in timings.values()]
        series.moments = [at for _, at, _ in timings.values()]
        return series
    for day, (seconds, at, runs) in timings.items():
        for value in runs or [seconds]:
            series.days.append(day)
            series.values.append(value)
            series.moments.append(at)
    return series
