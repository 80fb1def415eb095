"""From a partition's messages to what the journal takes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from hashlib import sha256
from typing import Protocol, TypeVar

from railtwin.infra.ingest import Unreadable
from railtwin.infra.readers import read_message
from railtwin.infra.readers.base import ReadOptions, Rejected, Row

K = TypeVar("K")

#: Some thousands of events: short enough for other writers to take their turns.
_TRANSACTION_BYTES = 512 * 1024
#: Messages. Reading and admitting them one by one is a fifth slower, and all at once busies the collector.
_READ_TOGETHER = 100


class Message(Protocol):
    @property
    def offset(self) -> int: ...

    @property
    def value(self) -> bytes | None: ...


def digest(message: Message) -> str:
    return sha256(message.value or b"").hexdigest()[:16]


def in_transactions(fetched: Mapping[K, Sequence[Message]]) -> Iterator[dict[K, Sequence[Message]]]:
    """Partitions that brought little share one durable write."""
    together, size = {}, 0
    for key, messages in fetched.items():
        together[key] = messages
        size += sum(len(message.value or b"") for message in messages)
        if size >= _TRANSACTION_BYTES:
            yield together
            together, size = {}, 0
    if together:
        yield together


def read_messages(messages: Sequence[Message], options: ReadOptions) -> Iterator[Row | Unreadable]:
    for first in range(0, len(messages), _READ_TOGETHER):
        yield from _read(messages[first : first + _READ_TOGETHER], options)


def _read(messages: Iterable[Message], options: ReadOptions) -> list[Row | Unreadable]:
    """What can be read of a message is taken. If any of it cannot, it is also kept whole."""
    items: list[Row | Unreadable] = []
    for message in messages:
        offset, data, faults = message.offset, message.value or b"", []
        for item in read_message(data, options) if data.strip() else [Rejected(1, "", "is empty")]:
            if isinstance(item, Row):
                items.append(Row(offset, item.raw, item.event, item.repeat))
            else:
                faults.append(item)
        if faults:
            items.append(Unreadable(offset, data, reason(faults)))
    return items


def reason(faults: Sequence[Rejected]) -> str:
    line = f"line {faults[0].number}: " if faults[0].number > 1 else ""
    more = f" (and {len(faults) - 1:,} more)" if len(faults) > 1 else ""
    return f"{line}{faults[0].cause}{more}"
