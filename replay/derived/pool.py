"""Shares stations out to further processes, once the work has proved long enough to pay for starting them.

They are plain subprocesses: `multiprocessing` would run a user's own script again in each.
"""

import json
import logging
import os
import subprocess
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from threading import Event, Thread

#: About what a worker takes to start. One day of a station is done sooner.
WORTH_IT_AFTER_S = 1.5
_MOST_WORKERS = 3


def _spare_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(_MOST_WORKERS, cores - 1)


class WorkerPool:
    """The caller works too, on `mine()`. A station that a worker fails at comes back to the caller."""

    def __init__(self, store: str, codes: Iterable[str]) -> None:
        self._store = store
        self._waiting = deque(codes)
        self.done: list[str] = []
        self._dismissed = Event()
        self._workers: list[subprocess.Popen[str]] = []
        self._starting: set[subprocess.Popen[str]] = set()
        self._threads = [
            Thread(target=self._work, daemon=True) for _ in range(_spare_cores()) if len(self._waiting) > 1
        ]

    def mine(self) -> Iterator[str]:
        for thread in self._threads:
            thread.start()
        yield from self._taken()
        self._dismissed.set()
        # Nothing is left for them, and starting takes longer than a small station does.
        for worker in self._starting.copy():
            worker.kill()
        for thread in self._threads:
            thread.join()
        yield from self._taken()

    def stop(self) -> None:
        self._waiting.clear()
        self._dismissed.set()
        for worker in self._workers:
            worker.kill()

    def _taken(self) -> Iterator[str]:
        while (code := self._next()) is not None:
            yield code
            self.done.append(code)

    def _next(self) -> str | None:
        try:
            return self._waiting.popleft()
        except IndexError:
            return None

    def _work(self) -> None:
        if self._dismissed.wait(WORTH_IT_AFTER_S) or not self._waiting:
            return
        command, pipe = [sys.executable, "-P", "-m", "railtwin.replay.derived.worker"], subprocess.PIPE
        with (
            suppress(OSError),
            subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, encoding="utf-8"
            ) as worker,
        ):
            self._workers.append(worker)
            self._starting.add(worker)
            # The store goes through the pipe, since a command line would show its password.
            if not _has_done(worker, self._store):
                return
            self._starting.remove(worker)
            for code in self._taken():
                if not _has_done(worker, code):
                    self._waiting.append(code)
                    return


def _has_done(worker: subprocess.Popen[str], request: str) -> bool:
    assert worker.stdin is not None and worker.stdout is not None
    try:
        print(json.dumps(request), file=worker.stdin, flush=True)
        while (line := worker.stdout.readline()).strip():
            logging.getLogger(__name__).warning(line.strip())
        return bool(line)
    except OSError:
        return False
