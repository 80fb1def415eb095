"""A division of simulated stations through Kafka, with one consumer and with two.

Each is a copy of the largest bundled station, with its own ends of two block sections and the far ends too.
"""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from operator import attrgetter
from pathlib import Path
from time import perf_counter

from benchmarks.rig import LONGEST_WAIT, Rig, as_outgoing, load, parser, spread
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import HOUR
from railtwin.infra.kafka.outgoing import Outgoing
from railtwin.infra.stations import bundled_layouts
from railtwin.simulator import Simulation, clone
from tests.feed.servers import wait_for

#: Stations are simulated with this many seeds, and copied from those.
_SEEDS = 50


def division_traffic(original: Layout, stations: int, hours: float) -> list[Outgoing]:
    runs = [
        list(map(as_outgoing, Simulation(original, seed).run(hours / 24)))
        for seed in range(min(_SEEDS, stations))
    ]
    codes = re.compile(rf"\b({'|'.join((original.code, *original.neighbours))})\b".encode())

    def copies() -> Iterator[Outgoing]:
        for number in range(stations):
            for event in runs[number % _SEEDS]:
                body = codes.sub(rb"\g<1>%d" % number, event.body)
                yield event._replace(station=f"{event.station}{number}", body=body)

    return sorted(copies(), key=attrgetter("at"))


def run(rig: Rig, layouts: list[Layout], events: list[Outgoing], consumers: int, seconds: int) -> None:
    first = events[0].at or 0
    backlog = [event for event in events if (event.at or 0) < first + HOUR]
    rate = sum(first + HOUR <= (event.at or 0) < first + 2 * HOUR for event in events) / 3_600
    topic, store = rig.broker.new_topic(), rig.new_store(layouts)
    with rig.consumers(consumers, topic, store) as journal:
        print(f"{consumers} consumer(s):")
        began, stations = perf_counter(), len({event.station for event in backlog})
        rig.publish(topic, backlog, batch=100)
        rig.drain(journal, topic)
        stored = perf_counter() - began
        query = "SELECT COUNT(*) FROM derived_progress_1 WHERE pending = '[]'"
        wait_for(lambda: journal.database.query(query)[0][0] == stations, "the findings", LONGEST_WAIT)
        settling = events[len(backlog) :][: int(rate)]
        rig.delays(journal, topic, settling, rate)
        whole = perf_counter() - began
        rates = f"{len(backlog) / stored:,.0f} events/s, {len(backlog) / whole:,.0f} with findings"
        print(f"  An hour's backlog of {len(backlog):,} events: {rates} ({load()})")
        live = events[len(backlog) + len(settling) :][: int(rate * seconds)]
        before = cpu_seconds()
        delays = rig.delays(journal, topic, live, rate)
        storing, finding = (
            (after - it) / len(live) * 1_000 for it, after in zip(before, cpu_seconds(), strict=True)
        )
        print(f"  At the pace of real life, {rate:.0f} events/s: {spread(delays)} ({load()})")
        print(f"  CPU for each of those events: {storing:.1f} ms to store it, {finding:.1f} ms for findings")


def cpu_seconds() -> tuple[float, float]:
    """Used so far by the consumers, and by their children, which work out the findings. Linux only."""
    parents, used = {}, {}
    for file in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            name, _, rest = file.read_text(encoding="utf-8").rpartition(")")
            fields, process = rest.split(), int(file.parent.name)
            if "(python" in name:
                parents[process] = int(fields[1])
                used[process] = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    consumers = [process for process, parent in parents.items() if parent == os.getpid()]
    return sum(used[it] for it in consumers), sum(used[it] for it in used if parents[it] in consumers)


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--stations", type=int, default=500)
    options.add_argument("--consumers", type=int, nargs="+", default=[1, 2])
    options.add_argument("--seconds", type=int, default=15, help="of traffic at the pace of real life")
    given = options.parse_args()
    largest = max(bundled_layouts().values(), key=lambda layout: len(layout.routes))
    layouts = [clone(largest, str(number)) for number in range(given.stations)]
    events = division_traffic(largest, given.stations, hours=2)
    with Rig.start(given) as rig:
        for consumers in given.consumers:
            run(rig, layouts, events, consumers, given.seconds)


if __name__ == "__main__":
    main()
