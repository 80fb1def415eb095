"""What the feed's benchmarks share: a broker, stores, consumers, and the delay from publish to finding."""

import argparse
import os
import subprocess
import sys
import uuid
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from statistics import quantiles
from tempfile import TemporaryDirectory
from threading import Event, Thread
from time import monotonic, sleep

from railtwin.domain.events.base import Observation
from railtwin.domain.events.layouts import LayoutAdded
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import to_millis
from railtwin.infra.journal import Journal
from railtwin.infra.journal.observations import encode
from railtwin.infra.journal.writer import writing
from railtwin.infra.kafka.outgoing import Outgoing, messages
from railtwin.infra.kafka.sender import Sender
from railtwin.infra.kafka.settings import Settings
from railtwin.infra.kafka.status import FeedStatus
from railtwin.infra.kafka.waiting import PATIENCE, Outage, Stop
from railtwin.replay.derived.tables import Derived
from tests.feed.servers import ApacheKafka, Cluster, wait_for

_TICK = 0.05
#: In seconds, for any one stage.
LONGEST_WAIT = 600


def parser(description: str | None) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(description=description)
    made.add_argument("--brokers", default=os.environ.get("RAILTWIN_TEST_KAFKA"), help="by default, its own")
    made.add_argument(
        "--postgres",
        metavar="URL",
        default=os.environ.get("RAILTWIN_TEST_POSTGRES"),
        help="a server on which databases may be made; by default RAILTWIN_TEST_POSTGRES, or else SQLite",
    )
    return made


def as_outgoing(event: Observation) -> Outgoing:
    return Outgoing(event.station, to_millis(event.at), encode(event), event.type)


def load() -> str:
    return f"load {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores"


@dataclass
class Rig:
    broker: Cluster
    postgres: str | None
    folder: Path
    cleanup: ExitStack

    @classmethod
    @contextmanager
    def start(cls, given: argparse.Namespace) -> Iterator["Rig"]:
        libs = os.environ.get("RAILTWIN_TEST_KAFKA_LIBS")
        if not (given.brokers or libs):
            sys.exit('no broker: give --brokers, or run eval "$(.ci/brokers)"')
        with ExitStack() as cleanup:
            folder = Path(cleanup.enter_context(TemporaryDirectory()))
            broker = Cluster(given.brokers) if given.brokers else ApacheKafka(libs, folder)
            cleanup.callback(broker.close)
            print(f"{given.brokers or 'Apache Kafka'} into {'PostgreSQL' if given.postgres else 'SQLite'}")
            yield cls(broker, given.postgres, folder, cleanup)

    def new_store(self, layouts: Iterable[Layout]) -> str:
        name = f"railtwin_bench_{uuid.uuid4().hex}"
        store = str(self.folder / f"{name}.db")
        if self.postgres:
            self._administer(f"CREATE DATABASE {name}")
            self.cleanup.callback(self._administer, f"DROP DATABASE {name} WITH (FORCE)")
            store = f"{self.postgres.rpartition('/')[0]}/{name}"
        with Journal.open(store) as journal:
            with writing(journal) as writer:
                for layout in layouts:
                    writer.record(LayoutAdded(layout=layout))
            Derived(journal.database)
        return store

    def settings(self, topic: str) -> Settings:
        return Settings.gather(self.broker.address, topic)

    def publish(self, topic: str, events: Iterable[Outgoing], batch: int = 1) -> None:
        waiting = messages(events, batch)
        with self._sender(topic) as sender:
            while window := list(islice(waiting, 5_000)):
                sender.send(window)

    def railtwin(self, *arguments: str) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-m", "railtwin", *arguments]
        with (self.folder / "log").open("ab") as log:
            process = subprocess.Popen(command, stdout=log, stderr=log)
        self.cleanup.callback(process.kill)
        return process

    def consumer(self, topic: str, store: str, *more: str) -> subprocess.Popen[bytes]:
        group = ("--group", Path(store).stem)
        return self.railtwin("feed", "consume", *self.broker.flags(topic), *group, "--store", store, *more)

    @contextmanager
    def consumers(self, count: int, topic: str, store: str) -> Iterator[Journal]:
        """Begins once each holds its share of the partitions."""
        running = [self.consumer(topic, store) for _ in range(count)]
        with Journal.open(store) as journal:
            status = FeedStatus(journal.database)
            wait_for(lambda: len({it.consumer for it in status.partitions()}) == count, "the consumers")
            yield journal
        for process in running:
            process.terminate()
            process.wait()

    def drain(self, journal: Journal, topic: str) -> None:
        ends, query = self.broker.ends(topic), "SELECT part, next_offset FROM journal_feeds"
        wait_for(lambda: dict(journal.database.query(query)) == ends, "the consumers", LONGEST_WAIT)

    def delays(self, journal: Journal, topic: str, events: Sequence[Outgoing], rate: float) -> list[float]:
        """For each event, the seconds from when it was due to be sent until its station's findings had it."""
        since = journal.head()
        with self._sender(topic) as sender, closing(_Watch(journal)) as watch:
            began, sent = monotonic(), 0
            while sent < len(events):
                sleep(_TICK)
                due = min(len(events), int((monotonic() - began) * rate))
                sender.send(messages(events[sent:due], 1))
                sent = due
            self.drain(journal, topic)
            positions = _positions(journal, since, events)
            wait_for(lambda: watch.has_all(positions), "the findings", LONGEST_WAIT)
        due_at = defaultdict(list)
        for number, event in enumerate(events):
            due_at[event.station].append(began + number / rate)
        return [
            watch.when(code, position) - at
            for code, times in due_at.items()
            for position, at in zip(positions[code], times, strict=True)
        ]

    def _sender(self, topic: str) -> closing[Sender]:
        settings, stop = self.settings(topic), Stop()
        return closing(Sender(settings, Outage(settings, stop, print, PATIENCE), stop))

    def _administer(self, statement: str) -> None:
        import psycopg

        with psycopg.connect(self.postgres, autocommit=True) as server:
            server.execute(statement)


