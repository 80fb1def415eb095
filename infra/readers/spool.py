"""More entries than fit in memory, which can be read from either end."""

import pickle
from collections.abc import Callable, Iterator
from functools import partial
from tempfile import TemporaryFile
from typing import IO

from railtwin.infra.readers.base import ParsedRow
from railtwin.infra.readers.times import Written

_as_entry = partial(tuple.__new__, ParsedRow)
_as_written = partial(tuple.__new__, Written)


class Spool:
    """What it unpickles is only ever what it wrote itself, to a file that has no name."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._offsets: list[int] = []
        self._last: list[ParsedRow] = []

    def add(self, batch: list[ParsedRow]) -> None:
        if self._last:
            self._file = self._file or TemporaryFile(prefix="railtwin-")  # noqa: SIM115
            self._offsets.append(self._file.tell())
            # Columns of plain values pickle many times faster than named tuples do.
            numbers, raws, times, *others = zip(*self._last, strict=True)
            columns = (numbers, raws, list(zip(*times, strict=True)), *others)
            pickle.dump(columns, self._file, pickle.HIGHEST_PROTOCOL)
        self._last = batch

    def items(
        self, backwards: bool = False, progress: Callable[[float], None] | None = None
    ) -> Iterator[ParsedRow]:
        places: list[int | None] = [*self._offsets, None]
        for done, offset in enumerate(reversed(places) if backwards else places, 1):
            batch = self._last
            if self._file and offset is not None:
                self._file.seek(offset)
                numbers, raws, times, *others = pickle.load(self._file)
                written = map(_as_written, zip(*times, strict=True))
                batch = list(map(_as_entry, zip(numbers, raws, written, *others, strict=True)))
            yield from reversed(batch) if backwards else batch
            if progress:
                progress(done / len(places))

    def close(self) -> None:
        if self._file:
            self._file.close()
