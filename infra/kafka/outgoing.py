"""From a file's rows to messages that give the very events, and ids, that ingesting the file would."""

from collections.abc import Callable, Iterable, Iterator
from hashlib import sha256
from itertools import islice
from typing import NamedTuple

from railtwin.domain.moments import Millis, to_millis
from railtwin.infra.ingest.documents import BATCH_ROWS
from railtwin.infra.ingest.spool import Spool, spool_file
from railtwin.infra.journal.observations import Kind, content, encode
from railtwin.infra.journal.writer import Batch
from railtwin.infra.readers.base import Document, Rejected, Row

#: Well under the megabyte that brokers take by default, as is one event.
_MESSAGE_BYTES = 256 * 1024


class Outgoing(NamedTuple):
    """An event, or with no time a broken row: that is sent as it stands, for the consumer to keep."""

    station: str
    at: Millis | None
    body: bytes
    type: str = ""
    repeat: int = 0

    def line(self) -> bytes:
        if self.at is None:
            return self.body[:_MESSAGE_BYTES] or b" "
        repeat = f',"repeat":{self.repeat}' if self.repeat else ""
        return self.body[:-1] + f',"type":"{self.type}"{repeat}}}'.encode()

    def identity(self) -> str:
        """The same for identical rows of one timestamp."""
        return sha256(f"{self.type} {self.at}".encode() + content(self.body)).hexdigest()[:16]


def outgoing(
    documents: Iterable[Document], station: str, on_broken: Callable[[str, Rejected], None]
) -> Iterator[Outgoing]:
    """Reads every document to its end before it gives anything. Broken rows go under `station`."""
    with spool_file() as file:
        spools = []
        for document in documents:
            spools.append(Spool(file))
            while rows := list(islice(document.rows, BATCH_ROWS)):
                for row in rows:
                    if isinstance(row, Rejected):
                        on_broken(document.name, row)
                spools[-1].add(*_batch(rows))
        for batch in (batch for spool in spools for batch in spool.batches()):
            them = batch.observations
            for kind, at, body, repeat in zip(them.kinds, them.ats, them.bodies, them.repeats, strict=True):
                yield Outgoing(kind.station, at, body, kind.type, repeat)
            for _, raw, _ in batch.rejected:
                yield Outgoing(station, None, raw.encode("utf-8", "backslashreplace"))


def _batch(rows: Iterable[Row | Rejected]) -> tuple[Batch, dict[int, int]]:
    batch, given_repeats = Batch(), {}
    them = batch.observations
    for row in rows:
        if isinstance(row, Rejected):
            batch.rejected.append(list(row))
            continue
        event = row.event
        if row.repeat is not None:
            given_repeats[len(them.ats)] = row.repeat
        them.kinds.append(Kind(event.station, event.source, event.type, event.simulated))
        them.ats.append(to_millis(event.at))
        them.bodies.append(encode(event))
    return batch, given_repeats


def messages(items: Iterable[Outgoing], most: int) -> Iterator[tuple[bytes, bytes]]:
    """Keys and values. A value has up to `most` of one station's events, one to a line, in their order."""
    waiting: dict[bytes, dict[bytes, None]] = {}
    sizes: dict[bytes, int] = {}
    for item in items:
        key, line = item.station.encode(), item.line()
        if item.at is None or most == 1:
            yield key, line
            continue
        # The same line twice is one event from two files. In one message, it would count as two.
        lines = waiting.setdefault(key, {})
        lines[line] = None
        sizes[key] = sizes.get(key, 0) + len(line)
        if len(lines) >= most or sizes[key] >= _MESSAGE_BYTES:
            yield key, b"\n".join(waiting.pop(key))
            del sizes[key]
    yield from ((key, b"\n".join(lines)) for key, lines in waiting.items())
