"""Where and when failures fall, as pandas frames."""

from datetime import date
from typing import TYPE_CHECKING

from railtwin.domain.moments import to_datetime
from railtwin.projections.trends.periods import Period
from railtwin.projections.trends.survey import Trends

if TYPE_CHECKING:
    import pandas as pd

#: A calendar shows no more than the end of a longer period.
_LONGEST_CALENDAR = 53 * 7


def pareto(trends: Trends) -> "pd.DataFrame":
    """The assets that failed, most often first, with their running `share` of all failures."""
    counts = _failures(trends).groupby(["station", "kind", "subject"]).size().rename("failures").reset_index()
    ranked = counts.sort_values("failures", ascending=False, kind="stable", ignore_index=True)
    return ranked.assign(share=ranked["failures"].cumsum() / ranked["failures"].sum())


def by_hour(trends: Trends) -> "pd.DataFrame":
    """Failures by weekday, from Monday, and by hour of the day."""
    counts = _failures(trends).groupby(["weekday", "hour"]).size().unstack(fill_value=0)
    return counts.reindex(index=range(7), columns=range(24), fill_value=0)


def by_day(trends: Trends) -> dict[date, int | None]:
    """None for a day that is not on record, which is not a day without failures."""
    counts = _failures(trends)["day"].value_counts().to_dict()
    shown = Period.ending(trends.period.last, min(trends.period.days, _LONGEST_CALENDAR))
    return {
        day: counts.get(
            day, 0 if any(it.days_on_record(Period(day, day)) for it in trends.stations) else None
        )
        for day in shown.dates
    }


def _failures(trends: Trends) -> "pd.DataFrame":
    import pandas as pd

    began = ((it.asset, to_datetime(it.start, trends.history(it).zone)) for it in trends.failures)
    rows = [(*asset, at.date(), at.weekday(), at.hour) for asset, at in began]
    return pd.DataFrame(rows, columns=["station", "kind", "subject", "day", "weekday", "hour"])
