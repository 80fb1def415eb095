"""Both ends of the feed in one process, through a topic that is made for the purpose and deleted after."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from secrets import token_hex
from threading import Thread

from kafka import KafkaAdminClient
from kafka.errors import KafkaError

from railtwin.domain.errors import RailtwinError
from railtwin.domain.events.base import Observation
from railtwin.infra.kafka.clients import connect
from railtwin.infra.kafka.consumer import Consumer
from railtwin.infra.kafka.outgoing import messages, outgoing
from railtwin.infra.kafka.sender import Sender
from railtwin.infra.kafka.settings import Settings
from railtwin.infra.kafka.waiting import NO_PATIENCE, Outage, Say, Stop
from railtwin.infra.readers.base import Document, Row

#: -1 asks for the cluster's usual number of replicas.
_TOPIC = {"num_partitions": 3, "replication_factor": -1}


@contextmanager
def round_trip(store: str, settings: Settings, say: Say) -> Iterator[Callable[[Iterable[Observation]], None]]:
    """Yields a function that publishes. The topic's name is that of `settings`, with a random ending."""
    settings, stop = replace(settings, topic=f"{settings.topic}-{token_hex(4)}"), Stop()
    consumer = Consumer(store, settings, settings.topic, stop, say, on_stored=lambda _: None)

    def consume() -> None:
        try:
            consumer.run()
        except RailtwinError as error:
            say(f"error: {error}")

    def publish(events: Iterable[Observation]) -> None:
        rows = (Row(number, "", event) for number, event in enumerate(events, 1))
        sender.send(messages(outgoing([Document("events", "events", rows)], "", lambda *_: None), 1))

    with _own_topic(settings), closing(Sender(settings, Outage(settings, stop, say), stop)) as sender:
        thread = Thread(target=consume, name="consumer", daemon=True)
        thread.start()
        try:
            yield publish
        finally:
            stop.requested = True
            thread.join()


@contextmanager
def _own_topic(settings: Settings) -> Iterator[None]:
    try:
        with closing(connect(KafkaAdminClient, settings)) as admin:
            admin.create_topics({settings.topic: _TOPIC}, wait_for_metadata=True)
    except KafkaError as error:
        Outage(settings, Stop(), lambda _: None, NO_PATIENCE).of_broker(error)
    try:
        yield
    finally:
        with suppress(KafkaError), closing(connect(KafkaAdminClient, settings)) as admin:
            admin.delete_topics([settings.topic])