def spread(delays: list[float]) -> str:
    cuts = quantiles(delays, n=100)
    return f"median {cuts[49]:.2f} s, p95 {cuts[94]:.2f} s, worst {max(delays):.2f} s"


def _positions(journal: Journal, since: int, events: Sequence[Outgoing]) -> dict[str, list[int]]:
    """A station has one partition, so its positions are in the order of sending."""
    positions: dict[str, list[int]] = {event.station: [] for event in events}
    for stream in journal.streams():
        if stream.station in positions:
            rows = journal.read(stream, events[0].at)
            positions[stream.station] += (it.position for it in rows if it.position > since)
    return {code: sorted(found) for code, found in positions.items()}


class _Watch:
    """Notes when each station's findings reach each position. It only looks, so it does none of the work."""

    def __init__(self, journal: Journal) -> None:
        self._reached: dict[str, list[tuple[int, float]]] = defaultdict(list)
        self._closed = Event()
        self._thread = Thread(target=self._look, args=(journal,))
        self._thread.start()

    def when(self, code: str, position: int) -> float:
        """0 if they have not yet."""
        steps = self._reached[code]
        index = bisect_left(steps, (position, 0))
        return steps[index][1] if index < len(steps) else 0

    def has_all(self, positions: dict[str, list[int]]) -> bool:
        return all(self.when(code, its[-1]) for code, its in positions.items())

    def close(self) -> None:
        self._closed.set()
        self._thread.join()

    def _look(self, journal: Journal) -> None:
        query = "SELECT station, position FROM derived_progress_1 WHERE pending = '[]'"
        while not self._closed.wait(2 * _TICK):
            for code, position in journal.database.query(query):
                steps = self._reached[code]
                if not steps or steps[-1][0] != position:
                    steps.append((position, monotonic()))
