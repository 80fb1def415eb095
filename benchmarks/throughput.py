"""Ingest from JSONL, `verify` and size, beside stock `eventsourcing` aggregates that store the same."""

import argparse
import json
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any
from uuid import UUID

from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event

from benchmarks.traffic import open_with_layouts, write_traffic
from railtwin.infra.ingest import ingest_files
from railtwin.infra.journal import Journal

#: Each measure, and the baseline that it is compared with.
MEASURES = {
    "Ingest": "Stock: store",
    "Reading and parsing alone": "Stock: repository.get",
    "verify": "Stock: repository.get",
}


class StockStation(Aggregate):
    def __init__(self) -> None:
        self.last: dict[str, dict[str, Any]] = {}

    @event("Observed")
    def observe(self, observation: dict[str, Any]) -> None:
        self.last[observation["type"]] = observation


class Stock:
    """It is given the events already parsed, and neither checks, chains nor indexes them."""

    def __init__(self, path: Path, file: Path) -> None:
        settings = {"PERSISTENCE_MODULE": "eventsourcing.sqlite", "SQLITE_DBNAME": str(path)}
        self.application = Application[UUID](env=settings)
        self._stations: dict[str, StockStation] = defaultdict(StockStation)
        self._rows = [json.loads(line) for line in file.read_text(encoding="utf-8").splitlines()]

    def store(self) -> None:
        for number, row in enumerate(self._rows, 1):
            self._stations[row.pop("station")].observe(row)
            if number % 1_000 == 0 or number == len(self._rows):
                self.application.save(*self._stations.values())
        self._rows = []

    def read(self) -> None:
        for station in self._stations.values():
            self.application.repository.get(station.id)


def read_all(journal: Journal) -> None:
    for stream in journal.streams():
        for stored in journal.read(stream):
            stored.event()


def seconds(work: Callable[[], object]) -> float:
    began = perf_counter()
    work()
    return perf_counter() - began


def one_round(folder: Path, file: Path, postgres: str | None) -> dict[str, float]:
    stock = Stock(folder / "stock.db", file)
    times = {"Stock: store": seconds(stock.store), "Stock: repository.get": seconds(stock.read)}
    stock.application.close()
    with open_with_layouts(postgres or folder / "store.db") as journal:
        times["Ingest"] = seconds(lambda: ingest_files(journal, [file]))
        times["Reading and parsing alone"] = seconds(lambda: read_all(journal))
        times["verify"] = seconds(journal.verify)
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=300_000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--postgres", metavar="URL", help="an empty database; it gets one round")
    given = parser.parse_args()
    results = []
    with TemporaryDirectory() as scratch:
        file = write_traffic(Path(scratch, "events.jsonl"), given.events)
        for _ in range(1 if given.postgres else given.rounds):
            with TemporaryDirectory() as folder:
                results.append(one_round(Path(folder), file, given.postgres))
                sizes = {path.stem: path.stat().st_size / given.events for path in Path(folder).glob("*.db")}
    best = {name: min(times[name] for times in results) for name in results[0]}
    print(f"{given.events:,} simulated events, by the wall clock; the best of {len(results)}")
    for name, taken in best.items():
        ratio = f"{best[MEASURES[name]] / taken:6.2f}x" if name in MEASURES else ""
        print(f"{name:38}{given.events / taken:9,.0f} a second {ratio}")
    if not given.postgres:
        ours, stock = sizes["store"], sizes["stock"]
        print(f"Bytes an event, with all tables: {ours:.0f}; stock {stock:.0f}; {ours / stock:.2f}x")


if __name__ == "__main__":
    main()
