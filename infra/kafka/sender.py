"""Sends messages in order, and returns only when the broker has them all."""

from collections.abc import Iterable
from contextlib import closing, suppress
from typing import Any

from kafka import KafkaProducer
from kafka.errors import KafkaError, KafkaTimeoutError, UnknownError

from railtwin.infra.kafka.clients import connect
from railtwin.infra.kafka.settings import Settings
from railtwin.infra.kafka.topic import Topic
from railtwin.infra.kafka.waiting import Outage, Stop

_CLIENT = {
    # One request at a time, which never expires: a later message must not overtake one that failed.
    "max_in_flight_requests_per_connection": 1,
    "delivery_timeout_ms": 2**31 - 1,
    "max_block_ms": 5_000,
    "batch_size": 256 * 1024,
    "linger_ms": 50,
}
_ANSWER_SECONDS = 5


class Sender:
    def __init__(self, settings: Settings, outage: Outage, stop: Stop) -> None:
        self._settings = settings
        self._outage = outage
        self._stop = stop
        self._client: Any = None

    def send(self, messages: Iterable[tuple[bytes, bytes]]) -> bool:
        """False if it was asked to stop first. Some may arrive twice, which adds nothing."""
        window = list(messages)
        while not self._stop.requested:
            try:
                return self._deliver(window)
            except KafkaError as error:
                self.close()
                self._outage.of_broker(error)
        return False

    def close(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            # `close` flushes first, and if that times out it raises and leaves its thread sending.
            with suppress(KafkaError):
                client.close(timeout=1)
                return
            client._sender.force_close()
            client._closed = True

    def _connect(self) -> Any:
        with closing(Topic(self._settings)) as topic:
            topic.refuse_if_compacted()
        return connect(KafkaProducer, self._settings, **_CLIENT)

    def _deliver(self, window: list[tuple[bytes, bytes]]) -> bool:
        self._client = self._client or self._connect()
        futures = [self._client.send(self._settings.topic, value, key) for key, value in window]
        while not self._flushed():
            if self._stop.requested:
                return False
        for future in futures:
            if future.failed():
                raise future.exception
        self._outage.over()
        return True

    def _flushed(self) -> bool:
        try:
            self._client.flush(_ANSWER_SECONDS)
        except KafkaTimeoutError:
            self._outage.of_broker(KafkaTimeoutError("messages are not acknowledged"))
            return False
        except UnknownError:  # A batch was too large for the topic, and is being sent again in halves.
            return False
        return True
