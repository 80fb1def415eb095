"""The messages that could not be stored, and another try at them."""

from collections import Counter
from collections.abc import Iterator
from hashlib import sha256
from itertools import groupby
from typing import NamedTuple

from railtwin.domain.events.base import Observation
from railtwin.domain.events.feeds import MessagesRecovered
from railtwin.infra.ingest import IngestOptions, ingest_rows
from railtwin.infra.ingest.admission import Admission, InadmissibleError
from railtwin.infra.journal import Journal, RejectedRow
from railtwin.infra.journal.writer import Batch, record
from railtwin.infra.kafka.incoming import reason
from railtwin.infra.readers import read_message
from railtwin.infra.readers.base import Document, ReadOptions, Rejected, Row


class Retried(NamedTuple):
    recovered: int
    new_events: int
    #: Those that still cannot be stored, with their present causes.
    remaining: list[RejectedRow]


def outstanding(journal: Journal) -> Iterator[RejectedRow]:
    """By partition. A row's `file` is its `topic/partition`, and its `row` the offset."""
    recovered = {each for it in journal.decisions(MessagesRecovered) for each in it.decision.digests}
    for ingest in journal.ingests():
        if ingest.partition is not None and ingest.rejected and not ingest.retraction:
            yield from (it for it in journal.rejected(ingest.number) if _digest(it) not in recovered)


def retry(journal: Journal, reading: ReadOptions, options: IngestOptions) -> Retried:
    """What now reads whole is stored, as an ingest of its own for each partition."""
    admission = Admission(journal, mix_simulated=options.mix_simulated)
    recovered, new_events, remaining = 0, 0, []
    for origin, messages in groupby(outstanding(journal), key=lambda it: it.file):
        rows: list[Row] = []
        digests = []
        for message in messages:
            try:
                rows += _rows(message, reading, admission)
                digests.append(_digest(message))
            except InadmissibleError as error:
                remaining.append(message._replace(cause=str(error)))
        if digests:
            new_events += ingest_rows(
                journal, Document(f"{origin} retried", "kafka", iter(rows)), options
            ).new
            record(journal, MessagesRecovered(digests=tuple(digests)), by=options.by)
            recovered += len(digests)
    return Retried(recovered, new_events, remaining)


def _rows(message: RejectedRow, reading: ReadOptions, admission: Admission) -> list[Row]:
    items = read_message(message.raw_bytes, reading)
    if faults := [item for item in items if isinstance(item, Rejected)]:
        raise InadmissibleError(reason(faults))
    if not items:
        raise InadmissibleError(message.cause)
    rows, seen = [], Counter[Observation]()
    for row in (item for item in items if isinstance(item, Row)):
        admission.add(row, Batch())
        # As when consuming, identical events are counted within one message: in another, they are a resend.
        rows.append(
            Row(message.row, row.raw, row.event, seen[row.event] if row.repeat is None else row.repeat)
        )
        seen[row.event] += 1
    return rows


def _digest(message: RejectedRow) -> str:
    return sha256(f"{message.file} {message.row} ".encode() + message.raw_bytes).hexdigest()[:16]
