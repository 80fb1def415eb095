"""The pages, as an inquiry officer uses them. `page` fails on a console error or a request elsewhere."""

import re
from itertools import pairwise

import pytest
from playwright.sync_api import expect

from railtwin.application.reviews import record_verdict
from railtwin.dashboards.panel import render_panel
from railtwin.dashboards.yard.svg import is_drawn
from railtwin.domain.events.layouts import LayoutAdded
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import MINUTE, SECOND
from railtwin.infra.journal.writer import record, retract
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.casebook import Casebook
from tests.dashboards.inquiry import SPAD_AT, TRAIN, late_authority, link, store
from tests.story import START, Story

pytestmark = pytest.mark.browser
expect.set_options(timeout=20_000)

SPAD = "Signal passed at danger: S-1"
PRESS_AT_ONCE = """([key, times]) => {
  while (times--) document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
}"""
OVERLAPS = """() => [...document.querySelectorAll(".yard")].flatMap((yard) => {
  const labels = [...yard.querySelectorAll(".label")].map((it) => [it.textContent, it.getBBox()]);
  // A text's box includes the room above and below its letters.
  const meet = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && Math.abs(a.y - b.y) < 11;
  return labels.flatMap(([name, box], n) =>
    labels.slice(n + 1).filter(([, other]) => meet(box, other)).map(([other]) => `${name} ${other}`));
})"""


def track(page, name):
    return page.locator(f'g[data-item="track:{name}"]')


def clock(page):
    return page.get_by_label("Time", exact=True)


def sentence(page):
    return page.locator(".narration strong")


def open_replay(page, url):
    page.goto(url)
    page.wait_for_selector(".workbench[data-ready] .desk", state="attached")


def test_from_the_home_page_through_an_incident_to_a_verdict(site, page):
    page.goto(site)
    expect(page.locator(".station-card").first).to_contain_text("Simulated")
    page.get_by_role("link", name=SPAD).click()

    expect(clock(page)).to_have_value("07:59:30.000")
    expect(page.locator(".stage .title")).to_contain_text("Simulated")
    expect(page.locator(".observed")).to_contain_text(f"Train {TRAIN} passed S-1")
    expect(page.locator('[data-text="axles:UDPR-BRRI"]')).to_have_text("96")
    expect(page.locator('[data-show="lamp:TGT at BRRI (UDPR-BRRI)"]')).to_have_attribute("data-state", "red")
    expect(page.locator(".numbers p").nth(1)).to_contain_text(f"0707:50BRRI → UDPR line clear {TRAIN}")

    page.keyboard.press("ArrowRight")
    page.get_by_label("Next event").click()
    expect(sentence(page)).to_have_text("Track 1/2T is occupied.")
    expect(track(page, "1/2T")).to_have_attribute("data-state", "occupied")
    expect(track(page, "1/2T")).to_have_class(re.compile("changed"))
    expect(page.locator('[data-text="~train:1/2T"]')).to_contain_text(TRAIN)
    page.keyboard.press("ArrowLeft")
    expect(track(page, "1/2T")).to_have_attribute("data-state", "clear")

    exhibit = page.locator(".exhibit", has_text="Track 1/2T is occupied")
    exhibit.get_by_text("Track 1/2T is occupied").click()
    expect(exhibit.locator("pre")).to_contain_text('"track":"1/2T"')

    page.get_by_label("Your reason").fill("=1+1 <img src=x> गाड़ी")
    page.get_by_role("textbox", name="Your name").fill("Inquiry officer")
    page.get_by_role("button", name="Confirm", exact=True).click()
    expect(page.locator(".remark")).to_contain_text("=1+1 <img src=x> गाड़ी")
    expect(page.locator('.finding[aria-current="true"]')).to_contain_text("Confirmed")

    page.get_by_role("tab", name="Notes").click()
    page.get_by_label("A note on the moment").fill("The driver says that it was foggy")
    page.get_by_role("textbox", name="Your name").fill("Inquiry officer")
    page.get_by_role("button", name="Add note").click()
    expect(page.locator(".notes .remark")).to_contain_text("07:59:40.000 Inquiry officer")

    page.goto(site)
    page.locator("select[name=review]").select_option("confirmed")
    page.get_by_role("button", name="Filter").click()
    expect(page).to_have_url(re.compile("review=confirmed"))
    expect(page.locator(".incidents tbody a")).to_have_text([SPAD])
    page.locator("input[name=from]").fill("2026-03-11")
    page.keyboard.press("Enter")
    expect(page.get_by_text("No incident matches")).to_be_visible()


