"""Keeps the findings up with a feed, in a process of its own so that neither waits for the other."""

import os
import signal
import sys
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from multiprocessing import get_context
from multiprocessing.connection import Connection
from threading import Condition, Thread
from time import sleep
from traceback import print_exc

from railtwin.domain.errors import StoreError
from railtwin.domain.moments import Millis
from railtwin.infra.garbage import collect_less_often
from railtwin.infra.journal import Journal
from railtwin.replay.derived.catching_up import catch_up_station
from railtwin.replay.derived.parts import all_parts
from railtwin.replay.derived.tables import Derived
from railtwin.replay.timeline.merged import Timeline

_RETRY_SECONDS = 1


class Follower:
    """What it misses by a crash is not lost: whoever reads a station brings it up to date first."""

    def __init__(self, store: str) -> None:
        self._store = store
        self._start()

    def tell(self, stations: Collection[str]) -> None:
        """These have new evidence."""
        try:
            self._pipe.send(list(stations))
        except OSError:
            self.close()
            self._start()
            self._pipe.send(list(stations))

    def finish(self, give_up: Callable[[], bool]) -> None:
        """Waits until it has done all that it was told."""
        with suppress(OSError):
            self._pipe.send(None)
        while self._process.is_alive() and not give_up():
            self._process.join(0.1)

    def close(self) -> None:
        self._pipe.close()
        self._process.kill()
        self._process.join()

    def _start(self) -> None:
        context = get_context("spawn")
        theirs, self._pipe = context.Pipe(duplex=False)
        self._process = context.Process(target=_follow, args=(self._store, theirs), daemon=True)
        self._process.start()
        theirs.close()


class _Touched:
    """Drains the pipe at once, so that the consumer never blocks on it. A station waits here only once."""

    def __init__(self, pipe: Connection) -> None:
        self._stations: dict[str, None] = {}
        self._finishing = False
        self._changed = Condition()
        Thread(target=self._listen, args=(pipe,), daemon=True).start()

    def take(self) -> list[str]:
        """Waits for some. None are returned only when no more will come."""
        with self._changed:
            self._changed.wait_for(lambda: self._stations or self._finishing)
            taken, self._stations = self._stations, {}
        return list(taken)

    def _listen(self, pipe: Connection) -> None:
        while True:
            try:
                stations = pipe.recv()
            except (EOFError, OSError):
                os._exit(0)  # The consumer was killed.
            with self._changed:
                self._finishing = stations is None
                self._stations |= dict.fromkeys(stations or ())
                self._changed.notify()


def _follow(store: str, pipe: Connection) -> None:
    # A terminal or systemd signals the whole group, and the consumer decides when to end.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    collect_less_often()
    touched, journal = _Touched(pipe), None
    all_parts()  # Loads the rules while the consumer is still joining its group.
    while stations := touched.take():
        while True:
            try:
                journal = journal or _opened(store)
                catch_up_around(journal, stations)
                break
            except StoreError:
                sleep(_RETRY_SECONDS)  # The consumer reports the outage.
    if journal:
        journal.close()


def _opened(store: str) -> Journal:
    journal = Journal.open(store, create=False)
    journal.keep_tails()
    return journal


def left_behind(journal: Journal, stations: Iterable[str], received: Millis) -> list[str]:
    """Those whose tables lack evidence that was stored by this time. A follower that hangs cannot say so."""
    timeline = Timeline(journal, journal.position_at(received))
    derived = Derived(journal.database, read_only=True)
    code_of = timeline.directory.code_of
    positions = {code: derived.watermark(code).position for code in map(code_of, stations)}
    return [
        code
        for code, position in sorted(positions.items())
        if position < timeline.position
        and any(code_of(change.stream.station) == code for change in timeline.changes_since(position))
    ]


def catch_up_around(journal: Journal, stations: Collection[str]) -> None:
    """A station's events are fed to its neighbours' twins too."""
    timeline, derived = Timeline(journal), Derived(journal.database)
    codes = [timeline.directory.code_of(station) for station in stations]
    neighbours = [other for code in codes for other in timeline.neighbours(code)]
    for code in dict.fromkeys([*codes, *neighbours]):
        if not timeline.sources(code):
            continue
        try:
            catch_up_station(timeline, code, derived)
        except StoreError:
            raise
        except Exception:
            # A fault in one station's rules must not leave every other without findings.
            print(f"error: the findings of {code!r} could not be worked out", file=sys.stderr)
            print_exc()
