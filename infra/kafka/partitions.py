"""One partition as its consumer holds it: where the store has it, and whether the broker's log agrees."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple, Self

from railtwin.domain.events.feeds import BreakCause, FeedBroken
from railtwin.infra.kafka.incoming import DescriberRepeats, Message, digest

#: Stored messages that are fetched again on taking up a partition, to recall the describer's latest seconds.
_RECALLED = 5_000


class Landmark(NamedTuple):
    """Stored beside an offset, to tell later whether the broker's log is still the one that was read."""

    #: The digest of the message just before the offset, if one was stored from there.
    message: str | None = None
    topic_id: str | None = None

    @classmethod
    def parse(cls, text: str | None) -> Self:
        message, _, topic_id = (text or "").partition(" ")
        return cls(message or None, topic_id or None)

    def __str__(self) -> str:
        return f"{self.message or ''} {self.topic_id or ''}".rstrip()


@dataclass
class Partition:
    topic: str
    number: int
    #: The store's next offset, which fences each write. None until something has been stored.
    stored: int | None
    landmark: Landmark
    rejected: int
    #: The broker's first offset, and the one after its last.
    first: int
    end: int
    #: Stored messages are being fetched again, and the last of them is yet to be compared.
    is_recalling: bool = field(init=False)
    repeats: DescriberRepeats = field(default_factory=DescriberRepeats)
    events_since_report: int = 0

    def __post_init__(self) -> None:
        self.is_recalling = self.position > self.first

    @property
    def position(self) -> int:
        """The first offset that is not accounted for."""
        return self.first if self.stored is None else self.stored

    @property
    def start(self) -> int:
        """Where fetching begins."""
        return max(self.first, self.position - _RECALLED)

    @property
    def lag(self) -> int:
        return max(0, self.end - self.position)

    def out_of_range(self, topic_id: str | None) -> FeedBroken | None:
        is_another_topic = topic_id and self.landmark.topic_id not in (None, topic_id)
        if is_another_topic or self.position > self.end:
            return self.broken("replaced", self.first)
        return self.broken("expired", self.first) if self.position < self.first else None

    def replaced(self, recalled: Sequence[Message]) -> FeedBroken | None:
        """A log that was cut short may have grown past the stored offset, and only its messages show it."""
        is_at_landmark = self.landmark.message and recalled and recalled[-1].offset == self.position - 1
        differs = is_at_landmark and digest(recalled[-1]) != self.landmark.message
        return self.broken("replaced", self.first) if differs else None

    def skipped(self, fresh: Sequence[Message], reached: int) -> list[range]:
        """The offsets up to `reached` that brought no message."""
        if reached - self.position == len(fresh):
            return []
        offsets = [self.position - 1, *(message.offset for message in fresh), reached]
        return [range(before + 1, after) for before, after in pairwise(offsets) if after > before + 1]

    def broken(self, cause: BreakCause, resumed_at: int) -> FeedBroken:
        return FeedBroken(
            feed=self.topic, partition=self.number, cause=cause, left_at=self.position, resumed_at=resumed_at
        )
