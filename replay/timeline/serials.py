"""A source's serial numbers: its order within a timestamp, and what is missing between two events."""

from collections.abc import Iterable, Iterator
from operator import attrgetter

from railtwin.infra.journal import Stored
from railtwin.infra.journal.observations import content

WRAP = 65_536
#: An event may stand this many places out of its serial order, after a clock was put back.
DISORDER = 64
#: A count that falls to its start from this close to the wrap has wrapped, and not restarted.
_NEAR_WRAP = 1_024


def in_own_order(rows: Iterable[Stored]) -> Iterator[Stored]:
    """Rows come by time and then as their file had them. Within a timestamp, serial numbers know better."""
    rows = iter(rows)
    first = next(rows, None)
    if first is None:
        return
    alongside: list[Stored] = []
    for row in rows:
        if row.at == first.at:
            alongside.append(row)
            continue
        if alongside:
            yield from _by_serial([first, *alongside])
            alongside = []
        else:
            yield first
        first = row
    yield from _by_serial([first, *alongside])


def _by_serial(rows: list[Stored]) -> list[Stored]:
    serials = [row.seq for row in rows if row.seq is not None]
    if not serials or len(serials) < len(rows):
        # Two files can each have a first row in one timestamp. Which was stored first must not matter.
        rows = sorted(rows, key=lambda row: (row.rank, row.type))
        return _repeats_ascending(rows) if rows[0].rank < 0 else rows
    if max(serials) - min(serials) > WRAP // 2:
        return sorted(rows, key=lambda row: ((row.seq or 0) + WRAP // 2) % WRAP)
    return sorted(rows, key=attrgetter("seq"))


def _repeats_ascending(rows: list[Stored]) -> list[Stored]:
    """Identical rows take their places by their repeats, so that no id depends on which file came first."""
    alike: dict[tuple[str, bytes], list[Stored]] = {}
    for row in sorted(rows, key=attrgetter("repeat"), reverse=True):
        alike.setdefault((row.type, content(row.body)), []).append(row)
    return [alike[row.type, content(row.body)].pop() for row in rows]


def skipped(before: int, after: int) -> int:
    """How many serial numbers lie between two that follow one another in time."""
    if after > before:
        out_of_order_at_wrap = after < WRAP and before + WRAP - after <= DISORDER
        return 0 if out_of_order_at_wrap else after - before - 1
    out_of_order = before - after <= DISORDER
    restarted = after <= 1 and not WRAP - _NEAR_WRAP <= before < WRAP - 1
    return 0 if out_of_order or restarted or before >= WRAP else after + WRAP - before - 1


def still_missing(before: int, count: int, nearby: Iterable[int | None]) -> int:
    """Of the `count` serial numbers after `before`, how many are not among those nearby."""
    steps = {(serial - before) % WRAP for serial in nearby if serial is not None}
    return count - sum(0 < step <= count for step in steps)
