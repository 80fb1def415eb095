"""Slows down the guessing of passwords."""

from collections.abc import Callable
from threading import Lock
from time import monotonic

#: In seconds.
LONGEST_WAIT, _FORGOTTEN_AFTER = 300, 3_600
_MOST_KEYS = 50_000


class Throttle:
    """After the free tries, each doubles the wait. A try counts as it begins, so overlap gains none."""

    def __init__(self, free_tries: int, clock: Callable[[], float] = monotonic) -> None:
        self._free_tries = free_tries
        self._clock = clock
        #: When each key was tried within the last hour. The longest idle keys come first.
        self._tries: dict[str, list[float]] = {}
        self._lock = Lock()

    def admit(self, key: str) -> float:
        """Counts a try and returns 0, or returns the seconds still to wait."""
        with self._lock:
            now = self._clock()
            tries = [at for at in self._tries.get(key, ()) if now - at < _FORGOTTEN_AFTER]
            if len(tries) >= self._free_tries:
                wait: float = tries[-1] + min(2 ** (len(tries) - self._free_tries + 1), LONGEST_WAIT) - now
                if wait > 0:
                    return wait
            self._tries.pop(key, None)
            self._tries[key] = [*tries, now]
            if len(self._tries) > _MOST_KEYS:
                del self._tries[next(iter(self._tries))]
            return 0

    def excuse(self, key: str) -> None:
        """Takes back the last try. Earlier ones still count, or a regular sign-in would shelter a guesser."""
        with self._lock:
            del self._tries.get(key, [])[-1:]
