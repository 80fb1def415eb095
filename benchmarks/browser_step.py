"""A step of the replay in Chromium, from the key to the painted frame, beside a key that does nothing.

python -m benchmarks.browser_step [--days N] [--steps N]
"""

import argparse
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser, Page, sync_playwright

from railtwin.dashboards.components import replay_url
from railtwin.domain.moments import to_iso
from railtwin.infra.ingest import ingest_events
from railtwin.infra.journal import Journal
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.casebook import Casebook
from railtwin.replay.derived.catching_up import catch_up
from railtwin.simulator import Simulation

PLAY_SECONDS = 30
# A message posted from an animation frame is delivered once that frame has been painted.
TIME_KEYS = """async ([key, times, changesThePage]) => {
  const painted = () => new Promise((done) => requestAnimationFrame(() => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = done;
    port2.postMessage(null);
  }));
  const changed = () => new Promise((done, fail) => {
    setTimeout(() => fail(new Error("a step changed nothing")), 30_000);
    const observer = new MutationObserver(() => done(observer.disconnect()));
    observer.observe(document.querySelector(".dock"), { subtree: true, attributeFilter: ["aria-current"] });
  });
  const taken = [];
  for (let n = 0; n < times; n++) {
    const start = performance.now();
    const change = changesThePage && changed();
    document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
    await change;
    await painted();
    taken.push(performance.now() - start);
  }
  return taken;
}"""
WATCH_PLAY = """async (seconds) => {
  performance.clearResourceTimings();
  // From the start of the record, so that it has windows to fetch.
  document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "Home", bubbles: true }));
  const frames = [];
  const end = performance.now() + 1000 * seconds;
  for (let before = performance.now(); before < end; ) {
    await new Promise(requestAnimationFrame);
    frames.push(performance.now() - before);
    before = performance.now();
  }
  const requests = performance.getEntriesByType("resource").filter(({ name }) => name.includes("/steps"));
  const inFlight = (at) => requests.filter((it) => it.startTime <= at && at < it.responseEnd).length;
  const atOnce = requests.map(({ startTime }) => inFlight(startTime));
  return { frames, requests: requests.length, atOnce: Math.max(0, ...atOnce) };
}"""


def fill(store: Path, days: int) -> str:
    """The largest bundled yard. Returns the address of the middle of its record."""
    layout = max(bundled_layouts().values(), key=lambda it: len(it.tracks))
    with Journal.open(store) as journal:
        ingest_events(journal, Simulation(layout, seed=1).run(days), "simulated traffic")
        catch_up(journal)
        period = Casebook(journal).timeline.period(layout.code)
    assert period is not None
    return replay_url(layout.code, to_iso(sum(period) // 2))


@contextmanager
def serving(store: Path) -> Iterator[str]:
    command = [sys.executable, "-m", "railtwin", "serve", "--store", str(store), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        assert server.stdout is not None
        try:
            yield next(word for word in server.stdout.readline().split() if word.startswith("http"))
        finally:
            server.terminate()


def p95(times: list[float]) -> float:
    return quantiles(times, n=20)[-1]


def measure(browser: Browser, page: Page, steps: int) -> None:
    session = browser.new_browser_cdp_session()

    def cpu_millis() -> float:
        return 1000 * sum(it["cpuTime"] for it in session.send("SystemInfo.getProcessInfo")["processInfo"])

    def press(key: str, times: int, *, changes_the_page: bool) -> tuple[list[float], float]:
        before = cpu_millis()
        return page.evaluate(TIME_KEYS, [key, times, changes_the_page]), cpu_millis() - before

    # From between two events, a step back would only return to the last of them.
    press("ArrowRight", 1, changes_the_page=True)
    rows = {
        "a key that does nothing": press("x", steps, changes_the_page=False),
        "step back": press("ArrowLeft", steps, changes_the_page=True),
        "step forwards": press("ArrowRight", 2 * steps, changes_the_page=True),
    }
    page.get_by_label("Speed").select_option("60")
    page.keyboard.press("Space")
    before = cpu_millis()
    play = page.evaluate(WATCH_PLAY, PLAY_SECONDS)
    rows["a frame of play at 60x"] = play["frames"], cpu_millis() - before

    baseline = p95(rows["a key that does nothing"][0])
    print(f"{'':26}{'median':>9}{'p95':>9}{'longest':>9}{'CPU':>9}  p95 / baseline")
    for name, (times, cpu) in rows.items():
        figures = "".join(f"{it:6.0f} ms" for it in (median(times), p95(times), max(times), cpu / len(times)))
        print(f"{name:26}{figures}  {p95(times) / baseline:.1f}")
    print(f"{PLAY_SECONDS} s of play asked for {play['requests']} windows, at most {play['atOnce']} at once")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=2)
    parser.add_argument("--steps", type=int, default=500)
    arguments = parser.parse_args()
    chromium = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    with TemporaryDirectory() as folder:
        store = Path(folder, "store.db")
        path = fill(store, arguments.days)
        with serving(store) as site, sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=chromium)
            page = browser.new_page(viewport={"width": 1920, "height": 1080})
            page.goto(site + path)
            page.wait_for_selector(".workbench[data-ready] .yard")
            measure(browser, page, arguments.steps)


if __name__ == "__main__":
    main()
