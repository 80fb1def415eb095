"""A list too long for memory, which can be read from either end."""

import pickle
from collections.abc import Callable, Iterator
from tempfile import TemporaryFile
from typing import IO, Generic, TypeVar

T = TypeVar("T")

_BATCH = 2_000
_BATCH_BYTES = 4_000_000


class Spool(Generic[T]):
    """What it unpickles is only ever what it wrote itself, to a file that has no name."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._offsets: list[int] = []
        self._batch: list[T] = []
        self._weight = 0

    def add(self, item: T, size: int) -> None:
        self._batch.append(item)
        self._weight += size
        if len(self._batch) == _BATCH or self._weight > _BATCH_BYTES:
            self._file = self._file or TemporaryFile(prefix="railtwin-")  # noqa: SIM115
            self._offsets.append(self._file.tell())
            pickle.dump(self._batch, self._file, pickle.HIGHEST_PROTOCOL)
            self._batch, self._weight = [], 0

    def items(self, backwards: bool = False, progress: Callable[[float], None] | None = None) -> Iterator[T]:
        places: list[int | None] = [*self._offsets, None]
        for done, offset in enumerate(reversed(places) if backwards else places, 1):
            batch = self._batch
            if self._file and offset is not None:
                self._file.seek(offset)
                batch = pickle.load(self._file)
            yield from reversed(batch) if backwards else batch
            if progress:
                progress(done / len(places))

    def close(self) -> None:
        if self._file:
            self._file.close()
