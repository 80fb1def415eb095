"""Whether seeking, late evidence and memory stay cheap as the journal grows. Needs Linux, and 9 GB."""

import argparse
import os
import random
import subprocess
import sys
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory
from time import perf_counter, process_time
from typing import NamedTuple

from benchmarks.traffic import layouts, open_with_layouts, write_traffic
from railtwin.domain.events.train_registers import AuthorityIssued
from railtwin.domain.moments import DAY, HOUR, to_datetime, to_iso
from railtwin.infra.ingest import ingest_events
from railtwin.infra.journal import Journal
from railtwin.projections.casebook import Casebook
from railtwin.replay.derived.catching_up import catch_up
from railtwin.replay.derived.parts import all_parts

SEEKS = 300


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    #: Of the largest single process.
    megabytes: float


def railtwin(*arguments: object) -> Cost:
    began = perf_counter()
    command = [sys.executable, "-m", "railtwin", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"{command} failed")
    return Cost(perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def fill(store: Path, count: int) -> dict[str, Cost]:
    open_with_layouts(store).close()
    file = write_traffic(store.with_suffix(".jsonl"), count)
    costs = {"ingest": railtwin("ingest", file, "--store", store)}
    file.unlink()
    for name in ("rebuild", "verify"):
        print(f"{count:,} events: {name}", file=sys.stderr)
        costs[name] = railtwin(name, "--store", store)
    return costs


def seek_times(stores: list[Path]) -> list[list[float]]:
    """In milliseconds. The stores take turns, so that any other load falls on them alike."""
    chance, codes = random.Random(1), [layout.code for layout in layouts()]
    journals = [Journal.open(store) for store in stores]
    times: list[list[float]] = [[] for _ in stores]
    for _ in range(SEEKS):
        for journal, taken in zip(journals, times, strict=True):
            code = chance.choice(codes)
            at = chance.randint(*Casebook(journal).timeline.period(code))
            began = perf_counter()
            Casebook(journal).replay(code).state(at)
            taken.append((perf_counter() - began) * 1_000)
    for journal in journals:
        journal.close()
    return times


def late_entry(store: Path) -> tuple[float, float]:
    """The CPU seconds that one register entry takes to redo, and how many days before the end it lies."""
    code = layouts()[0].code
    with Journal.open(store) as journal:
        first, last = Casebook(journal).timeline.period(code)
        at = max(first + HOUR, last - 365 * DAY)
        signal = next(signal.name for signal in layouts()[0].signals if signal.kind == "home")
        fields = {"source": f"{code}-TSR", "station": code, "form": "T/369(3b)", "signal": signal}
        entry = AuthorityIssued(at=to_datetime(at), simulated=True, **fields)
        all_parts()
        began = process_time()
        ingest_events(journal, [entry], "a late entry")
        catch_up(journal)
        return process_time() - began, (last - at) / DAY


def whole_process(store: Path) -> float:
    code = layouts()[0].code
    with Journal.open(store) as journal:
        middle = to_iso(sum(Casebook(journal).timeline.period(code)) // 2)
    return median(
        railtwin("state", code, "--at", middle, "--json", "--store", store).seconds for _ in range(5)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=10_000_000, help="also run at a tenth and a hundredth")
    largest = parser.parse_args().events
    counts = [largest // 100, largest // 10, largest]
    with TemporaryDirectory() as folder:
        stores = [Path(folder, f"{count}.db") for count in counts]
        costs = [fill(store, count) for store, count in zip(stores, counts, strict=True)]
        for name, cost in costs[2].items():
            tenth = costs[1][name].megabytes
            print(
                f"{name} of {largest:,}: {cost.seconds:.0f} s ({cost.cpu_seconds:.0f} s of CPU),"
                f" {cost.megabytes:.0f} MB; at a tenth {tenth:.0f} MB; {cost.megabytes / tenth:.2f}x"
            )
        small, large = ((median(times), quantiles(times, n=20)[-1]) for times in seek_times(stores[::2]))
        print(
            f"State at a random time: median {large[0]:.1f} ms, p95 {large[1]:.1f} ms;"
            f" at a hundredth {small[0]:.1f} and {small[1]:.1f} ms; {large[0] / small[0]:.2f}x"
        )
        taken, days = late_entry(stores[2])
        share = taken / costs[2]["rebuild"].cpu_seconds
        print(f"A late entry {days:.0f} days back: {taken:.2f} s of CPU; {share:.2%} of a rebuild")
        print(f"railtwin state, the whole process: {whole_process(stores[2]):.2f} s")
        print(f"railtwin --help: {median(railtwin('--help').seconds for _ in range(5)):.2f} s")


if __name__ == "__main__":
    main()
