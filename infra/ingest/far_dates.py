"""Rows that are dated far from the rest of their file: a mistyped year, or a clock that was reset."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from railtwin.domain.moments import DAY, Millis
from railtwin.infra.journal.writer import Batch

#: Less than the year of a mistyped digit, and more than any register goes without an entry.
_FAR_DAYS = 300
#: The end of 2001. A clock that was reset starts before it, and may then write most of the file.
_RESET_BEFORE = 11_688 * DAY


@dataclass
class _Dated:
    rows: int
    line: int
    at: Millis
    station: str


class FarDates:
    def __init__(self) -> None:
        self._days: dict[int, _Dated] = {}

    def take(self, batch: Batch) -> None:
        them = batch.observations
        days = [at // DAY for at in them.ats]
        for day, rows in Counter(days).items():
            if day not in self._days:
                first = days.index(day)
                self._days[day] = _Dated(0, batch.numbers[first], them.ats[first], them.kinds[first].station)
            self._days[day].rows += rows

    def warnings(self, local: Callable[[Millis, str], str]) -> Iterator[str]:
        runs = self._runs()
        most = max(runs, key=lambda it: (it.at >= _RESET_BEFORE, it.rows), default=None)
        for run in runs:
            if most and run is not most:
                more = f", and so {'is' if run.rows == 2 else 'are'} {run.rows - 1:,} more" * (run.rows > 1)
                yield (
                    f"line {run.line} is dated {local(run.at, run.station)[:10]}, far from the file's"
                    f" {local(most.at, most.station)[:10]}{more}: a clock was reset, or a date is mistyped"
                )

    def _runs(self) -> list[_Dated]:
        """Days that lie near one another, each run as its first row."""
        runs: list[_Dated] = []
        before = None
        for day, dated in sorted(self._days.items()):
            if before is None or day - before >= _FAR_DAYS:
                runs.append(_Dated(0, dated.line, dated.at, dated.station))
            runs[-1].rows += dated.rows
            before = day
        return runs
