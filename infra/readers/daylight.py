"""Local times that daylight saving repeats or skips, settled by the order of the rows."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from railtwin.infra.readers.base import Rejected, Row


class Doubtful(NamedTuple):
    """A row that stands at the earlier of the two moments that its local time can mean."""

    row: Row
    later: datetime
    skipped: bool


class Readings(NamedTuple):
    earlier: datetime
    later: datetime | None = None
    skipped: bool = False


def readings(day: date, since_midnight: timedelta, zone: tzinfo) -> Readings:
    """With fixed offsets, since Python compares two times of one zone by the wall clock."""
    if midnight := steady_midnight(day, zone):
        return Readings(midnight + since_midnight)
    local = datetime.combine(day, time(), zone) + since_midnight
    before, after = _fixed(local), _fixed(local.replace(fold=1))
    if before == after:
        return Readings(before)
    return Readings(min(before, after), max(before, after), skipped=after < before)


@lru_cache(4096)
def steady_midnight(day: date, zone: tzinfo) -> datetime | None:
    midnight = datetime.combine(day, time(), zone)
    steady = (midnight - timedelta(days=1)).utcoffset() == (midnight + timedelta(days=2)).utcoffset()
    return _fixed(midnight) if steady else None


def _fixed(local: datetime) -> datetime:
    return local.replace(tzinfo=timezone(local.utcoffset() or timedelta()), fold=0)


def settled(rows: Iterable[Row | Rejected | Doubtful]) -> Iterator[Row | Rejected]:
    """Holds a source's doubtful rows, an hour's worth, until its next sure one."""
    latest: dict[str, datetime] = {}
    held: dict[str, list[Doubtful]] = {}
    for row in rows:
        if isinstance(row, Doubtful):
            held.setdefault(row.row.said.source, []).append(row)
            continue
        if isinstance(row, Row):
            source, at = row.said.source, row.again_at or row.said.at
            if source in held:
                yield from _settle(held.pop(source), latest.get(source), at)
            latest[source] = at
        yield row
    for source, run in held.items():
        yield from _settle(run, latest.get(source), None)


def _settle(run: list[Doubtful], before: datetime | None, after: datetime | None) -> Iterator[Row | Rejected]:
    """The clocks changed once: rows before some point take the earlier reading, and the rest the later."""
    steps_back = [i for i, (a, b) in enumerate(pairwise(run), 1) if b.later < a.later]
    points = steps_back or range(len(run) + 1)
    fitting = [point for point in points if _fits(run, point, before, after)]
    for index, (row, later, skipped) in enumerate(run):
        if len(fitting) != 1 or len(steps_back) > 1:
            yield Rejected(row.number, row.raw, _ambiguous(later, skipped))
        elif index < fitting[0]:
            yield row
        else:
            yield row._replace(again_at=later)


def _fits(run: list[Doubtful], point: int, before: datetime | None, after: datetime | None) -> bool:
    first = run[0].row.event.at if point else run[0].later
    last = run[-1].later if point < len(run) else run[-1].row.event.at
    return (before is None or before <= first) and (after is None or last <= after)


def _ambiguous(local: datetime, skipped: bool) -> str:
    what = "is skipped" if skipped else "comes twice"
    return (
        f"the time {local:%Y-%m-%d %H:%M:%S} is ambiguous: it {what} as daylight saving changes "
        "the clocks, and the order of the rows does not settle it; add its offset, or give --tz"
    )