def test_the_url_reopens_a_step_within_one_moment_and_viewers_are_independent(site, page):
    open_replay(page, site + link(START))
    for _ in range(3):
        before = page.url
        page.keyboard.press("ArrowLeft")
        expect(page).not_to_have_url(before)
        expect(page).to_have_url(re.compile("event="))
    said = sentence(page).inner_text()
    unknown = page.locator('.yard g[data-state="unknown"]').count()

    other = page.context.new_page()
    open_replay(other, page.url)
    expect(sentence(other)).to_have_text(said)
    expect(other.locator('.yard g[data-state="unknown"]')).to_have_count(unknown)
    other.keyboard.press("End")
    expect(track(other, "16T")).to_have_attribute("data-state", "occupied")
    expect(track(page, "16T")).to_have_attribute("data-state", "clear")


def test_playing_crosses_windows_on_one_drawing_with_one_request_at_a_time(site, page):
    in_flight, crowds = set(), []

    def began(request):
        if "/replay/steps" in request.url:
            in_flight.add(request)
            crowds.append(len(in_flight))

    page.on("request", began)
    page.on("response", lambda response: in_flight.discard(response.request))
    open_replay(page, site + link(SPAD_AT + MINUTE))
    drawing = page.query_selector("svg.yard")
    page.get_by_label("Speed").select_option("60")
    page.keyboard.press("r")
    expect(clock(page)).to_have_value(re.compile(r"^07:4[0-4]"))
    page.keyboard.press("Space")
    paused = clock(page).input_value()
    page.keyboard.press("n")
    expect(clock(page)).to_have_value("08:00:00.000")
    page.keyboard.press("Space")
    expect(track(page, "16T")).to_have_attribute("data-state", "occupied")
    expect(clock(page)).to_have_value("08:03:32.000")

    assert paused < "07:45"
    assert len(crowds) > 1
    assert max(crowds) == 1
    assert drawing.evaluate("(it) => it.isConnected")


def test_stepping_back_and_forth_over_windows_returns_to_the_same_panel(site, page):
    open_replay(page, site + link())
    states = "() => [...document.querySelectorAll('[data-show]')].map((it) => it.dataset.state)"
    before = page.evaluate(states)
    page.evaluate(PRESS_AT_ONCE, ["ArrowLeft", 420])
    expect(clock(page)).to_have_value(re.compile(r"^06:[0-3]"))
    assert page.evaluate(states) != before
    page.evaluate(PRESS_AT_ONCE, ["ArrowRight", 420])
    expect(clock(page)).to_have_value("08:00:00.000")
    assert page.evaluate(states) == before


def test_evidence_that_comes_in_meanwhile_is_taken_up_where_it_changes_the_panel(
    site, page, journal, tmp_path
):
    open_replay(page, site + link())
    page.wait_for_load_state("networkidle")
    store(journal, Story().tell("relay_room", source="UDPR-DOOR", state="open"), tmp_path / "door.jsonl")
    door = page.locator('.now [data-item="door:relay room"]')
    expect(door).to_have_count(0)
    page.evaluate(PRESS_AT_ONCE, ["ArrowLeft", 300])
    expect(door).to_have_attribute("data-state", "open")


def test_a_lost_server_is_said_and_the_replay_goes_on_when_it_is_back(browser, site):
    with browser.new_context() as context:
        page = context.new_page()
        open_replay(page, site + link())
        context.set_offline(True)
        page.keyboard.press("Home")
        expect(page.get_by_role("alert")).to_have_text("The railtwin server cannot be reached.")
        context.set_offline(False)
        page.keyboard.press("Home")
        expect(clock(page)).to_have_value("06:00:00.000")


def test_the_charts_history_search_and_comparison_share_the_cursor(site, page):
    open_replay(page, site + link(START))
    page.keyboard.press("t")
    page.keyboard.type("25:00\n")
    expect(page.get_by_role("alert")).to_contain_text("Type a time such as")
    clock(page).fill("10/03/2026 7:59:40")
    page.keyboard.press("Enter")
    expect(sentence(page)).to_have_text("Track C1T is occupied.")
    page.keyboard.press("a")
    page.keyboard.press("n")
    expect(page.locator(".just-found")).to_have_text(SPAD)
    page.keyboard.press("b")

    page.get_by_role("tab", name="Compare").click()
    expect(page.locator(".compare tbody tr")).to_have_text(["Track 1/2Tclearoccupied"])

    page.locator('text[data-item="track:C1T"]').click()
    expect(page.locator(".history tr[aria-current]")).to_contain_text("07:59:40.000occupied32 s")
    page.get_by_role("button", name="Add to the relay chart").click()
    expect(page.locator('.relays .spell[data-state="occupied"]')).to_have_text(["occupied · 32 s"])
    expect(page.locator(".between:visible")).to_have_text("20 s")
    page.locator('.relays .spell[data-state="occupied"]').click(position={"x": 3, "y": 5})
    expect(clock(page)).to_have_value("07:59:40.000")

    page.get_by_role("tab", name="Train chart").click()
    expect(page.locator(".trains text", has_text=TRAIN)).to_be_visible()

    page.keyboard.press("/")
    page.keyboard.type("axles brri")
    expect(page.locator(".events tbody tr")).to_have_count(1)
    page.locator(".events tbody tr").click()
    expect(sentence(page)).to_contain_text("96 axles are counted")


