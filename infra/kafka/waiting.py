"""Waits out a broker or a store that is down, says so, and hears a request to stop meanwhile."""

import re
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic, sleep

from kafka import errors

from railtwin.domain.errors import RailtwinError
from railtwin.infra.kafka.bootstrap import bootstrap_log
from railtwin.infra.kafka.settings import Settings

Say = Callable[[str], None]

#: How long a run that is meant to end waits for what is down, in seconds.
PATIENCE = 60.0
NO_PATIENCE = -1.0
_REMINDER = 60.0
_UNTRUSTED = re.compile(r"certificate verify failed: (.*?)\.?( \(_ssl.*)?$")
#: No waiting puts these right. Each has what will, where the broker's own words do not say.
_REFUSALS: dict[type[Exception], str] = {
    errors.TopicAuthorizationFailedError: (
        "this user may not use the topic {topic}: a consumer needs Read on it, and a publisher Write"
    ),
    errors.GroupAuthorizationFailedError: "this user needs Read on the consumer group; see --group",
    errors.AuthorizationError: "",
    errors.IncompatibleBrokerVersion: "",
    errors.InvalidSessionTimeoutError: "session_timeout_ms is outside the range that the broker allows",
    errors.InvalidTopicError: "",
    errors.KafkaConfigurationError: "",
    errors.MessageSizeTooLargeError: (
        "a message is too large: lower --batch, or raise max.message.bytes of {topic} and max_request_size"
    ),
    errors.SaslAuthenticationFailedError: "the login is refused; check its name, password and sasl_mechanism",
    errors.UnsupportedCodecError: "",
    errors.UnsupportedSaslMechanismError: "the login is refused: the broker lacks that sasl_mechanism",
}


class FeedError(RailtwinError):
    """The broker refuses, or stays away."""


class Stop:
    """A plain flag, since a signal handler that takes an `Event`'s lock can deadlock."""

    def __init__(self) -> None:
        self.requested = False

    def wait(self, seconds: float) -> None:
        deadline = monotonic() + seconds
        while not self.requested and (left := deadline - monotonic()) > 0:
            sleep(min(left, 0.05))

    @classmethod
    @contextmanager
    def on_signals(cls) -> Iterator["Stop"]:
        stop = cls()

        def request(number: int, _: object) -> None:
            if stop.requested and number == signal.SIGINT:
                raise KeyboardInterrupt  # A second Ctrl-C does not wait.
            stop.requested = True

        before = {number: signal.signal(number, request) for number in (signal.SIGINT, signal.SIGTERM)}
        try:
            yield stop
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)


def _is_refusal(error: Exception) -> bool:
    return isinstance(error, tuple(_REFUSALS))


class Outage:
    def __init__(self, settings: Settings, stop: Stop, say: Say, patience: float | None = None) -> None:
        self.patience = patience
        #: Told the cause at every try, and None when it is over.
        self.on_trouble: Callable[[str | None], None] = lambda _: None
        self._settings = settings
        self._stop = stop
        self._say = say
        self._began: float | None = None
        self._said = 0.0

    def of_broker(self, error: Exception) -> None:
        logged = bootstrap_log.take(is_version_given="api_version" in self._settings.given)
        error = next(filter(_is_refusal, [error, *logged]), logged[-1] if logged else error)
        kafka, cause = f"Kafka at {self._settings.brokers}", self._settings.without_secrets(str(error))
        if _is_refusal(error):
            advice = next(advice for kind, advice in _REFUSALS.items() if isinstance(error, kind))
            told = f"{advice.format(topic=self._settings.topic)} ({cause})" if advice else cause
            raise FeedError(f"{kafka}: {told}") from None
        if untrusted := _UNTRUSTED.search(cause):
            # It may pass: the broker's certificate is renewed, or this machine's clock is set.
            self.wait(
                f"{kafka} is not trusted ({untrusted[1]}); check ssl_cafile and the broker's certificate"
            )
        else:
            self.wait(f"{kafka} does not answer ({cause})")

    def wait(self, cause: str) -> None:
        """Pauses before the next try, for longer as the outage goes on."""
        if self.patience == NO_PATIENCE:
            raise FeedError(cause)
        now = monotonic()
        self.on_trouble(cause)
        if self._began is None or now - self._said >= _REMINDER:
            self._say(f"waiting: {cause}")
            self._began, self._said = self._began or now, now
        if self.patience is not None and now - self._began > self.patience:
            raise FeedError(f"gave up after {self.patience:.0f} s: {cause}")
        self._stop.wait(min(5, 0.5 + (now - self._began) / 10))

    def over(self) -> None:
        if self._began is not None:
            self._say(f"recovered after {monotonic() - self._began:.0f} s")
            self.on_trouble(None)
        self._began = None
        bootstrap_log.clear()
