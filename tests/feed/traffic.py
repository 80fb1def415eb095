"""Simulated traffic, what a file ingest makes of it, and `railtwin` as a process of its own."""

import json
import subprocess
import sys
from contextlib import suppress

from railtwin.domain.errors import StoreError
from railtwin.infra.ingest import ingest_files
from railtwin.infra.journal import Journal, scratch_journal
from railtwin.infra.kafka.status import FeedStatus
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.casebook import Casebook
from railtwin.simulator import Simulation
from tests.feed.servers import wait_for


def line(second, track="1/2T", state="occupied", **fields):
    event = {"at": f"2026-03-10T10:00:{second:02}+05:30", "source": "UDPR-DL", "station": "UDPR"}
    return json.dumps(event | {"type": "track", "track": track, "state": state} | fields).encode()


def events_of(journal):
    return {(it.station, it.source): [row.id for row in journal.read(it)] for it in journal.streams()}


def outcome(journal):
    """Every event's id, in order, and every finding."""
    book = Casebook(journal)
    return events_of(journal), [book.as_json(it) for it in (*book.findings(), *book.not_judged())]


def as_ingested(*files):
    with scratch_journal() as journal:
        ingest_files(journal, files)
        return outcome(journal)


def as_fed(store):
    with Journal.open(store) as journal:
        journal.verify()
        return outcome(journal)


def looking(store, look, otherwise):
    """The store may not be made yet, or be down."""
    with suppress(StoreError), Journal.open(store, create=False) as journal:
        return look(journal)
    return otherwise


def stored(store):
    """How many events are new to the store, and how many came again."""
    ingests = looking(store, Journal.ingests, [])
    return sum(it.new for it in ingests), sum(it.duplicate for it in ingests)


def partitions(store):
    return looking(store, lambda journal: FeedStatus(journal.database).partitions(), [])


def breaks(cli):
    status = cli("feed", "status", "--json").json
    return [(it["cause"], it["left_at"], it["resumed_at"]) for it in status["breaks"]]


def events_with_faults(days=0.1, faults=6):
    events = []
    for code in ("UDPR", "BRTG"):
        simulation = Simulation(bundled_layouts()[code])
        events += simulation.run(days)
        for rule in list(simulation.faults)[:faults]:
            events += simulation.inject(rule)
    return sorted(events, key=lambda event: event.at)


class Traffic:
    """A few hours at two stations and their neighbours, with faults."""

    def __init__(self, folder):
        events = self.events = events_with_faults()
        self.lines = [event.model_dump_json(exclude_none=True).encode() + b"\n" for event in events]
        self._times, self._folder = [event.at for event in events], folder
        self.file = self.part(0, 1)
        self.outcome = as_ingested(self.file)
        assert len({finding["rule"] for finding in self.outcome[1]}) > 2

    def part(self, start, end):
        """A file of the events between two shares of the whole."""
        file = self._folder / f"{start}-{end}.jsonl"
        file.write_bytes(b"".join(self.lines[self.cut(start) : self.cut(end)]))
        return file

    def cut(self, share):
        """Between two timestamps, as an export's period is."""
        return len(self.lines) if share == 1 else self._times.index(self._times[int(share * len(self.lines))])


class Process(subprocess.Popen):
    def __init__(self, arguments, log):
        self._log = log
        with log.open("wb") as file:
            command = [sys.executable, "-m", "railtwin", *map(str, arguments)]
            super().__init__(command, stdout=file, stderr=file, cwd=log.parent)

    @property
    def said(self):
        return self._log.read_text(encoding="utf-8")

    def until(self, condition):
        def is_met():
            has_ended = self.poll() is not None
            met = condition()
            assert met or not has_ended, self.said
            return met

        return wait_for(is_met, lambda: f"a process that said:\n{self.said}")

    def says(self, words):
        self.until(lambda: words in self.said)

    def ends_well(self):
        assert (self.wait(120), "Traceback" in self.said) == (0, False), self.said

    def stops_cleanly(self):
        self.terminate()
        self.ends_well()


class Processes:
    def __init__(self, folder):
        self._folder, self._started = folder, []

    def start(self, *arguments):
        self._started.append(Process(arguments, self._folder / f"{len(self._started)}.log"))
        return self._started[-1]

    def consumer(self, broker, topic, store, *more, group=None):
        flags = [*broker.flags(topic), "--group", group or topic, "--store", store]
        return self.start("feed", "consume", *flags, *more)

    def kill_all(self):
        for process in self._started:
            process.kill()
            process.wait()
