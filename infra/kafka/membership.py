"""One spell as a member of the consumer group.

Only the journal's offsets count. Each batch is stored with its offset, on condition that the stored offset
is still the one that it began from, so a consumer that has lost a partition unawares stores nothing.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from time import monotonic, sleep
from typing import NamedTuple

from kafka import ConsumerRebalanceListener, KafkaConsumer, OffsetAndMetadata, TopicPartition
from kafka.errors import KafkaError, LogTruncationError, OffsetOutOfRangeError, RetriableError

from railtwin.domain.errors import BadInputError
from railtwin.domain.events.feeds import FeedBroken
from railtwin.domain.moments import Millis
from railtwin.infra.ingest import Delivery, FeedResult, ingest_deliveries, record_break
from railtwin.infra.journal import FencedError, Journal
from railtwin.infra.journal.chain import now
from railtwin.infra.kafka.clients import ANSWER_MS, connect, offsets
from railtwin.infra.kafka.incoming import Message, digest, in_transactions, read_messages, recall
from railtwin.infra.kafka.partitions import Landmark, Partition
from railtwin.infra.kafka.settings import Settings
from railtwin.infra.kafka.status import FeedStatus, PartitionStatus, SourceStatus, consumer_name
from railtwin.infra.kafka.topic import Topic
from railtwin.infra.kafka.waiting import Say
from railtwin.infra.readers.base import ReadOptions

_CLIENT = {
    "enable_auto_commit": False,
    # An offset that is gone must raise, so that it is recorded and not skipped.
    "auto_offset_reset": "none",
    "isolation_level": "read_committed",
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
#: Older brokers have no transactions, and refuse a request that speaks of them.
_TRANSACTIONS_SINCE = (0, 11)


@dataclass
class Totals:
    messages: int = 0
    new: int = 0
    duplicate: int = 0
    rejected: int = 0


class _Advance(NamedTuple):
    """How far one poll takes a partition."""

    partition: Partition
    messages: Sequence[Message]
    next_offset: int
    #: The offsets at which it stopped, because the log lacks them.
    missing: range | None = None


class _Assignment(ConsumerRebalanceListener):  # type: ignore[misc]
    """kafka-python calls it on its I/O thread, where nothing may block, so it only holds partitions back."""

    def __init__(self, client: KafkaConsumer) -> None:
        self._client = client
        self.is_held = self.is_placed = False
        self.joining_since = monotonic()

    def on_partitions_revoked(self, revoked: Collection[TopicPartition]) -> None:
        if self.is_held:
            self.is_held, self.joining_since = False, monotonic()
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
        self._topic_id: str | None = None
        ours = {**_CLIENT, "group_id": group}
        if settings.given.get("api_version", _TRANSACTIONS_SINCE) < _TRANSACTIONS_SINCE:
            del ours["isolation_level"]
        with ExitStack() as on_failure:
            self._log = Topic(settings)
            on_failure.callback(self._log.close)
            self._log.refuse_if_compacted()
            self._client = connect(KafkaConsumer, settings, **ours)
            on_failure.pop_all()
        self._assignment = _Assignment(self._client)
        self._client.subscribe([self._topic], listener=self._assignment)

    @property
    def sessions_spent_joining(self) -> float:
        """In session timeouts. Up to one is usual: that is how long a dead member holds up its group."""
        seconds = 0 if self._assignment.is_held else monotonic() - self._assignment.joining_since
        return float(seconds * 1000 / self._client.config["session_timeout_ms"])

    @property
    def is_settled(self) -> bool:
        return self._assignment.is_held and self._assignment.is_placed

    @property
    def is_caught_up(self) -> bool:
        return self.is_settled and not any(it.lag or it.is_recalling for it in self._partitions.values())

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
                if self.is_settled:
                    self._take(fetched, on_stored)
        except (FencedError, BadInputError, OffsetOutOfRangeError, LogTruncationError):
            # Another writer, or the broker, has moved the ground: go back to what the store has.
            self._assignment.is_placed = False
        if monotonic() - self._asked_at >= _ASK_EVERY:
            self._ask_broker()
        if monotonic() - self._reported_at >= _REPORT_EVERY:
            self.report()

    def report(self, *, stopped: bool = False) -> None:
        """To the store's status tables, and to Kafka for the sake of its lag tools."""
        if not self.is_settled:
            return
        elapsed, self._reported_at = max(monotonic() - self._reported_at, _GATHER), monotonic()
        name, partitions = consumer_name(), []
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
        self._log.close()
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
        if self.is_settled:
            for key, partition in self._partitions.items():
                partition.end = max(partition.end, self._client.highwater(key) or 0)
                # Markers alone move it too. Left unstored, they would later seem to have expired unread.
                if partition.is_recalling or self._reached(key) > partition.position:
                    fetched.setdefault(key, ())
        return fetched

    def _reached(self, key: TopicPartition) -> int:
        return int(self._client.position(key, 0) or 0)

    def _place(self) -> None:
        """Sets each partition to where the store has it."""
        self._assignment.is_placed = True
        keys = sorted(self._client.assignment())
        if not (keys or self._log.exists()):
            self._say(f"warning: there is no topic {self._topic}; it is read once it is made")
        elif keys != sorted(self._partitions) or not keys:
            numbers = ", ".join(str(key.partition) for key in keys) or "none, for now"
            self._say(f"reading {self._topic}, partitions: {numbers}")
        # The store is asked first: it can never be past an end that is asked for later.
        stored = self._journal.feeds(self._topic)
        firsts = offsets(self._client.beginning_offsets, keys)
        ends = offsets(self._client.end_offsets, keys)
        self._partitions, self._topic_id = {}, self._log.identity()
        for key in keys:
            offset, landmark, rejected = stored.get(key.partition, (None, None, 0))
            place = (offset, Landmark.parse(landmark), rejected, firsts[key], ends[key])
            self._partitions[key] = Partition(key.topic, key.partition, *place)
        for key, partition in self._partitions.items():
            if broken := partition.out_of_range(self._topic_id):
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

    def _take(
        self,
        fetched: Mapping[TopicPartition, Sequence[Message]],
        on_stored: Callable[[Collection[str]], None],
    ) -> None:
        if (directory := self._journal.directory()) is not self._reading.directory:
            self._reading = ReadOptions(directory)
        advances = []
        for key, messages in fetched.items():
            partition, reached = self._partitions[key], self._reached(key)
            if messages:
                reached = max(reached, messages[-1].offset + 1)
            stored = bisect_left(messages, partition.position, key=lambda message: message.offset)
            if broken := partition.replaced(messages[:stored]):
                self._record(broken)
                return
            recall(messages[:stored], self._reading, partition.repeats)
            partition.is_recalling = reached < partition.position
            if reached > partition.position:
                advances.append(self._advance(partition, messages[stored:], reached))
        if stations := self._store(advances):
            on_stored(stations)
        for partition, _, _, missing in advances:
            if missing:
                self._record(partition.broken("missing", missing.stop))

    def _advance(self, partition: Partition, fresh: Sequence[Message], reached: int) -> _Advance:
        skipped = partition.skipped(fresh, reached)
        if missing := skipped and self._log.first_missing(partition.number, skipped):
            return _Advance(
                partition, [it for it in fresh if it.offset < missing.start], missing.start, missing
            )
        return _Advance(partition, fresh, reached)

    def _store(self, advances: Sequence[_Advance]) -> set[str]:
        """Gives the stations that have something new."""
        if not advances:
            return set()
        deliveries = []
        for partition, messages, next_offset, _ in advances:
            ends_on_message = messages and messages[-1].offset == next_offset - 1
            partition.landmark = Landmark(digest(messages[-1]) if ends_on_message else None, self._topic_id)
            items = read_messages(messages, self._reading, partition.repeats)
            deliveries.append(
                Delivery(partition.number, items, partition.stored, next_offset, str(partition.landmark))
            )
        results = ingest_deliveries(
            self._journal, self._topic, deliveries, self._reading.directory, mix_simulated=self._mix_simulated
        )
        for advance, result in zip(advances, results, strict=True):
            advance.partition.stored = advance.next_offset
            self._count(advance.partition, len(advance.messages), result)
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

    def _look_at_topic(self) -> None:
        """It may be made again, or compacted, under a running consumer."""
        with suppress(RetriableError):  # The next look will do; an outage is for `_ask_broker` to find.
            self._log.refuse_if_compacted()
            if self._log.identity() != self._topic_id:
                self._assignment.is_placed = False

    def _ask_broker(self) -> None:
        """`poll` only returns nothing while the broker is down; these raise."""
        if self.is_settled and self._partitions:
            self._look_at_topic()
            for key, end in offsets(self._client.end_offsets, list(self._partitions)).items():
                self._partitions[key].end = end
                if end < self._partitions[key].position:
                    self._assignment.is_placed = False
        else:
            self._client.bootstrap(ANSWER_MS, refresh=True)
        self._asked_at = monotonic()