def test_the_known_at_switch_brings_back_a_withdrawn_finding(site, page, journal, tmp_path):
    [raised] = Casebook(journal).findings("UDPR", SPAD_AT, SPAD_AT, rule="spad")
    record_verdict(journal, raised, "confirmed", "No authority was found", by="Officer")
    store(journal, late_authority(), tmp_path / "forms.jsonl")
    open_replay(page, site + link())
    spad = page.locator(".finding.critical", has_text="08:00:00 · S-1")
    expect(spad).to_have_count(0)
    page.locator(".finding.withdrawn", has_text=SPAD).click()
    expect(page.locator(".reasons .remark")).to_contain_text("No authority was found")
    page.get_by_role("button", name="All evidence").click()
    page.get_by_role("button", name=re.compile(r"forms\.jsonl came in")).click()
    expect(spad).to_have_count(1)
    expect(page.locator(".known-at")).to_contain_text("As known on")
    expect(clock(page)).to_have_value("08:00:00.000")


def test_a_station_with_no_layout_gets_its_indications_and_its_gaps(site, page, journal, tmp_path):
    story = Story()
    for seq, state in ((1, "up"), (2, "down"), (3, "up"), (9, "down")):
        story.wait(20).tell("relay", station="NEW", relay="7TPR", state=state, seq=seq)
    story.tell("relay", station="NEW", relay="ODD9", state="up", seq=10)
    story.wait(5).tell("relay", station="NEW", relay="ODD9", state="down", seq=11)
    store(journal, story, tmp_path / "new.jsonl")
    open_replay(page, site + link(START + 40 * SECOND, "NEW"))
    expect(page.locator('.board [data-item="track:7T"]')).to_have_attribute("data-state", "occupied")
    expect(page.locator(".narration p")).to_have_text("Track 7T is occupied. Relay 7TPR is down.")
    expect(page.locator(".relays .spell")).to_contain_text(
        ["clear · at least 20 s", "occupied · 20 s", "unknown"]
    )
    expect(page.locator(".timeline .gap")).to_have_count(1)
    expect(page.locator('[data-lane="relay:ODD9"] [data-state="up"]')).to_have_text("up · at least 5 s")

    page.goto(f"{site}/replay?station=<i>nowhere")
    expect(page.locator(".empty-state")).to_contain_text("no station '<i>nowhere'")


def test_a_yard_too_large_to_read_opens_on_what_changed(site, page, journal, tmp_path):
    names = [f"{number}T" for number in range(100)]
    links = [{"up_side": one, "down_side": other} for one, other in pairwise(names)]
    layout = Layout(code="LONG", tracks=[{"name": name} for name in names], links=links)
    record(journal, LayoutAdded(layout=layout))
    store(journal, Story(layout).occupy("99T").wait(5).occupy("0T"), tmp_path / "long.jsonl")
    far, near = (page.locator(f'text[data-item="track:{name}"]') for name in ("99T", "0T"))

    open_replay(page, site + link(START, "LONG"))
    expect(far).to_be_in_viewport()
    expect(near).not_to_be_in_viewport()
    page.keyboard.press("ArrowRight")
    expect(near).to_be_in_viewport()
    page.locator("svg.yard").dblclick(position={"x": 5, "y": 5})
    expect(far).to_be_in_viewport()


def test_keys_that_are_in_are_counted_and_one_that_is_out_is_named(site, page, journal, tmp_path):
    story = Story()
    for number in range(1, 7):
        story.tell("key", station="NEW", key=f"K{number}", state="in")
    store(journal, story.wait(5).tell("key", station="NEW", key="K2", state="out"), tmp_path / "keys.jsonl")
    open_replay(page, site + link(story.now, "NEW"))
    shown = page.locator('[data-list="key"] .chip:visible')
    expect(shown).to_have_text(["5 in", "K2out"])
    shown.first.click()
    expect(shown).to_have_count(7)


def test_an_empty_store_says_what_to_do(site, page, journal):
    retract(journal, 1, "The wrong day's file")
    page.goto(site)
    expect(page.locator(".empty-state")).to_contain_text("railtwin ingest FILE")


@pytest.mark.parametrize("size", [(1366, 768), (1920, 1080)], ids=str)
def test_everything_fits_and_no_labels_overlap_at_any_bundled_station(site, page, size):
    page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
    open_replay(page, site + link())
    assert page.evaluate(
        "() => [document.documentElement.scrollWidth, document.documentElement.scrollHeight]"
    ) == list(size)
    for layout in filter(is_drawn, bundled_layouts().values()):
        page.locator(".panel").evaluate(
            "(panel, html) => { panel.innerHTML = html }", str(render_panel(layout))
        )
        assert page.evaluate(OVERLAPS) == [], layout.code
