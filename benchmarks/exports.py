"""The path that users take: a station's relay exports and registers, from CSV to findings and onwards."""

import argparse
import csv
import io
import json
import os
import random
import re
from collections import defaultdict
from collections.abc import Callable
from datetime import date, datetime, timedelta
from math import ceil
from pathlib import Path
from statistics import quantiles
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit
from uuid import UUID

from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event

from railtwin import Store
from railtwin.dashboards.app import create_app
from railtwin.dashboards.pages.replay import workbench_settings
from railtwin.domain.aggregates import all_aggregates
from railtwin.domain.moments import LATEST, to_iso
from railtwin.infra.garbage import collect_less_often
from railtwin.infra.ingest import ingest_files
from railtwin.infra.journal import Journal
from railtwin.infra.stations import bundled_layouts
from railtwin.replay.derived.catching_up import catch_up, rebuild
from railtwin.replay.derived.run import Run
from railtwin.replay.timeline.merged import Timeline
from railtwin.simulator.writing import Writer

STATION = "UDPR"
ROWS_A_DAY = 5_900
#: The large journal has this many times the days of the small one.
GROWTH = 30
SEEKS = 200
_DATE = re.compile(r"(\d\d)/(\d\d)/(\d{4})")


class Cost(NamedTuple):
    seconds: float
    #: With that of the processes which shared the work.
    cpu_seconds: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.cpu_seconds:.2f} s of CPU)"


def cost_of(work: Callable[[], object]) -> Cost:
    began, used = perf_counter(), sum(os.times()[:4])
    work()
    return Cost(perf_counter() - began, sum(os.times()[:4]) - used)


