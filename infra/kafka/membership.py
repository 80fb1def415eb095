"""One spell as a member of the consumer group.

Only the journal's offsets count. Each batch is stored with its offset, on condition that the stored offset
is still the one that it began from, so a consumer that has lost a partition unawares stores nothing.
"""

import os
import socket
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from time import monotonic, sleep

from kafka import ConsumerRebalanceListener, KafkaConsumer, OffsetAndMetadata, TopicPartition
from kafka.errors import KafkaError, LogTruncationError, OffsetOutOfRangeError

from railtwin.domain.errors import BadInputError
from railtwin.domain.events.feeds import FeedBroken
from railtwin.domain.moments import Millis
from railtwin.infra.ingest import Delivery, FeedResult, ingest_deliveries, record_break
from railtwin.infra.journal import FencedError, Journal
from railtwin.infra.journal.chain import now
from railtwin.infra.kafka.clients import ANSWER_MS, connect, offsets
from railtwin.infra.kafka.incoming import Message, digest, in_transactions, read_messages
from railtwin.infra.kafka.partitions import Partition
from railtwin.infra.kafka.settings import Settings
from railtwin.infra.kafka.status import FeedStatus, PartitionStatus, SourceStatus
from railtwin.infra.kafka.waiting import Say
from railtwin.infra.readers.base import ReadOptions

_CLIENT = {
    "enable_auto_commit": False,
    # An offset that is gone must raise, so that it is recorded and not skipped.
    "auto_offset_reset": "none",
    "max_poll_records": 5_000,
    "fetch_max_bytes": 8 * 1024 * 1024,
    # Other requests queue behind a waiting fetch.
    "fetch_max_wait_ms": 100,
    # How long a dead consumer's partitions go unread.
    "session_timeout_ms": 15_000,
    "heartbeat_interval_ms": 1_000,
}
_POLL_MS, _LEAVING_MS = 500, 2_000
#: In seconds. A trickle is gathered into batches, since each costs a durable write.
_GATHER, _REPORT_EVERY, _ASK_EVERY = 0.2, 1.0, 3.0
#: A backlog of this many messages is worth a write without waiting.
_BACKLOG = 50


@dataclass
class Totals:
    messages: int = 0
    new: int = 0
    duplicate: int = 0
    rejected: int = 0


class _Assignment(ConsumerRebalanceListener):  # type: ignore[misc]
    """kafka-python calls it on its I/O thread, where nothing may block, so it only holds partitions back."""

    def __init__(self, client: KafkaConsumer) -> None:
        self._client = client
        self.is_held = self.is_placed = False

    def on_partitions_revoked(self, revoked: Collection[TopicPartition]) -> None:
        self.is_held = False
        # Or, after a change of partitions, an assignment that comes between polls is lost for good.
        self._client._coordinator.request_rejoin()

    def on_partitions_assigned(self, assigned: Collection[TopicPartition]) -> None:
        self._client.pause(*assigned)
        for partition in assigned:
            self._client.seek(partition, 0)  # With no position at all, `poll` would raise.
        self.is_held, self.is_placed = True, False


