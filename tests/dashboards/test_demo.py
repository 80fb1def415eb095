"""A newcomer's first minutes: `railtwin demo` itself, in a browser."""

import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from urllib.request import urlopen

import pytest
from playwright.sync_api import expect

expect.set_options(timeout=20_000)

#: The command itself, but with the first three days of its month.
DEMO = "from railtwin import cli; from railtwin.simulator.scenarios import demo; demo.DAYS = 3; cli.main()"
#: The demo is still storing its traffic while it serves these tests.
PATIENCE = 90_000
SPAD = "Signal passed at danger: S-1"
NOTE = "=1+1, says the driver of <b>"


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    command = [sys.executable, "-c", DEMO, "demo", "--port", "0"]
    folder = tmp_path_factory.mktemp("demo")
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            home, spad = (re.search(r"http://\S+", server.stdout.readline())[0] for _ in range(2))
            yield SimpleNamespace(home=home, spad=spad, folder=folder)
        finally:
            server.terminate()


def test_it_links_to_its_spad_and_keeps_to_a_folder_of_its_own(demo):
    with urlopen(demo.spad) as page:
        assert page.status == 200

    assert "station=UDPR" in demo.spad
    assert [path.name for path in demo.folder.iterdir()] == ["railtwin-demo"]


@pytest.mark.browser
def test_from_the_home_page_through_the_spad_to_its_report(page, demo):
    clock = page.get_by_label("Time", exact=True)
    past_the_signal, beyond = (page.locator(f'g[data-item="track:{name}"]') for name in ("1/2T", "16T"))
    page.goto(demo.home)
    expect(page.locator(".notice.simulated")).to_contain_text("illustrations", timeout=PATIENCE)
    page.get_by_role("link", name=SPAD).click()
    expect(page.locator(".observed")).to_contain_text("while the signal was at ON", timeout=PATIENCE)
    expect(past_the_signal).to_have_attribute("data-state", "clear")

    page.keyboard.press("n")
    expect(past_the_signal).to_have_attribute("data-state", "occupied")
    page.keyboard.press("ArrowLeft")
    expect(past_the_signal).to_have_attribute("data-state", "clear")
    page.keyboard.press("ArrowRight")
    expect(past_the_signal).to_have_attribute("data-state", "occupied")

    expect(beyond).to_have_attribute("data-state", "clear")
    page.keyboard.press("Space")
    expect(beyond).to_have_attribute("data-state", "occupied")
    page.keyboard.press("Space")
    paused = clock.input_value()
    expect(page).to_have_url(re.compile(re.escape(paused)))
    page.goto(page.url)
    expect(clock).to_have_value(paused)
    expect(beyond).to_have_attribute("data-state", "occupied")

    page.get_by_label("Your reason").fill(NOTE)
    page.get_by_role("textbox", name="Your name").fill("Inquiry officer")
    page.get_by_role("button", name="Add note").click()
    expect(page.locator(".remark")).to_contain_text(["See inquiry SIMULATED-1", NOTE])
    page.get_by_role("button", name="Report").click()
    with page.expect_download(timeout=PATIENCE) as saving:
        page.get_by_role("button", name="Save the report").click()
    report = Path(saving.value.path()).read_text(encoding="utf-8")
    assert SPAD in report
    assert "=1+1, says the driver of &lt;b&gt;" in report
    assert "Simulated evidence" in report


@pytest.mark.browser
def test_the_fast_logger_is_pointed_out_and_nobody_is_blamed_for_it(page, demo):
    page.goto(f"{demo.home}/?station=BYY&text=block_indication_failure")
    expect(page.get_by_text("No incident matches these filters")).to_be_visible(timeout=PATIENCE)

    page.goto(f"{demo.home}/replay?station=BYY&at=2026-03-01T02:05:00")
    said = re.compile(r"The clock of BYY-DL is 4[67](\.\d+)? s ahead of that of BRTG-DL")
    page.get_by_role("button", name="Clocks disagree").click(timeout=PATIENCE)
    expect(page.get_by_role("dialog")).to_contain_text(said)