class Record:
    """A simulated export, which can be cut by days."""

    def __init__(self, folder: Path, days: int) -> None:
        self._folder = folder
        self._written = Writer(bundled_layouts()[STATION], 1, days, faults=False).export(folder / "whole")
        self._files = sorted(self._written.evidence[0].iterdir())
        self.first_day = _day_of(self._files[0].read_text(encoding="utf-8").splitlines()[2])

    def days(self, first: int, stop: int) -> Path:
        return self.cut(first, stop, stop - first)[0]

    def cut(self, first: int, stop: int, step: int) -> list[Path]:
        """A folder of files for each `step` days."""
        folders = [self._folder / f"days-{day}-{day + step}" for day in range(first, stop, step)]
        for folder in folders:
            folder.mkdir(exist_ok=True)
        for file in self._files:
            mark, header, *rows = file.read_text(encoding="utf-8").splitlines()
            parts = defaultdict(list)
            for row in rows:
                if first <= (day := (_day_of(row) - self.first_day).days) < stop:
                    parts[folders[(day - first) // step]].append(row)
            for folder, kept in parts.items():
                (folder / file.name).write_text("\n".join([mark, header, *kept, ""]), encoding="utf-8")
        return folders

    def late_counter_entry(self) -> Path:
        file, day = self._folder / "late-counter.csv", self.first_day + timedelta(days=1)
        rows = [
            "Simulated: yes",
            "Date,Time,Station,Counter,Reading",
            f"{day:%d/%m/%Y},09:00,{STATION},EUYN,7",
        ]
        file.write_text("\n".join([*rows, ""]), encoding="utf-8")
        return file

    def new_store(self, name: str) -> Path:
        with Store(path := self._folder / f"{name}.db") as store:
            for code, input_map in self._written.layouts:
                store.add_layout(input_map, station=code)
        return path


def _day_of(row: str) -> date:
    day, month, year = map(int, _DATE.findall(row)[0])
    return date(year, month, day)


class StockStation(Aggregate):
    def __init__(self) -> None:
        self.relays: dict[str, str] = {}

    @event("Observed")
    def observe(self, relay: str, status: str, at: datetime) -> None:
        self.relays[relay] = status


class Stock:
    """It stores the loggers' rows. It reads no register, and neither checks, chains nor judges anything."""

    def __init__(self, path: Path) -> None:
        settings = {"PERSISTENCE_MODULE": "eventsourcing.sqlite", "SQLITE_DBNAME": str(path)}
        self.application = Application[UUID](env=settings)
        self._stations: dict[str, StockStation] = defaultdict(StockStation)
        self.rows = 0

    def store(self, folder: Path) -> None:
        for path in sorted(folder.glob("*-logger-*.csv")):
            with path.open(encoding="utf-8", newline="") as file:
                rows = csv.reader(file)
                next(rows), next(rows)
                for station, relay, status, time in rows:
                    at = datetime.strptime(time, "%d/%m/%Y %H:%M:%S:%f")  # noqa: DTZ007
                    self._stations[station].observe(relay, status, at)
                    self.rows += 1
                    if self.rows % 1_000 == 0:
                        self.application.save(*self._stations.values())
        self.application.save(*self._stations.values())

    def replay(self) -> None:
        for station in self._stations.values():
            self.application.repository.get(station.id)


def to_findings(path: Path, files: Path) -> Cost:
    with Store(path) as store:
        return cost_of(lambda: (store.ingest(files), store.findings()))


def rebuild_state(journal: Journal) -> None:
    """The yard's twin takes in its neighbours' ends as well, so it applies every row."""
    Run(Timeline(journal), STATION, all_aggregates()).run_to(LATEST - 1)


def period_of(path: Path) -> tuple[int, int]:
    with Journal.open(path) as journal:
        return Timeline(journal).period(STATION)


def state_p95(*paths: Path) -> list[float]:
    """In milliseconds. The stores take turns, so that any other load falls on them alike."""
    chance, times = random.Random(1), [[] for _ in paths]
    stores, periods = [Store(path) for path in paths], [period_of(path) for path in paths]
    for _ in range(SEEKS):
        for store, period, taken in zip(stores, periods, times, strict=True):
            at, began = to_iso(chance.randint(*period)), perf_counter()
            store.state(STATION, at)
            taken.append((perf_counter() - began) * 1_000)
    for store in stores:
        store.close()
    return [quantiles(taken, n=20)[-1] for taken in times]


def seal(path: Path) -> Cost:
    start, end = map(to_iso, period_of(path))
    with Store(path) as store:
        return cost_of(lambda: store.seal(STATION, start, end, path.with_suffix(".zip"), by="Benchmark"))


def drop_on_the_page(path: Path, files: Path) -> Cost:
    """The server's part: the preview, the store, and what the replay first asks for."""
    with Journal.open(path) as journal:
        server = create_app(journal).server
        client = server.test_client()

        def post(route: str) -> dict[str, str]:
            uploads = [(io.BytesIO(it.read_bytes()), it.name) for it in sorted(files.iterdir())]
            answer = client.post(f"/add/{route}", data={"files": uploads, "by": "Benchmark"}, buffered=True)
            outcome = json.loads(answer.text.splitlines()[-1])
            if "error" in outcome:
                raise SystemExit(outcome["error"])
            return outcome

        def drop() -> None:
            post("preview")
            link = dict(parse_qsl(urlsplit(post("store")["replay"]).query))
            with server.test_request_context():
                opening = workbench_settings(journal, link)
            for route in ("steps", "overview"):
                answer = client.get(f"/replay/{route}?station={opening['station']}&at={opening['at']}")
                if answer.status_code != 200:
                    raise SystemExit(answer.text)

        return cost_of(drop)


def say_rate(work: str, rows: int, ours: Cost, stock: Cost) -> None:
    print(
        f"{work}: {ours}, {rows / ours.seconds:,.0f} rows a second;"
        f" stock {stock}, {rows / stock.seconds:,.0f}; {stock.seconds / ours.seconds:.2f}x its speed"
        f" ({stock.cpu_seconds / ours.cpu_seconds:.2f}x by CPU)",
        flush=True,
    )


def say_share(work: str, cost: Cost, baseline_name: str, baseline: Cost) -> None:
    share = cost.cpu_seconds / baseline.cpu_seconds
    print(f"{work}: {cost}; {baseline_name} {baseline}; {share:.2f}x its CPU", flush=True)


def measure(folder: Path, days: int) -> None:
    record = Record(folder, days + 2)
    files = record.days(0, days)
    small, large = record.new_store("small"), record.new_store("large")
    # It comes first, so that no later figure includes importing the rules.
    to_findings(small, record.days(0, small_days := ceil(days / GROWTH)))

    stock = Stock(folder / "stock.db")
    stock_store, stock_replay = cost_of(lambda: stock.store(files)), cost_of(stock.replay)
    stock.application.close()
    print(f"{stock.rows:,} simulated relay rows in {days} days, with their registers", flush=True)
    say_rate("CSV to findings", stock.rows, ingest := to_findings(large, files), stock_store)
    with Journal.open(large) as journal:
        say_rate("rebuild", stock.rows, cost_of(lambda: rebuild(journal)), stock_replay)
        say_rate(
            "Replaying the state alone", stock.rows, cost_of(lambda: rebuild_state(journal)), stock_replay
        )

    few, many = state_p95(small, large)
    print(f"state, p95: {many:.0f} ms; at {small_days} days {few:.0f} ms; {many / few:.2f}x", flush=True)
    say_share("seal", seal(large), "CSV to findings", ingest)
    measure_additions(record, large, days)


def measure_daily(folder: Path, days: int) -> None:
    """Each day has files of its own, as in a store that has been in use, so there are thousands in a year."""
    record = Record(folder, days + 2)
    large = record.new_store("large")
    with Journal.open(large) as journal:
        stored = sum(len(ingest_files(journal, [day])) for day in record.cut(0, days, 1))
        catch_up(journal)
    with Store(large) as store:
        store.findings()
    print(f"{days} simulated days are stored, in {stored:,} files", flush=True)
    measure_additions(record, large, days)


def measure_additions(record: Record, large: Path, days: int) -> None:
    """To a store that holds the record's first `days`."""
    next_day, day_after = record.cut(days, days + 2, 1)
    a_day = to_findings(record.new_store("day"), next_day)
    say_share("One more day", to_findings(large, next_day), "that day alone", a_day)
    say_share("A late counter entry", to_findings(large, record.late_counter_entry()), "a day alone", a_day)
    dropped = drop_on_the_page(large, day_after)
    say_share("A day dropped on the page, to its replay", dropped, "a day alone", a_day)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=300_000, help="about how many relay rows")
    parser.add_argument(
        "--added-to", type=int, metavar="DAYS", help="measure only what is added to so many days' daily files"
    )
    args = parser.parse_args()
    collect_less_often()
    with TemporaryDirectory() as folder:
        if args.added_to:
            measure_daily(Path(folder), max(2, args.added_to))
        else:
            measure(Path(folder), max(2, round(args.rows / ROWS_A_DAY)))


if __name__ == "__main__":
    main()
