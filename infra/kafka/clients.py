"""Makes kafka-python's clients, and mends what they do badly when the broker is away."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from kafka import TopicPartition
from kafka.errors import UnknownTopicOrPartitionError

from railtwin.infra.kafka.settings import Settings
from railtwin.infra.kafka.tls import tls_context
from railtwin.infra.kafka.waiting import FeedError

#: How long a broker is given to answer a question.
ANSWER_MS = 5_000


def connect(kind: Any, settings: Settings, **ours: object) -> Any:
    """A constructor that fails leaves its I/O thread and sockets behind, once for every try in an outage."""
    config = settings.for_client(kind, **ours)
    config["ssl_context"] = tls_context(config)
    with ExitStack() as on_failure:

        def network(**its_config: object) -> object:
            made = kind.DEFAULT_CONFIG["kafka_client"](**its_config)
            on_failure.callback(made.close)
            # Given `api_version`, the client would otherwise connect later, and with no time limit.
            made.check_version(timeout_ms=config["bootstrap_timeout_ms"])
            return made

        try:
            client = kind(**config, kafka_client=network)
        except (ValueError, RuntimeError, AssertionError, OSError) as error:
            cause = settings.without_secrets(str(error))
            raise FeedError(f"the Kafka settings are wrong: {cause}") from None
        on_failure.pop_all()
    return client


def offsets(
    ask: Callable[..., dict[TopicPartition, int]], keys: list[TopicPartition]
) -> dict[TopicPartition, int]:
    """`beginning_offsets` and `end_offsets` raise a bare `KeyError` for a partition that has been deleted."""
    try:
        return ask(keys, ANSWER_MS)
    except KeyError as error:
        raise UnknownTopicOrPartitionError(str(error)) from None
