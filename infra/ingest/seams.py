"""Joins two exports where one of them is cut inside a timestamp that both have.

Each numbers the rows of a timestamp from its own first. So the new rows there are laid along the stored
ones, and numbered to fit: the order is then the logger's, and the second DN of DN, UP, DN is no duplicate.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from railtwin.domain.moments import Millis
from railtwin.infra.ingest.spool import Spool
from railtwin.infra.journal.database import Database
from railtwin.infra.journal.index import listed, stream_numbers
from railtwin.infra.journal.observations import Stored, content
from railtwin.infra.journal.streams import STORED
from railtwin.infra.journal.writer import Batch

#: A longer run of one timestamp is a dump of the state, in which order means nothing.
_MOST_ROWS = 2_000
_HELD = """
    SELECT station, source, stream, MIN(first_at), MAX(last_at)
    FROM journal_holdings JOIN journal_streams USING (stream) WHERE stream IN ({})
    GROUP BY ingest, station, source, stream HAVING MIN(first_at) <= ? AND MAX(last_at) >= ?
"""
_ANY_BETWEEN = "SELECT 1 FROM journal_observations WHERE stream = ? AND at BETWEEN ? AND ? LIMIT 1"
_AT = f"SELECT {STORED} FROM journal_observations AS seen WHERE stream = ? AND at = ? ORDER BY rank, position"

#: Station, source and time.
_Moment = tuple[str, str, Millis]
_Content = tuple[str, bytes]


class _Reach(NamedTuple):
    """A file that has earlier rows holds a timestamp from its start; one that has later rows, to its end."""

    to_start: bool
    to_end: bool


class _Seam(NamedTuple):
    stream: int
    stored: _Reach
    new: _Reach


def fitted(spool: Spool, database: Database) -> Iterator[Batch]:
    """The spool's batches, numbered to fit what is stored at this moment."""
    seams = _seams(spool, database)
    numbers = {}
    for moment, rows in _rows_at(seams, spool).items():
        stored = [Stored(*row) for row in database.query(_AT, [seams[moment].stream, moment[2]])]
        if fit := _fit(stored, rows, seams[moment]):
            numbers[moment] = iter(fit)
    for batch in spool.batches():
        them = batch.observations
        for row, moment in _moments(batch) if numbers else ():
            if moment in numbers:
                them.ranks[row], them.repeats[row] = next(numbers[moment])
        yield batch


def _seams(spool: Spool, database: Database) -> dict[_Moment, _Seam]:
    # Most files overlap nothing, and are spared a search through every earlier ingest.
    if spool.has_given_repeats or not (overlapped := _overlapped_streams(spool, database)):
        return {}
    edges = [at for period in spool.periods.values() for at in period]
    held = defaultdict(list)
    for station, source, stream, *period in database.query(
        _HELD.format(listed(overlapped)), [max(edges), min(edges)]
    ):
        held[station, source, stream].append(period)
    seams = {}
    for (station, source, stream), periods in held.items():
        first, last = spool.periods[station, source]
        for at in {first, *(since for since, _ in periods if first <= since <= last)}:
            if around := [(since, until) for since, until in periods if since <= at <= until]:
                stored = _Reach(any(it[0] < at for it in around), any(at < it[1] for it in around))
                seams[station, source, at] = _Seam(stream, stored, _Reach(first < at, at < last))
    return seams


def _overlapped_streams(spool: Spool, database: Database) -> list[int]:
    with database.transaction() as tx:
        return [
            stream
            for name, stream in stream_numbers(tx, spool.periods).items()
            if name in spool.periods and tx.execute(_ANY_BETWEEN, [stream, *spool.periods[name]])
        ]


def _moments(batch: Batch) -> Iterator[tuple[int, _Moment]]:
    them = batch.observations
    return enumerate((kind.station, kind.source, at) for kind, at in zip(them.kinds, them.ats, strict=True))


def _rows_at(seams: dict[_Moment, _Seam], spool: Spool) -> dict[_Moment, list[Stored]]:
    rows: dict[_Moment, list[Stored]] = defaultdict(list)
    for batch in spool.batches() if seams else ():
        them = batch.observations
        for row, moment in _moments(batch):
            if moment in seams and len(rows[moment]) <= _MOST_ROWS:
                kind, body = them.kinds[row], them.bodies[row]
                rows[moment].append(Stored(moment[2], 0, 0, "", them.seqs[row], kind.type, 0, body))
    return rows


def _fit(stored: list[Stored], new: list[Stored], seam: _Seam) -> list[tuple[int, int]]:
    """Each new row's rank and repeat. Empty where the two do not fit, or serial numbers know better."""
    if not stored or max(len(stored), len(new)) > _MOST_ROWS or any(it.seq is not None for it in new):
        return []
    offset = _offset(list(map(_content, stored)), list(map(_content, new)), seam)
    if offset is None:
        return []
    before, after = new[: max(0, -offset)], new[len(stored) - offset :]
    if _stutters([*before, *stored, *after]) > max(_stutters(stored), _stutters(new)):
        return []
    taken = {(_content(row), row.repeat) for row in stored}

    def unused_repeat(row: Stored) -> int:
        repeat = next(it for it in count() if (_content(row), it) not in taken)
        taken.add((_content(row), repeat))
        return repeat

    shared = stored[max(0, offset) : offset + len(new)]
    return [
        *((rank, unused_repeat(row)) for rank, row in enumerate(before, stored[0].rank - len(before))),
        *((row.rank, row.repeat) for row in shared),
        *((rank, unused_repeat(row)) for rank, row in enumerate(after, stored[-1].rank + 1)),
    ]


def _offset(stored: list[_Content], new: list[_Content], seam: _Seam) -> int | None:
    """Where among the stored rows the new ones begin: the place that lets the two share the most."""

    def shared(offset: int) -> int:
        return min(len(stored), offset + len(new)) - max(0, offset)

    def is_possible(offset: int) -> bool:
        overhang = offset + len(new) - len(stored)
        return (
            not (
                (seam.new.to_start and offset > 0)
                or (seam.stored.to_start and offset < 0)
                or (seam.new.to_end and overhang < 0)
                or (seam.stored.to_end and overhang > 0)
            )
            and stored[max(0, offset) :][: shared(offset)] == new[max(0, -offset) :][: shared(offset)]
        )

    if len({*stored, *new}) == 1:
        return None  # Rows that are all alike have no order, and show no cut.
    offsets = list(filter(is_possible, range(-len(new), len(stored) + 1)))
    if offsets == [-len(new), len(stored)]:
        return None  # They share no row, and either could come first: the order of arrival must not decide.
    return max(offsets, key=lambda offset: (shared(offset), offset >= 0, -abs(offset)), default=None)


def _stutters(rows: list[Stored]) -> int:
    """How often a row only repeats its subject's last. Files that merely sort a timestamp differently do."""
    latest: dict[tuple[str, str], _Content] = {}
    stutters = 0
    for row in rows:
        subject = (row.type, row.event().subject)
        stutters += latest.get(subject) == _content(row)
        latest[subject] = _content(row)
    return stutters


def _content(row: Stored) -> _Content:
    return row.type, content(row.body)
