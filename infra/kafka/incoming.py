"""From a partition's messages to what the journal takes."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from hashlib import sha256
from typing import Protocol, TypeVar

from railtwin.domain.events.base import Observation
from railtwin.domain.moments import SECOND, Millis, to_millis
from railtwin.infra.ingest import Unreadable
from railtwin.infra.readers import read_message
from railtwin.infra.readers.base import ReadOptions, Rejected, Row

K = TypeVar("K")

#: Some thousands of events: short enough for other writers to take their turns.
_TRANSACTION_BYTES = 512 * 1024
#: Messages. Reading and admitting them one by one is a fifth slower, and all at once busies the collector.
_READ_TOGETHER = 100
#: A describer's time steps back by a few seconds. After a longer step, its messages are being sent again.
_DESCRIBER_DISORDER: Millis = 10 * SECOND


class Message(Protocol):
    @property
    def offset(self) -> int: ...

    @property
    def value(self) -> bytes | None: ...


class DescriberRepeats:
    """Numbers a train describer's identical messages of one second, as a file of them would.

    Its messages have no field for that number, and a bit can flip and flip back within the second.
    """

    def __init__(self) -> None:
        self._seen: dict[str, dict[Millis, Counter[Observation]]] = defaultdict(dict)

    def number(self, event: Observation) -> int:
        at, seconds = to_millis(event.at), self._seen[event.source]
        if at not in seconds:
            for distant in [other for other in seconds if abs(other - at) > _DESCRIBER_DISORDER]:
                del seconds[distant]
            seconds[at] = Counter()
        seconds[at][event] += 1
        return seconds[at][event] - 1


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


def read_messages(
    messages: Sequence[Message], options: ReadOptions, repeats: DescriberRepeats | None = None
) -> Iterator[Row | Unreadable]:
    repeats = repeats or DescriberRepeats()
    for first in range(0, len(messages), _READ_TOGETHER):
        yield from _read(messages[first : first + _READ_TOGETHER], options, repeats)


def recall(stored: Iterable[Message], options: ReadOptions, repeats: DescriberRepeats) -> None:
    """Counts messages that are stored already, so that a restart within a second changes nothing."""
    _read(filter(_is_describers, stored), options, repeats)


def _is_describers(message: Message) -> bool:
    return b'_MSG"' in (message.value or b"")


def _read(
    messages: Iterable[Message], options: ReadOptions, repeats: DescriberRepeats
) -> list[Row | Unreadable]:
    """What can be read of a message is taken. If any of it cannot, it is also kept whole."""
    items: list[Row | Unreadable] = []
    for message in messages:
        offset, data, faults = message.offset, message.value or b"", []
        is_describers = _is_describers(message)
        for item in read_message(data, options) if data.strip() else [Rejected(1, "", "is empty")]:
            if isinstance(item, Row):
                is_unnumbered = is_describers and item.repeat is None
                repeat = repeats.number(item.event) if is_unnumbered else item.repeat
                items.append(Row(offset, item.raw, item.event, repeat))
            else:
                faults.append(item)
        if faults:
            items.append(Unreadable(offset, data, reason(faults)))
    return items


def reason(faults: Sequence[Rejected]) -> str:
    line = f"line {faults[0].number}: " if faults[0].number > 1 else ""
    more = f" (and {len(faults) - 1:,} more)" if len(faults) > 1 else ""
    return f"{line}{faults[0].cause}{more}"
