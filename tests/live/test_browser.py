import json
import re
from threading import Event, Thread

import pytest
from playwright.sync_api import expect

from railtwin.domain.events.alarms import AlarmAcknowledged
from railtwin.domain.moments import DAY, MINUTE, to_iso
from railtwin.infra.journal.chain import now
from tests.feed.traffic import Processes
from tests.live.division import Division
from tests.serving import serving

pytestmark = pytest.mark.browser
expect.set_options(timeout=20_000)


@pytest.fixture
def site(journal, page):
    with serving(journal) as address:
        yield address
        page.goto("about:blank")


@pytest.fixture
def division(journal):
    """On the wall clock, with a consumer that goes on reporting."""
    fed, stop = Division(journal, now()), Event()

    def report():
        while not stop.wait(1):
            fed.now = now()
            fed.report()

    consumer = Thread(target=report)
    consumer.start()
    yield fed
    stop.set()
    consumer.join()


def tile(page, code):
    return page.locator(".tile", has_text=code)


def track(page, name):
    return page.locator(f'g[data-item="track:{name}"]')


def test_the_board_shows_health_and_a_provisional_alarm_is_acknowledged(division, site, page):
    story = division.story(-88_000).at_rest().occupy("C1T").wait(20).occupy("1/2T").wait(8).occupy("16T")
    division.receive(story.tell("heartbeat", station="<b>X"))
    division.receive(division.story(400 * DAY).tell("heartbeat", station="WILD"))
    page.goto(f"{site}/live")
    expect(tile(page, "UDPR")).to_contain_text("1 critical")
    expect(tile(page, "<b>X")).to_contain_text("Healthy")
    expect(tile(page, "WILD")).to_contain_text("Wrong clock")
    expect(page.locator(".alarm")).to_contain_text("Provisional")

    page.get_by_label("Your name").fill("Controller")
    page.get_by_role("button", name="Acknowledge").click()
    expect(tile(page, "UDPR")).to_contain_text("Healthy")
    assert [it.by for it in division.journal.decisions(AlarmAcknowledged)] == ["Controller"]

    page.route("**/live/outlook*", lambda request: None)
    expect(page.get_by_role("alert")).to_contain_text("out of date")
    expect(tile(page, "UDPR").get_by_text("Healthy")).to_be_hidden()


def test_a_double_click_acknowledges_one_alarm(division, site, page):
    story = division.story(-10 * MINUTE).detect("P1", "normal").detect("P2", "normal").wait(60)
    division.receive(
        story.detect("P1", "none")
        .wait(60)
        .detect("P1", "normal")
        .detect("P2", "none")
        .wait(60)
        .detect("P2", "normal")
        .wait(400)
        .tell("heartbeat")
    )
    page.goto(f"{site}/live")
    page.get_by_label("Your name").fill("Controller")
    buttons = page.get_by_role("button", name="Acknowledge", include_hidden=True)
    expect(buttons).to_have_count(2)
    box = buttons.first.bounding_box()
    # The second click lands as soon as the list has moved, however slow the machine.
    page.evaluate(
        """([x, y]) => new MutationObserver(() => document.elementFromPoint(x, y).click())
        .observe(document.querySelector(".alarms ul"), { childList: true })""",
        [box["x"] + 9, box["y"] + 9],
    )
    buttons.first.click()
    expect(buttons).to_have_count(1)
    expect(page.locator(".alarms ul[inert]")).to_have_count(0)
    assert len(division.journal.decisions(AlarmAcknowledged)) == 1


def test_the_yard_moves_and_can_be_paused_wound_back_and_returned_to_now(division, site, page):
    division.receive(division.story(-2 * MINUTE).at_rest().tell("heartbeat"))
    division.receive(division.story(400 * DAY).tell("heartbeat", station="BRRI"))
    page.goto(f"{site}/live")
    tile(page, "UDPR").click()
    expect(track(page, "C1T")).to_have_attribute("data-state", "clear")
    division.receive(division.story().occupy("C1T"))
    expect(track(page, "C1T")).to_have_attribute("data-state", "occupied")
    expect(page).to_have_url(re.compile(r"/live\?station=UDPR(&tab=\w+)?$"))

    page.locator(".live-bar").get_by_role("button", name="Pause").click()
    division.receive(division.story().occupy("C18T"))
    for _ in range(2):
        page.wait_for_event("response", lambda response: "/live/outlook" in response.url)
    expect(track(page, "C18T")).to_have_attribute("data-state", "clear")
    page.get_by_role("button", name="Return to now").click()
    expect(track(page, "C18T")).to_have_attribute("data-state", "occupied")

    page.keyboard.press("Home")
    expect(page.locator(".live-bar")).to_contain_text("Looking back")
    expect(track(page, "C1T")).to_have_attribute("data-state", "clear")
    page.get_by_role("button", name="Return to now").click()
    expect(track(page, "C1T")).to_have_attribute("data-state", "occupied")


@pytest.mark.kafka
def test_an_event_published_to_a_broker_appears_on_the_page(broker, journal, site, page, tmp_path):
    def publish(state):
        event = {"at": to_iso(now()), "source": "UDPR-DL", "station": "UDPR", "type": "track", "track": "C1T"}
        broker.send(topic, [json.dumps(event | {"state": state}).encode()])

    topic, processes = broker.new_topic(), Processes(tmp_path)
    try:
        processes.consumer(broker, topic, tmp_path / "store.db")
        page.goto(f"{site}/live")
        publish("clear")
        expect(tile(page, "UDPR")).to_contain_text("Healthy", timeout=60_000)
        tile(page, "UDPR").click()
        expect(track(page, "C1T")).to_have_attribute("data-state", "clear")
        publish("occupied")
        expect(track(page, "C1T")).to_have_attribute("data-state", "occupied")
    finally:
        processes.kill_all()
