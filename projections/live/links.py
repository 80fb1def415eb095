"""Whether what we know of a station is current. In doubt, it is not."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple, Self

from railtwin.domain.moments import DAY, MINUTE, SECOND, Millis, spoken
from railtwin.domain.thresholds import HEARTBEAT_SILENCE
from railtwin.infra.kafka.status import STALE_AFTER, WILD_AHEAD, PartitionStatus, SourceStatus
from railtwin.replay.timeline.merged import Timeline
from railtwin.replay.timeline.sources import Source

#: An event that is older than this when it arrives comes from a backlog, or from a slow clock.
LATE: Millis = 2 * MINUTE
#: A partition lags when more wait on it than this many messages, and than it stores in this many seconds.
_LAG_MESSAGES, _LAG_SECONDS = 20, 10


class Link(StrEnum):
    """The worst first."""

    WRONG_CLOCK = "wrong_clock"
    SILENT = "silent"
    NO_FEED = "no_feed"
    LAGGING = "lagging"
    UNCHECKED = "unchecked"
    LIVE = "live"
    NOT_FED = "not_fed"


class Contact(NamedTuple):
    link: Link
    #: The latest event that can be believed, by the corrected clock. Never later than its arrival.
    last_event: Millis | None
    why: str = ""


@dataclass(frozen=True)
class Feed:
    partitions: Sequence[PartitionStatus]
    now: Millis

    @classmethod
    def of(cls, partitions: Sequence[PartitionStatus], now: Millis) -> Self:
        """A topic that was stopped a day before another's last report has been retired."""
        latest = max((it.seen_at for it in partitions), default=now)
        return cls([it for it in partitions if not (it.stopped and latest - it.seen_at > DAY)], now)

    @cached_property
    def state(self) -> str:
        """That of its worst partition: `stale`, `stopped`, `lagging` or `running`; or `none`."""
        states = {self.state_of(partition) for partition in self.partitions}
        return next((it for it in ("stale", "stopped", "lagging", "running") if it in states), "none")

    def state_of(self, partition: PartitionStatus) -> str:
        state = partition.state(self.now)
        is_behind = partition.lag > max(_LAG_MESSAGES, partition.rate * _LAG_SECONDS)
        return "lagging" if state == "running" and is_behind else state

    def summary(self) -> dict[str, str | float]:
        return {
            "state": self.state,
            "lag": sum(it.lag for it in self.partitions),
            "rate": round(sum(it.rate for it in self.partitions if it.state(self.now) == "running"), 1),
            "rejected": sum(it.rejected for it in self.partitions),
        }


def contact_with(timeline: Timeline, code: str, heard: Sequence[SourceStatus], feed: Feed) -> Contact:
    """As good as its worst logger. Its registers count only where it has none."""
    sources = timeline.sources(code)
    latest = {it.source: it for it in sorted(heard, key=lambda it: it.received_at)}
    fed = [(source, latest[source.name]) for source in sources if source.name in latest]
    loggers = [(source, status) for source, status in fed if not source.is_register]
    if not fed:
        times = (at for source in sources if (at := next(source.times_before(feed.now), None)))
        return Contact(Link.NOT_FED, max(times, default=None), "Its evidence comes from files.")
    usual_silence = HEARTBEAT_SILENCE.millis(timeline.directory.layout(code))
    contacts = [_contact(source, status, feed, usual_silence) for source, status in loggers or fed]
    worst = min(contacts, key=lambda contact: list(Link).index(contact.link))
    if worst.link != Link.LIVE:
        return worst
    return Contact(Link.LIVE, max(it.last_event for it in contacts if it.last_event is not None))


def _contact(source: Source, status: SourceStatus, feed: Feed, usual_silence: Millis) -> Contact:
    received, name = status.received_at, source.name
    own_time = received + status.ahead if status.ahead else status.last_at
    ahead = 0 if own_time is None else source.corrected(own_time) - received
    if ahead > WILD_AHEAD or own_time is None:
        last = None if status.last_at is None else min(source.corrected(status.last_at), received)
        return Contact(Link.WRONG_CLOCK, last, f"The clock of {name} is {_roughly(ahead)} ahead.")
    last = received + min(ahead, 0)
    # Which partition carries a station is not known, so only a fresh event shows that its own is sound.
    is_in_doubt = feed.now - last > STALE_AFTER
    if feed.state in ("stale", "stopped", "none") and (is_in_doubt or not _is_partly_running(feed)):
        return Contact(Link.NO_FEED, last, "The feed is not being read.")
    if feed.state == "lagging" and is_in_doubt:
        return Contact(Link.LAGGING, last, "Messages are waiting on the broker.")
    if feed.now - received > (source.silence or usual_silence):
        return Contact(Link.SILENT, last, f"Nothing from {name}.")
    if -ahead > LATE and not source.is_register:
        return Contact(Link.LAGGING, last, f"Events from {name} are {_roughly(-ahead)} old when they arrive.")
    return Contact(Link.LIVE, last)


def _is_partly_running(feed: Feed) -> bool:
    return any(partition.state(feed.now) == "running" for partition in feed.partitions)


def _roughly(length: Millis) -> str:
    return f"{round(length / DAY):,} days" if length >= 2 * DAY else spoken(length // SECOND * SECOND)
