"""Waits out a broker or a store that is down, says so, and hears a request to stop meanwhile."""

import logging
import re
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic, sleep

from kafka import errors

from railtwin.domain.errors import RailtwinError
from railtwin.infra.kafka.settings import Settings

Say = Callable[[str], None]

#: How long a run that is meant to end waits for what is down, in seconds.
PATIENCE = 60.0
_REMINDER = 60.0
_UNTRUSTED = re.compile(r"certificate verify failed: (.*?)\.?( \(_ssl.*)?$")
#: No waiting puts these right.
_REFUSALS = (
    errors.AuthorizationError,
    errors.IncompatibleBrokerVersion,
    errors.InvalidSessionTimeoutError,
    errors.InvalidTopicError,
    errors.KafkaConfigurationError,
    errors.MessageSizeTooLargeError,
    errors.SaslAuthenticationFailedError,
    errors.UnsupportedCodecError,
    errors.UnsupportedSaslMechanismError,
)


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


class _LastWarning(logging.Handler):
    """kafka-python raises a bare time-out, and only logs why: a refused password, a bad certificate."""

    error: Exception | None = None

    def emit(self, record: logging.LogRecord) -> None:
        if "Bootstrap connection" in str(record.msg):
            self.error = next((it for it in record.args or () if isinstance(it, Exception)), None)


_last_warning = _LastWarning(logging.WARNING)
logging.getLogger("kafka").addHandler(_last_warning)


class Outage:
    def __init__(self, settings: Settings, stop: Stop, say: Say, patience: float | None = None) -> None:
        self.patience = patience
        self._settings = settings
        self._stop = stop
        self._say = say
        self._began: float | None = None
        self._said = 0.0

    def of_broker(self, error: Exception) -> None:
        if not isinstance(error, _REFUSALS):
            error = _last_warning.error or error
        _last_warning.error = None
        kafka, cause = f"Kafka at {self._settings.brokers}", self._settings.without_secrets(str(error))
        if isinstance(error, _REFUSALS):
            raise FeedError(f"{kafka}: {cause}") from None
        if untrusted := _UNTRUSTED.search(cause):
            # It may pass: the broker's certificate is renewed, or this machine's clock is set.
            self.wait(
                f"{kafka} is not trusted ({untrusted[1]}); check ssl_cafile and the broker's certificate"
            )
        else:
            self.wait(f"{kafka} does not answer ({cause})")

    def wait(self, cause: str) -> None:
        """Pauses before the next try, for longer as the outage goes on."""
        now = monotonic()
        if self._began is None or now - self._said >= _REMINDER:
            self._say(f"waiting: {cause}")
            self._began, self._said = self._began or now, now
        if self.patience is not None and now - self._began > self.patience:
            raise FeedError(f"gave up after {self.patience:.0f} s: {cause}")
        self._stop.wait(min(5, 0.5 + (now - self._began) / 10))

    def over(self) -> None:
        if self._began is not None:
            self._say(f"recovered after {monotonic() - self._began:.0f} s")
        self._began = _last_warning.error = None
