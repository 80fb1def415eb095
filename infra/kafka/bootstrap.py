"""Why a client could not start. kafka-python raises a bare time-out, and only logs the cause."""

import logging
from collections import deque

from kafka.errors import SaslAuthenticationFailedError

#: A broker that is going down may hang up on a login once, but then it is gone.
_HANG_UPS_THAT_ARE_A_REFUSAL = 3


class _BootstrapLog(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._errors: deque[Exception] = deque(maxlen=50)
        self._hang_ups = 0

    def emit(self, record: logging.LogRecord) -> None:
        arguments = record.args if isinstance(record.args, tuple) else ()
        if "Bootstrap connection" in str(record.msg):
            self._errors.extend(it for it in arguments if isinstance(it, Exception))
        elif "Connection lost" in str(record.msg):
            self._hang_ups += _hung_up_on_login(*arguments)

    def take(self, *, is_version_given: bool) -> list[Exception]:
        """The oldest first."""
        errors = list(self._errors)
        # With a version given, a connection has one before any broker has answered.
        if self._hang_ups >= _HANG_UPS_THAT_ARE_A_REFUSAL and not is_version_given:
            errors.append(SaslAuthenticationFailedError("the broker answers, and then hangs up"))
        self.clear()
        return errors

    def clear(self) -> None:
        self._errors.clear()
        self._hang_ups = 0


def _hung_up_on_login(connection: object, error: object) -> bool:
    """A broker refuses and hangs up at once, and kafka-python drops an answer that comes with the hang-up."""
    is_first = str(getattr(connection, "node_id", "")).startswith("bootstrap")
    has_answered = getattr(connection, "broker_version", None) is not None
    is_login = getattr(connection, "sasl_enabled", False)
    return is_first and has_answered and is_login and "socket disconnected" in str(error)


bootstrap_log = _BootstrapLog()
logging.getLogger("kafka").addHandler(bootstrap_log)
