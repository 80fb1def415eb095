"""Kills ingest, projection and the consumer at random moments, and checks the store each time. Needs fork."""

import argparse
import hashlib
import os
import random
import signal
import sys
import uuid
from collections import Counter
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from io import StringIO
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, sleep

from benchmarks.traffic import open_with_layouts, write_traffic
from railtwin.cli import build_app
from railtwin.infra.journal import Journal
from railtwin.projections.casebook import Casebook
from railtwin.replay.derived.audit import audit_derived

#: More than one batch, so that a kill can fall between two.
EVENTS = 4_400
_KILLS_FOR_A_STORE = 12


def run(arguments: list[object], output: Path, kill_after: float | None = None) -> bool:
    """True if it was killed before it ended. A fork, so that no kill is wasted on Python's start."""
    sys.stdout.flush()
    if (child := os.fork()) == 0:
        os.setpgid(0, 0)
        status = 1
        try:
            sys.stdout = sys.stderr = output.open("w", encoding="utf-8", buffering=1)
            status = build_app()([str(each) for each in arguments], standalone_mode=False) or 0
        except Exception as error:
            print(repr(error))
        finally:
            os._exit(status)
    os.setpgid(child, child)
    if kill_after is not None:
        sleep(kill_after)
        os.killpg(child, signal.SIGKILL)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    require(status in (0, -signal.SIGKILL), f"{arguments} failed: {output.read_text(encoding='utf-8')}")
    return status != 0


def require(condition: bool, failure: str) -> None:
    if not condition:
        raise SystemExit(failure)


def stored_ids(store: Path) -> list[str]:
    with Journal.open(store) as journal:
        journal.verify()
        ids = [row.id for stream in journal.streams() for row in journal.read(stream)]
    require(len(ids) == len(set(ids)), "an event was doubled")
    return ids


def outcome(store: Path) -> str:
    with Journal.open(store) as journal:
        audit_derived(journal)
        findings = [(found.id, found.at) for found in Casebook(journal).findings()]
    return hashlib.sha256(repr((sorted(stored_ids(store)), findings)).encode()).hexdigest()


@dataclass
class Soak:
    folder: Path
    chance: random.Random
    #: The flags that name the brokers and the topic; empty without Kafka.
    kafka: list[str]

    def __post_init__(self) -> None:
        self.file = write_traffic(self.folder / "events.jsonl", EVENTS)
        self.output = self.folder / "output.txt"
        self._load_the_commands()
        if self.kafka:
            run(["feed", "publish", self.file, *self.kafka, "--store", self.new_store()], self.output)
        self.expected = outcome(store := self.new_store("projection"))
        require(len(stored_ids(store)) == EVENTS, "an undisturbed ingest lost events")
        self.durations = {}
        for job in self.jobs:
            store, began = self.new_store(job), perf_counter()
            run(self.command(job, store), self.output)
            self.durations[job] = perf_counter() - began
        # An ingest ends by projecting, which has kills of its own.
        storing = self.durations["ingest"] - self.durations["projection"]
        self.durations["ingest"] = max(storing, self.durations["ingest"] / 4)

    def _load_the_commands(self) -> None:
        """Here, once. Otherwise every fork would import them, and most kills would fall on that."""
        few = write_traffic(self.folder / "few.jsonl", 50)
        with redirect_stdout(StringIO()), redirect_stderr(StringIO()):
            build_app()(["ingest", str(few), "--store", str(self.new_store())], standalone_mode=False)

    @property
    def jobs(self) -> list[str]:
        return ["ingest", "projection", *(["consumer"] if self.kafka else [])]

    def new_store(self, job: str = "ingest") -> Path:
        for old in self.folder.glob("*.db*"):
            old.unlink()
        store = self.folder / f"{uuid.uuid4().hex}.db"
        open_with_layouts(store).close()
        if job == "projection":
            run(self.command("ingest", store), self.output)
        return store

    def command(self, job: str, store: Path) -> list[object]:
        # A new group each time: the broker would keep a killed member's partitions until it timed out.
        consume = ["feed", "consume", *self.kafka, "--group", uuid.uuid4().hex, "--until-idle", 0.3]
        return [
            *{"ingest": ["ingest", self.file], "projection": ["rebuild"], "consumer": consume}[job],
            "--store",
            store,
        ]

    def kills(self, job: str, most: int) -> Iterator[str]:
        """On one store until the job is through or it has had its share, and then the job is finished."""
        store, before = self.new_store(job), set()
        for _ in range(most):
            killed = run(self.command(job, store), self.output, self.chance.uniform(0, self.durations[job]))
            ids = set(stored_ids(store))
            too_late = not killed or (job != "projection" and len(ids) == EVENTS)
            # The aim follows the machine's load: about one kill in seven falls after the work is done.
            self.durations[job] *= 0.85 if too_late else 1.03
            if not killed:
                break
            require(before <= ids, f"{job}: a stored event was lost")
            require(job == "consumer" or len(ids) in (0, EVENTS), "a file was half stored")
            acknowledged = "stored as ingest" in self.output.read_text(encoding="utf-8")
            require(len(ids) == EVENTS or not acknowledged, "an acknowledged file was lost")
            before = ids
            yield job
            if too_late:
                break
        run(self.command("ingest" if job == "projection" else job, store), self.output)
        require(outcome(store) == self.expected, f"{job}: running again did not give the same result")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--brokers", help="with these, the consumer is killed too")
    given = parser.parse_args()
    kafka = ["--brokers", given.brokers, "--topic", f"soak-{uuid.uuid4().hex}"] if given.brokers else []
    kills: Counter[str] = Counter()
    with TemporaryDirectory() as folder:
        soak = Soak(Path(folder), random.Random(given.seed), kafka)
        for job in cycle(soak.jobs):
            if kills.total() >= given.kills and kills.keys() == set(soak.jobs):
                break
            if kills[job] <= (share := given.kills // len(soak.jobs)):
                kills.update(soak.kills(job, min(_KILLS_FOR_A_STORE, share + 1 - kills[job])))
                print(f"{kills.total():,} kills", end="\r", file=sys.stderr)
    print(f"{kills.total():,} kills ({', '.join(f'{job} {count}' for job, count in kills.items())}).")
    print("After each, the chain was whole and nothing was lost or doubled; running again finished the job.")


if __name__ == "__main__":
    main()
