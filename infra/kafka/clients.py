"""Makes kafka-python's clients, and mends what they do badly when the broker is away."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from kafka import KafkaConsumer, TopicPartition
from kafka.errors import UnknownTopicOrPartitionError

from railtwin.infra.kafka.settings import Settings
from railtwin.infra.kafka.tls import tls_context
from railtwin.infra.kafka.waiting import FeedError

#: How long a broker is given to answer a question.
ANSWER_MS = 5_000


def connect(kind: Any, settings: Settings, **ours: object) -> Any:
    """A constructor that fails leaves its I/O thread and sockets behind, once for every try in an outage."""
    config = _config(kind, settings, **ours)
    with _closed_on_failure(settings) as on_failure:
        return kind(**config, kafka_client=partial(_network, on_failure))


def connect_bare(settings: Settings) -> Any:
    """The network under a consumer, for requests that a consumer does not make."""
    with _closed_on_failure(settings) as on_failure:
        return _network(on_failure, **_config(KafkaConsumer, settings))


def _config(kind: Any, settings: Settings, **ours: object) -> dict[str, Any]:
    config = settings.for_client(kind, **ours)
    return config | {"ssl_context": tls_context(config)}


def _network(on_failure: ExitStack, **config: Any) -> Any:
    made = KafkaConsumer.DEFAULT_CONFIG["kafka_client"](**config)
    on_failure.callback(made.close)
    # Given `api_version`, the client would otherwise connect later, and with no time limit.
    made.check_version(timeout_ms=config["bootstrap_timeout_ms"])
    return made


@contextmanager
def _closed_on_failure(settings: Settings) -> Iterator[ExitStack]:
    with ExitStack() as on_failure:
        try:
            yield on_failure
        except (ValueError, RuntimeError, AssertionError, OSError) as error:
            cause = settings.without_secrets(str(error))
            raise FeedError(f"the Kafka settings are wrong: {cause}") from None
        on_failure.pop_all()


def offsets(
    ask: Callable[..., dict[TopicPartition, int]], keys: list[TopicPartition]
) -> dict[TopicPartition, int]:
    """`beginning_offsets` and `end_offsets` raise a bare `KeyError` for a partition that has been deleted."""
    try:
        return ask(keys, ANSWER_MS)
    except KeyError as error:
        raise UnknownTopicOrPartitionError(str(error)) from None
