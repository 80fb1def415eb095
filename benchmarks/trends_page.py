"""How long /trends takes to open on a year of 50 simulated stations.

    python -m benchmarks.trends_page [--stations 50] [--days 365]

The page reads only what the twins wrote down, so one station's week goes through the real twin, and its
output is repeated for every week and station. At every fifth station one point slows through the last
month. The baseline is the same page on that one week.
"""

import argparse
import shutil
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser, BrowserContext, sync_playwright

from benchmarks.browser_step import serving
from railtwin.domain.aggregates.interlocking.registers import Notice
from railtwin.domain.aggregates.interlocking.services import PowerState, RelayRoomState
from railtwin.domain.events.layouts import LayoutAdded
from railtwin.domain.findings import Finding, Record, Restoration
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import DAY, EARLIEST, Millis
from railtwin.domain.rules.routes.timers import TimerRun
from railtwin.infra.ingest import ingest_events
from railtwin.infra.journal import Journal
from railtwin.infra.journal.writer import record
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.casebook import Casebook
from railtwin.projections.coverage import DayOnRecord, GapInRecord
from railtwin.projections.trends.periods import ONE_DAY, midnight
from railtwin.projections.trends.tallies import DayCondition, DayWorkload, TrainAuthorised
from railtwin.replay.derived.catching_up import catch_up
from railtwin.replay.derived.tables import Derived, Rewrite
from railtwin.simulator import BobbingTrack, Simulation, clone
from railtwin.simulator.simulation import FIRST_DAY

WEEK = 7
STARTS = 3
PATIENCE = 120_000
WEARING_DAYS, SLOWER_EACH_DAY = 30, 0.06
KINDS = (
    *(DayOnRecord, GapInRecord, Restoration, Notice, DayWorkload, DayCondition),
    *(TimerRun, PowerState, RelayRoomState, TrainAuthorised),
)
#: Notes when each thing is first painted, by the page's own clock, which starts with the navigation.
STOPWATCH = """
const painted = (selector, count) => new Promise((resolve) => {
  new MutationObserver((_, observer) => {
    if (document.querySelectorAll(selector).length < count) return;
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => resolve(performance.now() / 1000)));
  }).observe(document, { subtree: true, childList: true, attributeFilter: ["class"] });
});
window.stopwatch = Promise.all([painted(".trend-tabs + .card", 1), painted(".chart.drawn", 4)]);
"""
Output = Finding | Record


def one_week(journal: Journal, simulation: Simulation) -> list[Output]:
    code = simulation.layout.code
    ingest_events(journal, simulation.run(WEEK - 0.1), "a week")
    catch_up(journal)
    book = Casebook(journal)
    findings = [finding for finding in book.findings(code) if finding.station == code]
    return [*findings, *(record for kind in KINDS for record in book.records(kind, code))]


def moved(item: Output, code: str, days: int) -> Output:
    at = item.at + days * DAY
    if isinstance(item, Finding):
        return replace(item, station=code, at=at, decided_at=item.decided_at + days * DAY, evidence=())
    if isinstance(item, DayCondition):
        return replace(item, at=at, day=item.day + ONE_DAY * days)
    if isinstance(item, DayOnRecord):
        later = date.fromisoformat(item.date) + ONE_DAY * days
        return replace(item, at=at, date=later.isoformat(), last=item.last + days * DAY)
    return replace(item, at=at)


def worn(item: Output, point: str, since: Millis) -> Output:
    if not isinstance(item, DayCondition) or item.at < since:
        return item
    throws, slower = item.throws, SLOWER_EACH_DAY * (item.at - since) / DAY
    lies = {lie: (seconds + slower, *rest) for lie, (seconds, *rest) in throws.get(point, {}).items()}
    return replace(item, throws=throws | {point: lies})


def fill_fleet(
    journal: Journal, layout: Layout, week: list[Output], stations: int, days: int
) -> list[Simulation]:
    """Real events begin where the repeated weeks end. Returns the simulations, to carry on from there."""
    days -= days % WEEK
    today = FIRST_DAY + ONE_DAY * days
    simulations = [Simulation(clone(layout, f"{number:02}"), start=today) for number in range(stations)]
    for simulation in simulations:
        record(journal, LayoutAdded(layout=simulation.layout))
    carry_on(journal, simulations)
    derived, now = Derived(journal.database), midnight(today, layout.tzinfo)
    for number, each in enumerate(simulation.layout for simulation in simulations):
        past = [moved(item, each.code, later) for later in range(0, days, WEEK) for item in week]
        if number % 5 == 0:
            past = [worn(item, each.points[0].name, now - WEARING_DAYS * DAY) for item in past]
        progress = derived.watermark(each.code)
        progress = progress._replace(revision=progress.revision + 1)
        derived.rewrite(each.code, Rewrite(EARLIEST, output={now - 1: past}), now - 1, progress)
    return simulations


def carry_on(journal: Journal, simulations: list[Simulation]) -> None:
    """One more working at every station, stored and then judged, as a live feed does."""
    for simulation in simulations:
        code = simulation.layout.code
        ingest_events(journal, (event for event in simulation.lawful() if event.station == code), code)
    catch_up(journal)


def visit(context: BrowserContext, address: str, name: str) -> Iterator[tuple[str, float]]:
    with context.new_page() as page:
        page.add_init_script(STOPWATCH)
        page.goto(f"{address}/trends", timeout=PATIENCE)
        ranked, charts = page.evaluate("window.stopwatch")
    yield f"{name}, to the ranked list", ranked
    yield f"{name}, to the last chart", charts


def measure(journal: Journal, simulations: list[Simulation], browser: Browser) -> dict[str, float]:
    """Each start has an empty browser cache, and is timed too, since the server reads the fleet in it."""
    times = defaultdict(list)
    for _ in range(STARTS):
        began = time.perf_counter()
        with serving(Path(journal.location)) as address, browser.new_context() as context:
            timed = [("the server's start", time.perf_counter() - began)]
            timed += [*visit(context, address, "first visit"), *visit(context, address, "next visit")]
            carry_on(journal, simulations)
            timed += visit(context, address, "after new evidence at every station")
        for name, seconds in timed:
            times[name].append(seconds)
    return {name: median(each) for name, each in times.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--stations", type=int, default=50)
    parser.add_argument("--days", type=int, default=365)
    given = parser.parse_args()
    layout = max(bundled_layouts().values(), key=lambda each: len(each.routes))
    alone = Simulation(layout, wear=[BobbingTrack(layout.tracks[3].name, more_each_day=0, bouts_a_day=0.3)])
    with (
        tempfile.TemporaryDirectory() as folder,
        Journal.open(Path(folder, "week.db")) as one,
        Journal.open(Path(folder, "fleet.db")) as fleet,
        sync_playwright() as playwright,
    ):
        simulations = fill_fleet(fleet, layout, one_week(one, alone), given.stations, given.days)
        failures = sum(finding.is_failure for finding in Casebook(fleet).findings())
        print(f"Simulation: {given.stations} stations, {given.days} days, {failures:,} findings of failure")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        baseline = measure(one, [alone], browser)
        for name, seconds in measure(fleet, simulations, browser).items():
            print(f"{name}: {seconds:.2f} s, {seconds / baseline[name]:.1f} times that of one station's week")


if __name__ == "__main__":
    main()
