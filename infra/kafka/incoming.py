"""From a partition's messages to what the journal takes."""

from collections.abc import Iterable, Sequence
from hashlib import sha256
from typing import Protocol

from railtwin.infra.ingest import Unreadable
from railtwin.infra.readers import read_message
from railtwin.infra.readers.base import ReadOptions, Rejected, Row


class Message(Protocol):
    @property
    def offset(self) -> int: ...

    @property
    def value(self) -> bytes | None: ...


def digest(message: Message) -> str:
    return sha256(message.value or b"").hexdigest()[:16]


def read_messages(messages: Iterable[Message], options: ReadOptions) -> tuple[list[Row], list[Unreadable]]:
    """What can be read of a message is taken. If any of it cannot, it is also kept whole."""
    rows: list[Row] = []
    unreadable: list[Unreadable] = []
    for message in messages:
        offset, data, faults = message.offset, message.value or b"", []
        for item in read_message(data, options) if data.strip() else [Rejected(1, "", "is empty")]:
            if isinstance(item, Row):
                rows.append(Row(offset, item.raw, item.event, item.repeat))
            else:
                faults.append(item)
        if faults:
            unreadable.append(Unreadable(offset, data, reason(faults)))
    return rows, unreadable


def reason(faults: Sequence[Rejected]) -> str:
    line = f"line {faults[0].number}: " if faults[0].number > 1 else ""
    more = f" (and {len(faults) - 1:,} more)" if len(faults) > 1 else ""
    return f"{line}{faults[0].cause}{more}"
