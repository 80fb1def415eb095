"""Stores a batch of a partition's messages, and its offset, in one transaction."""

from collections.abc import Iterable
from typing import NamedTuple

from railtwin.domain.errors import BadInputError
from railtwin.domain.events.feeds import FeedBroken
from railtwin.domain.moments import Millis
from railtwin.infra.ingest.admission import Admission, InadmissibleError
from railtwin.infra.journal import Journal
from railtwin.infra.journal.observations import Kind, content
from railtwin.infra.journal.writer import Batch
from railtwin.infra.readers.base import Row


class Unreadable(NamedTuple):
    offset: int
    data: bytes
    reason: str


class FeedResult(NamedTuple):
    ingest: int
    new: int
    duplicate: int
    rejected: int
    #: The first and last times of each kind of event.
    periods: dict[Kind, tuple[Millis, Millis]]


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
    """A row's number is its message's offset. `FencedError` if `expected_offset` is not the stored one."""
    admission = Admission(journal, mix_simulated=mix_simulated)
    batch = _admitted(rows, admission)
    batch.rejected += [
        [it.offset, it.data.decode("utf-8", "surrogateescape"), it.reason] for it in unreadable
    ]
    batch.rejected.sort(key=lambda rejected: rejected[0])
    ids = batch.observations.ids()
    with journal.writing() as writer:
        ingest = writer.feed_ingest(topic, partition, expected_offset)
        try:
            admission.confirm(writer, by=None)
        except InadmissibleError as error:
            raise BadInputError(str(error), f"{topic}/{partition}") from None
        new = writer.store(ingest, batch, ids, next_offset, last_message)
    return FeedResult(ingest, new, len(ids) - new, len(batch.rejected), batch.observations.periods())


def record_break(journal: Journal, broken: FeedBroken) -> None:
    """Moves the partition's offset, and says why, in one transaction."""
    with journal.writing() as writer:
        ingest = writer.feed_ingest(broken.feed, broken.partition, broken.left_at)
        writer.record(broken)
        writer.store(ingest, Batch(), [], broken.resumed_at)


def _admitted(rows: Iterable[Row], admission: Admission) -> Batch:
    """Identical rows are counted within one message only: in another, they are a resend."""
    batch = Batch()
    seen: dict[object, int] = {}
    them = batch.observations
    for row in rows:
        try:
            admission.add(row, batch)
        except InadmissibleError as error:
            batch.rejected.append([row.number, row.raw, str(error)])
            continue
        key = (row.number, them.kinds[-1], them.ats[-1], content(them.bodies[-1]))
        count = seen[key] = seen.get(key, -1) + 1
        them.repeats.append(count if row.repeat is None else row.repeat)
    return batch
