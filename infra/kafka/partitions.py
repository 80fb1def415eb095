"""One partition as its consumer holds it: where the store has it, and whether the broker's log agrees."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from railtwin.domain.events.feeds import FeedBroken
from railtwin.infra.kafka.incoming import Message, digest


@dataclass
class Partition:
    topic: str
    number: int
    #: The store's next offset, which fences each write. None until something has been stored.
    stored: int | None
    #: The digest of the last message stored, until that message has been fetched again and compared.
    unconfirmed: str | None
    rejected: int
    #: The broker's first offset, and the one after its last.
    first: int
    end: int
    #: The next offset to fetch. Transaction markers take offsets too, so it can pass `stored`.
    position: int = 0
    events_since_report: int = 0

    def __post_init__(self) -> None:
        if self.stored is None or self.stored <= self.first:
            self.unconfirmed = None
        self.position = self.first if self.stored is None else self.stored

    @property
    def start(self) -> int:
        """Where fetching begins."""
        return self.position - 1 if self.unconfirmed else self.position

    @property
    def lag(self) -> int:
        return max(0, self.end - self.position)

    def out_of_range(self) -> FeedBroken | None:
        if self.stored is not None and self.stored < self.first:
            return self._broken("expired")
        return self._broken("replaced") if self.position > self.end else None

    def replaced(self, messages: Sequence[Message]) -> FeedBroken | None:
        """A recreated topic may have grown past the stored offset, and only its messages show it."""
        expected, self.unconfirmed = self.unconfirmed, None
        differs = expected and messages[0].offset == self.position - 1 and digest(messages[0]) != expected
        return self._broken("replaced") if differs else None

    def _broken(self, cause: Literal["expired", "replaced"]) -> FeedBroken:
        return FeedBroken(
            feed=self.topic,
            partition=self.number,
            cause=cause,
            left_at=self.stored or 0,
            resumed_at=self.first,
        )
