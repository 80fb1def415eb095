"""What befell a live feed, beside the observations that it brought."""

from typing import ClassVar, Literal

from pydantic import BaseModel

from railtwin.domain.events.base import Decision
from railtwin.domain.moments import Millis

#: `expired`: the broker deleted them unread. `replaced`: its log is no longer the one that was read.
#: `missing`: offsets are gone from the middle of the log, as compaction leaves it.
BreakCause = Literal["expired", "replaced", "missing"]


class Loss(BaseModel, frozen=True, defer_build=True):
    """Events of a source may be missing between two times of its own clock."""

    station: str
    source: str
    after: Millis
    #: None for wherever the feed takes up again.
    until: Millis | None = None


class FeedBroken(Decision):
    """A partition could not be resumed where it was left, so messages may be missing."""

    topic: ClassVar[str] = "feed_broken.v1"

    feed: str
    partition: int
    cause: BreakCause
    left_at: int
    resumed_at: int
    #: One for each source that the partition had carried.
    losses: tuple[Loss, ...] = ()

    def in_words(self) -> str:
        place = f"{self.feed}/{self.partition}"
        offsets = f"{place}: offsets {self.left_at} to {self.resumed_at - 1}"
        if self.cause == "expired":
            return f"{offsets} expired before they were stored"
        if self.cause == "missing":
            return f"{offsets} are missing from the log; see that the topic has cleanup.policy=delete"
        return (
            f"{place} was recreated or cut short: whatever followed offset {self.left_at - 1} is lost,"
            f" and it is read again from offset {self.resumed_at}"
        )


class MessagesRecovered(Decision):
    """Messages that were once rejected have now been stored whole."""

    topic: ClassVar[str] = "messages_recovered.v1"

    #: Of each one's place and bytes.
    digests: tuple[str, ...]
