"""What the brokers say of a topic, and a `KafkaConsumer` does not pass on."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from kafka import TopicPartition, errors
from kafka.admin import ConfigResourceType
from kafka.protocol.admin import DescribeConfigsRequest
from kafka.protocol.consumer import FetchRequest
from kafka.record import MemoryRecords

from railtwin.infra.kafka.clients import ANSWER_MS, connect_bare
from railtwin.infra.kafka.settings import Settings
from railtwin.infra.kafka.waiting import FeedError

_POLICY = "cleanup.policy"
_FETCH_BYTES = 1024 * 1024
#: Later versions of the request name a topic by its id, which old brokers lack.
_FETCH_VERSION = 12


class Topic:
    def __init__(self, settings: Settings) -> None:
        self._name = settings.topic
        self._network = connect_bare(settings)

    def close(self) -> None:
        self._network.close()

    def exists(self) -> bool:
        return bool(self._cluster().partitions_for_topic(self._name))

    def identity(self) -> str | None:
        """New whenever the topic is made again. Brokers before 2.8 give none."""
        found = self._cluster().topic_id(self._name)
        return None if found is None else str(found)

    def refuse_if_compacted(self) -> None:
        """Where the setting may not be read, `first_missing` still finds what compaction took."""
        request = DescribeConfigsRequest(resources=[(ConfigResourceType.TOPIC, self._name, [_POLICY])])
        with suppress(errors.IncompatibleBrokerVersion):
            [result] = self._ask(self._network.least_loaded_node(), request).results
            for config in result.configs:
                if "compact" in config.value:
                    raise FeedError(
                        f"the topic {self._name} has {_POLICY}={config.value}, which keeps only the last"
                        f" message of each station; set {_POLICY}=delete"
                    )

    def first_missing(self, partition: int, skipped: list[range]) -> range | None:
        """Of offsets that a consumer passed over, the first run that is not in the log at all.

        The others are transaction markers and aborted messages, which take offsets and are no loss.
        """
        present = self._present(partition, skipped[0].start, skipped[-1].stop)
        following = next(present)
        for offsets in skipped:
            expected = offsets.start
            while expected < offsets.stop:
                while following < expected:
                    following = next(present)
                if following > expected:
                    return range(expected, min(following, offsets.stop))
                expected += 1
        return None

    def _present(self, partition: int, start: int, stop: int) -> Iterator[int]:
        """The offsets in the log from `start`, and then `stop` if the log has none that far."""
        while start < stop and (batches := self._batches(partition, start)):
            for batch in batches:
                for record in batch:
                    start = max(start, record.offset + 1)
                    yield record.offset
                if batch.magic >= 2:  # Compaction can take a batch's last messages, and leave its range.
                    start = max(start, batch.next_offset)
        yield stop

    def _batches(self, partition: int, offset: int) -> list[Any]:
        wanted = FetchRequest.FetchTopic.FetchPartition(
            partition=partition, fetch_offset=offset, partition_max_bytes=_FETCH_BYTES
        )
        request = FetchRequest(
            max_wait_ms=0,
            min_bytes=0,
            topics=[FetchRequest.FetchTopic(topic=self._name, partitions=[wanted])],
            max_version=_FETCH_VERSION,
        )
        leader = self._cluster().leader_for_partition(TopicPartition(self._name, partition))
        [answer] = self._ask(leader, request).responses[0].partitions
        if answer.error_code:
            raise errors.for_code(answer.error_code)(f"{self._name}/{partition}")
        if answer.high_watermark <= offset:
            raise errors.OffsetNotAvailableError(f"{self._name}/{partition} has a new leader, which lags")
        return list(iter(MemoryRecords(answer.records).next_batch, None))

    def _cluster(self) -> Any:
        cluster = self._network.cluster
        cluster.set_topics([self._name])
        update = cluster.request_update()
        self._network.poll(ANSWER_MS, update)
        if update.failed() and isinstance(update.exception, errors.UnknownTopicOrPartitionError):
            return cluster
        if not update.succeeded():
            raise update.exception or errors.KafkaTimeoutError(f"no broker describes {self._name}")
        return cluster

    def _ask(self, node: int | None, request: object) -> Any:
        if node is None or node == -1:
            raise errors.LeaderNotAvailableError(self._name)
        self._network.await_ready(node, ANSWER_MS)
        return self._network.send_and_receive(node, request, ANSWER_MS)
