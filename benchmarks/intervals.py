"""A month of a simulated station as frames, beside the two other ways to the same answer.

    python -m benchmarks.intervals [--days 30]

One baseline is `store.events`, which only lists the raw rows. The other steps a cursor and reads its state
at each event; it is timed over a sample, and scaled to the whole record.
"""

import argparse
import json
from collections.abc import Callable, Sized
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import pandas as pd

import railtwin
from benchmarks.traffic import as_row
from railtwin.infra.stations import bundled_layouts
from railtwin.simulator import Simulation

STATION = "UDPR"
STEPS_SAMPLED = 200


def timed(work: Callable[[], Sized]) -> tuple[int, float]:
    began = process_time()
    return len(work()), process_time() - began


def stepped(store: railtwin.Store, at: pd.Timestamp) -> list[object]:
    cursor = store.replay(STATION, at)
    return [cursor.state for _ in range(STEPS_SAMPLED) if cursor.forward()]


def measure(store: railtwin.Store) -> None:
    sources = store.quality(STATION)  # This fills the derived tables, which no measure should pay for.
    first, last = sources["start"].min(), sources["end"].max()
    events, listing = timed(lambda: store.events(STATION))
    steps, sample = timed(lambda: stepped(store, first + (last - first) / 2))
    stepping = sample / steps * events
    print(
        f"{events:,} events. store.events: {listing:.2f} s. A cursor, scaled from {steps}: {stepping:.0f} s"
    )
    print(f"{'Frame':24}{'Rows':>10}{'CPU s':>8}{'× events':>10}{'× cursor':>10}")
    frames: dict[str, Callable[[], Sized]] = {
        "intervals": lambda: store.intervals(STATION),
        "intervals of tracks": lambda: store.intervals(STATION, kind="track"),
        "throws": lambda: store.throws(STATION),
        "passings": lambda: store.passings(STATION),
        "movements": lambda: store.movements(STATION),
        "quality": lambda: store.quality(STATION),
    }
    for name, frame in frames.items():
        rows, took = timed(frame)
        print(f"{name:24}{rows:10,}{took:8.2f}{took / listing:10.2f}{took / stepping:10.4f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--days", type=int, default=30)
    days = parser.parse_args().days
    print(f"Simulation: {days} days of {STATION}")
    with TemporaryDirectory() as folder, railtwin.open(Path(folder, "store.db")) as store:
        with (path := Path(folder, "traffic.jsonl")).open("w", encoding="utf-8") as file:
            events = Simulation(bundled_layouts()[STATION], seed=1).run(days=days)
            file.writelines(json.dumps(as_row(event)) + "\n" for event in events)
        store.ingest(path)
        measure(store)


if __name__ == "__main__":
    main()
