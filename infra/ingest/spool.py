"""Holds validated rows on disk until all have been read, and numbers the rows that share a timestamp."""

import errno
import pickle
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import islice
from tempfile import TemporaryFile, gettempdir
from typing import IO

from railtwin.domain.errors import StoreError
from railtwin.domain.moments import Millis
from railtwin.infra.journal.observations import Kind, Observations, content
from railtwin.infra.journal.writer import Batch

_MOST_IN_ONE_TIMESTAMP = 10_000


@contextmanager
def spool_file() -> Iterator[IO[bytes]]:
    try:
        with TemporaryFile(prefix="railtwin-") as file:
            yield file
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EFBIG):
            raise
        raise StoreError(
            f"the temporary folder {gettempdir()} is full, and nothing was stored; make room, or set TMPDIR"
        ) from error


@dataclass(slots=True)
class _Latest:
    """A stream's latest timestamp, and the rows that it has had."""

    at: Millis | None = None
    rows: int = 0
    first: tuple[str, bytes] = ("", b"")
    counts: dict[tuple[str, bytes], int] = field(default_factory=dict)

    def repeat(self, type_name: str, body: bytes) -> int:
        if self.rows == 1:
            self.counts = {(self.first[0], content(self.first[1])): 1}
        key = (type_name, content(body))
        seen = self.counts.get(key, 0)
        self.counts[key] = seen + 1
        return seen


class Spool:
    """One document's batches, in a temporary file that several may share."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._offsets: list[int] = []
        self._latest: dict[tuple[str, str], _Latest] = {}
        self._in_order = True
        self._digest = sha256()
        #: By station and source, the first and last times.
        self.periods: dict[tuple[str, str], tuple[Millis, Millis]] = {}
        self.has_given_repeats = False

    @property
    def digest(self) -> str:
        return self._digest.hexdigest()

    def add(self, batch: Batch, given_repeats: dict[int, int]) -> None:
        """`given_repeats` has, by index, the repeats that the sender gave."""
        self.has_given_repeats |= bool(given_repeats)
        for kind, period in batch.observations.periods().items():
            times = (*period, *self.periods.get(kind[:2], ()))
            self.periods[kind[:2]] = (min(times), max(times))
        if self._in_order:
            self._in_order = self._number(batch.observations)
        self._digest.update(b"".join(batch.observations.bodies))
        self._digest.update("\n".join(batch.raws).encode(errors="backslashreplace"))
        self._digest.update(ascii((batch.rejected, given_repeats)).encode())
        self._digest.update(" ".join(batch.observations.topics()).encode())
        self._offsets.append(self._file.seek(0, 2))
        pickle.dump((batch, given_repeats), self._file)

    def _number(self, them: Observations) -> bool:
        """The quick way, which needs each stream's rows in time order. Says whether they were."""
        streams = {kind: self._latest.setdefault(kind[:2], _Latest()) for kind in set(them.kinds)}
        them.ranks, them.repeats = [0] * len(them.ats), [0] * len(them.ats)
        for row, (kind, at, body) in enumerate(zip(them.kinds, them.ats, them.bodies, strict=True)):
            latest = streams[kind]
            if latest.at is None or at > latest.at:
                latest.at, latest.rows, latest.first = at, 1, (kind.type, body)
            elif at == latest.at and latest.rows < _MOST_IN_ONE_TIMESTAMP:
                them.ranks[row], them.repeats[row] = latest.rows, latest.repeat(kind.type, body)
                latest.rows += 1
            else:
                return False
        return True

    def batches(self) -> Iterator[Batch]:
        for batch, given_repeats in self._loaded() if self._in_order else self._renumbered():
            for row, repeat in given_repeats.items():
                batch.observations.repeats[row] = repeat
            yield batch

    def _loaded(self) -> Iterator[tuple[Batch, dict[int, int]]]:
        for offset in self._offsets:
            self._file.seek(offset)
            yield pickle.load(self._file)

    def _renumbered(self) -> Iterator[tuple[Batch, dict[int, int]]]:
        """For rows in any order. SQLite sorts them on disk, so memory stays flat."""
        try:
            with closing(sqlite3.connect("")) as sorter:
                sorter.execute("CREATE TABLE rows (stream, at, content)")
                sorter.executemany("INSERT INTO rows VALUES (?, ?, ?)", self._sort_keys())
                numbers = sorter.execute(
                    "SELECT ROW_NUMBER() OVER (PARTITION BY stream, at ORDER BY rowid) - 1,"
                    " ROW_NUMBER() OVER (PARTITION BY stream, at, content ORDER BY rowid) - 1"
                    " FROM rows ORDER BY rowid"
                )
                for batch, given_repeats in self._loaded():
                    pairs = list(islice(numbers, len(batch.numbers)))
                    batch.observations.ranks = [rank for rank, _ in pairs]
                    batch.observations.repeats = [repeat for _, repeat in pairs]
                    yield batch, given_repeats
        except sqlite3.OperationalError as error:
            raise StoreError(f"the rows cannot be sorted in the temporary folder: {error}") from error

    def _sort_keys(self) -> Iterator[tuple[int, Millis, bytes]]:
        streams: dict[tuple[str, str], int] = {}
        for batch, _ in self._loaded():
            them = batch.observations
            for kind, at, body in zip(them.kinds, them.ats, them.bodies, strict=True):
                yield streams.setdefault(kind[:2], len(streams)), at, _brief(kind, body)


def _brief(kind: Kind, body: bytes) -> bytes:
    return sha256(kind.type.encode() + content(body)).digest()[:12]
