"""How long /trends takes to open on a year of 50 simulated stations.

    python -m benchmarks.trends_page [--stations 50] [--days 365]

The page reads only what the twins wrote down, so one station's week goes through the real twin, and its
output is repeated for every week and station. The baseline is the same page on that one week.
"""

import argparse
import shutil
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path
from threading import Thread

from playwright.sync_api import BrowserContext, sync_playwright

from railtwin.dashboards.pages.trends import layout as trends_page
from railtwin.dashboards.pages.trends.visit import fleet_of
from railtwin.dashboards.server import address, listen
from railtwin.domain.events.layouts import LayoutAdded
from railtwin.domain.findings import Finding, Record
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import DAY, EARLIEST, LATEST
from railtwin.infra.ingest import ingest_events
from railtwin.infra.journal import Journal
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.casebook import Casebook
from railtwin.projections.trends.follow_ups import follow_up
from railtwin.projections.trends.periods import ONE_DAY
from railtwin.projections.upkeep.catching_up import catch_up
from railtwin.replay.checkpoints.derived import Derived, Rewrite
from railtwin.replay.simulator import BobbingTrack, Simulation, clone
from railtwin.replay.simulator.simulation import FIRST_DAY

WEEK = 7
PATIENCE = 120_000
KINDS = (
    "day",
    "gap",
    "restored",
    "workload",
    "condition",
    "timer",
    "power",
    "relay_room",
    "train_authorised",
)
Output = Finding | Record


def one_week(journal: Journal, layout: Layout) -> list[Output]:
    wear = [BobbingTrack(layout.tracks[3].name, more_each_day=0, bouts_a_day=0.3)]
    ingest_events(journal, Simulation(layout, wear=wear).run(WEEK - 0.1), "a week")
    book = Casebook(journal)
    findings = [finding for finding in book.findings(layout.code) if finding.station == layout.code]
    return [*findings, *(record for kind in KINDS for record in book.records(kind, layout.code))]


def moved(item: Output, code: str, days: int) -> Output:
    at = item.at + days * DAY
    if isinstance(item, Finding):
        return replace(item, station=code, at=at, decided_at=item.decided_at + days * DAY, evidence=())
    if item.kind in ("workload", "condition"):
        return replace(item, at=at, subject=_later(item.subject, days))
    if item.kind == "day":
        data = {"date": _later(item.data["date"], days), "last": item.data["last"] + days * DAY}
        return replace(item, at=at, data=item.data | data)
    return replace(item, at=at)


def _later(day: str, days: int) -> str:
    return (date.fromisoformat(day) + ONE_DAY * days).isoformat()


def fill_fleet(journal: Journal, layout: Layout, week: list[Output], stations: int, days: int) -> None:
    clones = [clone(layout, f"{number:02}") for number in range(stations)]
    for each in clones:
        journal.record(LayoutAdded(layout=each))
        events = Simulation(each, start=FIRST_DAY + ONE_DAY * days).lawful()
        ingest_events(journal, (event for event in events if event.station == each.code), each.code)
    catch_up(journal)
    derived = Derived(journal.database)
    for each in clones:
        output = [moved(item, each.code, later) for later in range(0, days - WEEK + 1, WEEK) for item in week]
        progress = derived.progress(each.code)
        progress = progress._replace(revision=progress.revision + 1)
        derived.rewrite(each.code, Rewrite(EARLIEST, output={LATEST: output}), LATEST, progress)


def in_browser(store: Path, context: BrowserContext) -> Iterator[tuple[str, float]]:
    """The browser's CPU time is that of its main thread."""
    with Journal.open(store) as journal:
        server = listen(journal, 0)
        Thread(target=server.run, daemon=True).start()
        for visit in ("first visit", "next visit"):
            page, began = context.new_page(), time.perf_counter()
            meter = context.new_cdp_session(page)
            meter.send("Performance.enable", {"timeDomain": "threadTicks"})
            page.goto(f"{address(server).rstrip('/')}/trends", wait_until="commit", timeout=PATIENCE)
            for stage, shown in (("ranked list", ".totals"), ("last chart", ".chart.drawn >> nth=3")):
                page.wait_for_selector(shown, timeout=PATIENCE)
                metrics = {it["name"]: it["value"] for it in meter.send("Performance.getMetrics")["metrics"]}
                yield f"{visit}, to the {stage} (wall)", time.perf_counter() - began
                yield f"{visit}, to the {stage} (browser CPU)", metrics["TaskDuration"]
            page.close()


def on_server(store: Path) -> Iterator[tuple[str, float]]:
    with Journal.open(store) as journal:

        def seconds(query: dict[str, str]) -> float:
            began = time.process_time()
            trends_page(journal, query)
            return time.process_time() - began

        yield "first visit after a start (server CPU)", seconds({})
        yield "next visit (server CPU)", seconds({})
        failure = next(it for history in fleet_of(journal).stations.values() for it in history.failures)
        follow_up(journal, failure, "cause", "Simulated", by="benchmark")
        yield "after the journal moves (server CPU)", seconds({})
        yield "widening to the whole record (server CPU)", seconds({"from": FIRST_DAY.isoformat()})


def measure(store: Path, context: BrowserContext) -> dict[str, float]:
    return dict(in_browser(store, context)) | dict(on_server(store))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--stations", type=int, default=50)
    parser.add_argument("--days", type=int, default=365)
    given = parser.parse_args()
    layout = max(bundled_layouts().values(), key=lambda each: len(each.routes))
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        small, large = Path(folder, "week.db"), Path(folder, "fleet.db")
        with Journal.open(small) as one, Journal.open(large) as fleet:
            fill_fleet(fleet, layout, one_week(one, layout), given.stations, given.days)
            catch_up(one)
            failures = sum(finding.is_failure for finding in Casebook(fleet).findings())
        print(f"Simulation: {given.stations} stations, {given.days} days, {failures:,} findings of failure")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        baseline = measure(small, browser.new_context())
        for name, seconds in measure(large, browser.new_context()).items():
            print(f"{name}: {seconds:.2f} s, {seconds / baseline[name]:.1f} times that of one station's week")


if __name__ == "__main__":
    main()
