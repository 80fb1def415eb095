"""Ingest, reading and verifying, beside stock `eventsourcing` aggregates that store the same events.

python -m benchmarks.ingest [--events N] [--rounds N] [--postgres URL-OF-AN-EMPTY-DATABASE]
python -m benchmarks.ingest --memory 100000 1000000
"""

import argparse
import json
import multiprocessing
import random
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, process_time
from typing import Any
from uuid import UUID

from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event

from railtwin.infra.ingest import ingest_files
from railtwin.infra.journal import Journal

STATIONS = [f"SIM{number}" for number in range(5)]
KINDS = [
    ("track", "state", ["occupied", "clear"], "{}T"),
    ("track", "state", ["occupied", "clear"], "{}AT"),
    ("signal", "aspect", ["R", "Y", "G"], "S-{}"),
    ("point", "detected", ["normal", "none", "reverse"], "2{}"),
    ("button", "state", ["pressed", "released"], "B{}"),
]


def traffic(count: int) -> Iterator[dict[str, Any]]:
    chance, at = random.Random(1), datetime.fromisoformat("2026-03-10T06:00:00+05:30")
    serials = dict.fromkeys(STATIONS, 0)
    for _ in range(count):
        at += timedelta(milliseconds=chance.choice([0, 16, 250, 1_700, 9_000]))
        station = chance.choice(STATIONS)
        serials[station] = (serials[station] + 1) % 65_536
        kind, field, values, name = chance.choice(KINDS)
        yield {
            "at": at.isoformat(timespec="milliseconds"),
            "source": f"{station}-DL",
            "station": station,
            "seq": serials[station],
            "simulated": True,
            "type": kind,
            kind: name.format(chance.randrange(30)),
            field: chance.choice(values),
        }


def write_traffic(path: Path, count: int) -> Path:
    with path.open("w", encoding="utf-8") as file:
        file.writelines(json.dumps(item) + "\n" for item in traffic(count))
    return path


class StockStation(Aggregate):
    def __init__(self) -> None:
        self.state: dict[str, str] = {}

    @event("Observed")
    def observe(self, at: str, source: str, seq: int, kind: str, name: str, value: str) -> None:
        self.state[name] = value


class Stock:
    """It is given the events already parsed, and neither checks, chains nor indexes them."""

    def __init__(self, path: Path, events: list[dict[str, Any]]) -> None:
        settings = {"PERSISTENCE_MODULE": "eventsourcing.sqlite", "SQLITE_DBNAME": str(path)}
        self.application = Application[UUID](env=settings)
        self._stations = {code: StockStation() for code in STATIONS}
        self._calls = [
            (it["station"], it["at"], it["source"], it["seq"], *list(it.values())[-3:]) for it in events
        ]

    def store(self) -> None:
        for number, (station, *arguments) in enumerate(self._calls, 1):
            self._stations[station].observe(*arguments)
            if number % 1_000 == 0 or number == len(self._calls):
                self.application.save(*self._stations.values())

    def read(self) -> None:
        for station in self._stations.values():
            self.application.repository.get(station.id)


def read_all(journal: Journal) -> None:
    for stream in journal.streams():
        for stored in journal.read(stream):
            stored.event()


def seconds(work: Callable[[], object]) -> tuple[float, float]:
    """Of this process's CPU, and by the wall clock."""
    cpu, wall = process_time(), perf_counter()
    work()
    return process_time() - cpu, perf_counter() - wall


def one_round(folder: Path, count: int, postgres: str | None) -> dict[str, tuple[float, float]]:
    file, stock = (
        write_traffic(folder / "events.jsonl", count),
        Stock(folder / "stock.db", list(traffic(count))),
    )
    times = {"stock: store": seconds(stock.store), "stock: read": seconds(stock.read)}
    stock.application.close()
    del stock
    with Journal.open(postgres or folder / "store.db") as journal:
        times["railtwin: store"] = seconds(lambda: ingest_files(journal, [file]))
        times["railtwin: read"] = seconds(lambda: read_all(journal))
        times["railtwin: verify"] = seconds(journal.verify)
    return times


def compare(count: int, rounds: int, postgres: str | None) -> None:
    results = []
    for _ in range(1 if postgres else rounds):
        with TemporaryDirectory() as folder:
            results.append(one_round(Path(folder), count, postgres))
            sizes = {path.stem: path.stat().st_size / count for path in Path(folder).glob("*.db")}
    best = {name: [min(it[name][clock] for it in results) for clock in (0, 1)] for name in results[0]}
    print(f"{count:,} simulated events; the best of {len(results)}")
    print(f"{'':18}{'a CPU second':>14}{'× stock':>9}{'a second':>12}{'× stock':>9}")
    for name, (cpu, wall) in best.items():
        stock = best.get(name.replace("railtwin", "stock"), best["stock: read"])
        print(
            f"{name:18}{count / cpu:14,.0f}{stock[0] / cpu:9.2f}{count / wall:12,.0f}{stock[1] / wall:9.2f}"
        )
    if not postgres:
        ours, stock_size = sizes["store"], sizes["stock"]
        print(f"bytes an event: {ours:.0f}; stock {stock_size:.0f}; ratio {ours / stock_size:.2f}")


def peak_megabytes(count: int) -> float:
    import resource

    with TemporaryDirectory() as folder, Journal.open(Path(folder, "store.db")) as journal:
        ingest_files(journal, [write_traffic(Path(folder, "events.jsonl"), count)])
        journal.verify()
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def compare_memory(counts: list[int]) -> None:
    """Linux only. Each size has a process of its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        peaks = list(pool.map(peak_megabytes, counts))
    for count, peak in zip(counts, peaks, strict=True):
        print(f"ingest and verify of {count:,} events: {peak:.0f} MB at most; ratio {peak / peaks[0]:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--postgres")
    parser.add_argument("--memory", type=int, nargs="+")
    arguments = parser.parse_args()
    if arguments.memory:
        compare_memory(arguments.memory)
    else:
        compare(arguments.events, arguments.rounds, arguments.postgres)


if __name__ == "__main__":
    main()