class Membership:
    def __init__(
        self, journal: Journal, settings: Settings, group: str, totals: Totals, say: Say, mix_simulated: bool
    ) -> None:
        self._journal = journal
        self._topic = settings.topic
        self._totals = totals
        self._say = say
        self._mix_simulated = mix_simulated
        self._status = FeedStatus(journal.database)
        self._reading = ReadOptions(journal.directory())
        self._partitions: dict[TopicPartition, Partition] = {}
        self._sources: dict[tuple[str, str], SourceStatus | None] = {}
        self._committed: dict[TopicPartition, OffsetAndMetadata] = {}
        self._polled_at = self._reported_at = self._asked_at = monotonic()
        self._client = connect(KafkaConsumer, settings, group_id=group, **_CLIENT)
        self._assignment = _Assignment(self._client)
        self._client.subscribe([self._topic], listener=self._assignment)

    @property
    def is_settled(self) -> bool:
        return self._assignment.is_held and self._assignment.is_placed

    @property
    def is_caught_up(self) -> bool:
        return self.is_settled and not any(it.lag or it.unconfirmed for it in self._partitions.values())

    def is_idle(self) -> bool:
        """By the broker's own word: one that is down is silent too."""
        self._ask_broker()
        return self.is_caught_up

    def step(self, on_stored: Callable[[Collection[str]], None]) -> None:
        """Stores what one poll brings, and tells at once which stations have something new."""
        try:
            if self._assignment.is_held and not self._assignment.is_placed:
                self._place()
            for fetched in in_transactions(self._poll()):
                if self.is_settled and (stations := self._take(fetched)):
                    on_stored(stations)
        except (FencedError, BadInputError, OffsetOutOfRangeError, LogTruncationError):
            # Another writer, or the broker, has moved the ground: go back to what the store has.
            self._assignment.is_placed = False
        if self.is_settled:
            self._note_positions()
        if monotonic() - self._asked_at >= _ASK_EVERY:
            self._ask_broker()
        if monotonic() - self._reported_at >= _REPORT_EVERY:
            self.report()

    def report(self, *, stopped: bool = False) -> None:
        """To the store's status tables, and to Kafka for the sake of its lag tools."""
        if not self.is_settled:
            return
        elapsed, self._reported_at = max(monotonic() - self._reported_at, _GATHER), monotonic()
        name, partitions = f"{socket.gethostname()}:{os.getpid()}", []
        for it in self._partitions.values():
            rate, it.events_since_report = round(it.events_since_report / elapsed, 1), 0
            row = (it.topic, it.number, name, it.position, it.lag, rate, it.rejected, now(), stopped)
            partitions.append(PartitionStatus(*row))
        self._status.report(partitions, filter(None, self._sources.values()))
        self._sources = dict.fromkeys(self._sources)
        reached = {key: OffsetAndMetadata(it.position, "", -1) for key, it in self._partitions.items()}
        if reached and stopped:
            with suppress(KafkaError):
                self._client.commit(reached, timeout_ms=_LEAVING_MS)
        elif reached != self._committed:
            self._client.commit_async(reached, self._note_commit)

    def close(self) -> None:
        with suppress(KafkaError):
            self._client.close(autocommit=False, timeout_ms=_LEAVING_MS)

    def _note_commit(self, reached: dict[TopicPartition, OffsetAndMetadata], outcome: object) -> None:
        if not isinstance(outcome, Exception):
            self._committed = reached

    def _poll(self) -> dict[TopicPartition, Sequence[Message]]:
        if self.is_settled and sum(it.lag for it in self._partitions.values()) < _BACKLOG:
            sleep(max(0, self._polled_at + _GATHER - monotonic()))
        self._polled_at = monotonic()
        fetched: dict[TopicPartition, Sequence[Message]] = self._client.poll(timeout_ms=_POLL_MS)
        return fetched

    def _place(self) -> None:
        """Sets each partition to where the store has it."""
        self._assignment.is_placed = True
        keys = sorted(self._client.assignment())
        if keys != sorted(self._partitions) or not keys:
            numbers = ", ".join(str(key.partition) for key in keys) or "none, for now"
            self._say(f"reading {self._topic}, partitions: {numbers}")
        # The store is asked first: it can never be past an end that is asked for later.
        stored = self._journal.feeds(self._topic)
        firsts = offsets(self._client.beginning_offsets, keys)
        ends = offsets(self._client.end_offsets, keys)
        self._partitions = {}
        for key in keys:
            offset, last_message, rejected = stored.get(key.partition, (None, None, 0))
            place = (offset, last_message, rejected, firsts[key], ends[key])
            self._partitions[key] = Partition(key.topic, key.partition, *place)
        for key, partition in self._partitions.items():
            if broken := partition.out_of_range():
                self._record(broken)
            else:
                self._client.seek(key, partition.start)
                self._client.resume(key)

    def _record(self, broken: FeedBroken) -> None:
        self._assignment.is_placed = False
        record_break(self._journal, broken)
        if broken.cause == "replaced":
            self._status.forget(self._topic)
        self._say(f"warning: {broken.in_words()}")

    def _take(self, fetched: Mapping[TopicPartition, Sequence[Message]]) -> set[str]:
        if (directory := self._journal.directory()) is not self._reading.directory:
            self._reading = ReadOptions(directory)
        taken, deliveries = [], []
        for key, messages in fetched.items():
            partition = self._partitions[key]
            if broken := partition.replaced(messages):
                self._record(broken)
                return set()
            if fresh := [message for message in messages if message.offset >= partition.position]:
                items, last = read_messages(fresh, self._reading), fresh[-1]
                taken.append((partition, fresh))
                deliveries.append(
                    Delivery(key.partition, items, partition.stored, last.offset + 1, digest(last))
                )
        if not deliveries:
            return set()
        results = ingest_deliveries(
            self._journal, self._topic, deliveries, directory, mix_simulated=self._mix_simulated
        )
        for (partition, fresh), result in zip(taken, results, strict=True):
            partition.stored = partition.position = fresh[-1].offset + 1
            self._count(partition, len(fresh), result)
            self._note_sources(result)
        return {kind.station for result in results if result.new for kind in result.periods}

    def _count(self, partition: Partition, messages: int, result: FeedResult) -> None:
        if result.rejected and not self._totals.rejected:
            self._say("warning: some messages cannot be stored; `railtwin feed rejected` lists them")
        partition.rejected += result.rejected
        partition.events_since_report += result.new + result.duplicate
        self._totals.messages += messages
        self._totals.new += result.new
        self._totals.duplicate += result.duplicate
        self._totals.rejected += result.rejected

    def _note_sources(self, result: FeedResult) -> None:
        times: dict[tuple[str, str], list[Millis]] = defaultdict(list)
        for kind, period in result.periods.items():
            times[kind.station, kind.source] += period
        if not times.keys() <= self._sources.keys():
            self._reported_at -= _REPORT_EVERY  # Findings are weighed by it, so a new source cannot wait.
        self._sources |= {name: SourceStatus.of(*name, it, now()) for name, it in times.items()}

    def _note_positions(self) -> None:
        for key, partition in self._partitions.items():
            partition.end = max(partition.end, self._client.highwater(key) or 0)
            position = self._client.position(key, 0) or 0
            if position >= partition.position:
                partition.position, partition.unconfirmed = position, None

    def _ask_broker(self) -> None:
        """`poll` only returns nothing while the broker is down; these raise."""
        if self.is_settled and self._partitions:
            for key, end in offsets(self._client.end_offsets, list(self._partitions)).items():
                self._partitions[key].end = end
                if end < self._partitions[key].position:
                    self._assignment.is_placed = False
        else:
            self._client.bootstrap(ANSWER_MS, refresh=True)
        self._asked_at = monotonic()
