"""Stores batches of messages, and their partitions' offsets, in one transaction."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

from railtwin.domain.errors import BadInputError
from railtwin.domain.events.feeds import FeedBroken
from railtwin.domain.layout.directory import Directory
from railtwin.domain.moments import Millis
from railtwin.infra.ingest.admission import Admission, InadmissibleError
from railtwin.infra.journal import Journal
from railtwin.infra.journal.losses import last_heard
from railtwin.infra.journal.observations import Kind, content
from railtwin.infra.journal.writer import Batch, writing
from railtwin.infra.readers.base import Row


class Unreadable(NamedTuple):
    offset: int
    data: bytes
    reason: str


class Delivery(NamedTuple):
    """Messages that follow one another in a partition."""

    partition: int
    #: A row's number is its message's offset.
    items: Iterable[Row | Unreadable]
    #: The partition's stored offset, as its consumer believes it to be.
    expected_offset: int | None
    next_offset: int
    #: The digest of the message before `next_offset`.
    last_message: str | None = None


class FeedResult(NamedTuple):
    ingest: int
    new: int
    duplicate: int
    rejected: int
    #: The first and last times of each kind of event.
    periods: dict[Kind, tuple[Millis, Millis]]


def ingest_deliveries(
    journal: Journal,
    topic: str,
    deliveries: Sequence[Delivery],
    directory: Directory | None = None,
    *,
    mix_simulated: bool = False,
) -> list[FeedResult]:
    """All or none. `FencedError` if any expected offset is not the stored one."""
    admission = Admission(journal, mix_simulated=mix_simulated, directory=directory)
    batches = [_admitted(delivery.items, admission) for delivery in deliveries]
    their_ids = [batch.observations.ids() for batch in batches]
    results = []
    with writing(journal) as writer:
        ingests = [writer.feed_ingest(topic, it.partition, it.expected_offset) for it in deliveries]
        try:
            admission.confirm(journal, writer, by=None)
        except InadmissibleError as error:
            raise BadInputError(str(error), topic) from None
        for delivery, ingest, batch, ids in zip(deliveries, ingests, batches, their_ids, strict=True):
            new = writer.store(ingest, batch, ids, delivery.next_offset, delivery.last_message)
            periods = batch.observations.periods()
            results.append(FeedResult(ingest, new, len(ids) - new, len(batch.rejected), periods))
    return results


def ingest_messages(
    journal: Journal,
    topic: str,
    partition: int,
    rows: Iterable[Row],
    unreadable: Iterable[Unreadable] = (),
    *,
    expected_offset: int | None,
    next_offset: int,
    last_message: str | None = None,
    mix_simulated: bool = False,
) -> FeedResult:
    """One delivery."""
    delivery = Delivery(partition, chain(rows, unreadable), expected_offset, next_offset, last_message)
    return ingest_deliveries(journal, topic, [delivery], mix_simulated=mix_simulated)[0]


def record_break(journal: Journal, broken: FeedBroken) -> None:
    """Moves the partition's offset, and says why, in one transaction."""
    with writing(journal) as writer:
        ingest = writer.feed_ingest(broken.feed, broken.partition, broken.left_at)
        writer.record(broken.model_copy(update={"losses": last_heard(writer.tx, ingest)}))
        writer.store(ingest, Batch(), [], broken.resumed_at)


def _admitted(items: Iterable[Row | Unreadable], admission: Admission) -> Batch:
    batch, given_repeats = Batch(), {}
    for item in items:
        if isinstance(item, Unreadable):
            batch.rejected.append([item.offset, item.data.decode("utf-8", "surrogateescape"), item.reason])
            continue
        try:
            admission.add(item, batch)
        except InadmissibleError as error:
            batch.rejected.append([item.number, item.raw, str(error)])
            continue
        if item.repeat is not None:
            given_repeats[len(batch.numbers) - 1] = item.repeat
    batch.rejected.sort(key=lambda rejected: rejected[0])
    batch.observations.repeats = _repeats(batch)
    for row, repeat in given_repeats.items():
        batch.observations.repeats[row] = repeat
    return batch


def _repeats(batch: Batch) -> list[int]:
    """Identical rows are counted within one message only: in another, they are a resend."""
    if len(set(batch.numbers)) == len(batch.numbers):
        return [0] * len(batch.numbers)
    them, repeats = batch.observations, []
    seen: dict[object, int] = {}
    for key in zip(batch.numbers, them.kinds, them.ats, map(content, them.bodies), strict=True):
        count = seen[key] = seen.get(key, -1) + 1
        repeats.append(count)
    return repeats
