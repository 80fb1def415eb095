"""What one look at the live page costs as a division grows, against reading every station's findings afresh.

Between looks every station reports, and the findings are brought up to date as a consumer would.
"""

import argparse
from collections.abc import Callable
from statistics import median
from time import process_time

from railtwin.domain.events.base import Observation
from railtwin.domain.events.layouts import LayoutAdded
from railtwin.domain.events.raw import HeartbeatReceived
from railtwin.domain.moments import SECOND, Millis, to_datetime
from railtwin.infra.ingest import ingest_messages
from railtwin.infra.journal import Journal
from railtwin.infra.journal.chain import now
from railtwin.infra.journal.journal import scratch_journal
from railtwin.infra.journal.writer import writing
from railtwin.infra.kafka.status import FeedStatus, PartitionStatus, SourceStatus
from railtwin.infra.readers.base import Row
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.casebook import Casebook
from railtwin.projections.live.watch import Watch
from railtwin.replay.derived.catching_up import catch_up
from railtwin.simulator import clone

_LOOKS = 3


def _report(journal: Journal, codes: list[str], at: Millis, turn: int) -> None:
    events: list[Observation] = [
        HeartbeatReceived(at=to_datetime(at), source=f"{code}-DL", station=code, simulated=True)
        for code in codes
    ]
    offset, end = turn * len(codes), (turn + 1) * len(codes)
    rows = [Row(number, "", event) for number, event in enumerate(events, offset)]
    ingest_messages(journal, "benchmark", 0, rows, expected_offset=offset or None, next_offset=end)
    sources = [SourceStatus.of(event.station, event.source, [at], at) for event in events]
    FeedStatus(journal.database).report([PartitionStatus("benchmark", 0, "", end, 0, 0, 0, at)], sources)
    catch_up(journal)


def _cpu(work: Callable[[], object]) -> float:
    began = process_time()
    work()
    return process_time() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=500)
    count = parser.parse_args().stations
    yard = max(bundled_layouts().values(), key=lambda layout: len(layout.routes))
    layouts = [clone(yard, f"{number:03}") for number in range(count)]
    codes, moment = [layout.code for layout in layouts], now()
    with scratch_journal() as journal:
        with writing(journal) as writer:
            for layout in layouts:
                writer.record(LayoutAdded(layout=layout), None)
        _report(journal, codes, moment, 0)
        watch = Watch(journal, lambda: moment, round_seconds=600)
        first, looks, baselines = _cpu(watch.outlook), [], []
        for turn in range(1, _LOOKS + 1):
            moment += SECOND
            _report(journal, codes, moment, turn)
            looks.append(_cpu(watch.outlook))
            baselines.append(_cpu(lambda: Casebook(journal).findings()))
        healthy = sum(station.health == "healthy" for station in watch.outlook().stations)
    look, baseline = median(looks), median(baselines)
    print(f"{count} stations, {healthy} healthy. CPU time:")
    print(f"every finding afresh {baseline * 1000:6.0f} ms")
    print(f"the first look       {first * 1000:6.0f} ms, which a server spreads over several")
    print(f"each later look      {look * 1000:6.0f} ms, {look / baseline:.2f} of the baseline")


if __name__ == "__main__":
    main()
