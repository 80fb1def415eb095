"""Simulated traffic of several stations: copies of the largest bundled one, each with its two neighbours."""

import heapq
import json
from collections.abc import Iterator
from itertools import islice
from operator import attrgetter
from pathlib import Path

from railtwin.domain.events.base import Observation
from railtwin.domain.events.layouts import LayoutAdded
from railtwin.domain.layout.station import Layout
from railtwin.infra.journal import Journal
from railtwin.infra.journal.writer import record
from railtwin.infra.stations import bundled_layouts
from railtwin.simulator import Simulation, clone

#: Ten million events are then more than a year.
STATIONS = 4


def layouts() -> list[Layout]:
    largest = max(bundled_layouts().values(), key=lambda layout: len(layout.routes))
    return [clone(largest, str(number)) for number in range(STATIONS)]


def traffic(count: int) -> Iterator[Observation]:
    runs = (Simulation(layout, seed=seed).run(10_000) for seed, layout in enumerate(layouts()))
    return islice(heapq.merge(*runs, key=attrgetter("at")), count)


def as_row(event: Observation) -> dict[str, object]:
    return {"type": event.type, **event.model_dump(mode="json", exclude_defaults=True)}


def write_traffic(path: Path, count: int) -> Path:
    with path.open("w", encoding="utf-8") as file:
        file.writelines(json.dumps(as_row(event)) + "\n" for event in traffic(count))
    return path


def open_with_layouts(store: str | Path) -> Journal:
    journal = Journal.open(store)
    for layout in layouts():
        record(journal, LayoutAdded(layout=layout))
    return journal
