"""Correcting, reviewing, measuring and searching in the workbench, at a desk and on a phone."""

from urllib.parse import parse_qsl

import pytest
from playwright.sync_api import expect

from railtwin.application.clocks import correct_clock, withdraw_correction
from railtwin.application.evidence import retract
from railtwin.application.reviews import add_note, record_verdict
from railtwin.dashboards.display import indications
from railtwin.dashboards.page import all_pages
from railtwin.dashboards.pages import home
from railtwin.dashboards.panel import panel_display, render_panel
from railtwin.domain.moments import MINUTE, SECOND, to_millis
from railtwin.infra.ingest import ingest_files
from railtwin.infra.journal import Journal
from railtwin.projections.casebook import Casebook
from railtwin.projections.findings.reviews import Reviews
from railtwin.projections.findings.withdrawals import withdrawn
from tests.dashboards.inquiry import SPAD_AT, late_authority, link, logger_record, store
from tests.dashboards.test_browser import SPAD, clock, open_replay
from tests.dashboards.test_routes import ask
from tests.record import rows_of, write_rows
from tests.replay.test_clocks import a_cancellation, running_fast
from tests.story import Story


@pytest.fixture
def journal(tmp_path):
    with Journal.open(tmp_path / "store.db") as opened:
        yield opened


@pytest.fixture
def spad(journal, tmp_path):
    store(journal, logger_record(0), tmp_path / "logger.jsonl")
    return Casebook(journal).findings(rule="spad")[0]


def bobbing(story, times):
    for _ in range(times):
        story.clear("292T").wait(3600).occupy("292T").wait(1).clear("292T").wait(2).occupy("292T").wait(1)
    return story.clear("292T").wait(3600).tell("power", supply="AT", state="on")


def reasons(journal):
    return [(it.reason, len(it.reviews)) for it in withdrawn(Casebook(journal), "UDPR") if it.title == SPAD]


def test_what_a_correction_or_a_retraction_removes_is_withdrawn_with_its_reason(journal, spad, tmp_path):
    forms = Story()
    forms.now = SPAD_AT + 30 * MINUTE
    store(
        journal,
        forms.tell("authority", source="UDPR-FORMS", form="T/369(3b)", signal="S-1"),
        tmp_path / "f.jsonl",
    )
    number = correct_clock(journal, "UDPR-FORMS", fast=1860, reason="The wall clock", by="Das")
    assert reasons(journal) == [("The clock of UDPR-FORMS was corrected by Das: The wall clock", 0)]
    withdraw_correction(journal, number, "It was right")
    assert reasons(journal) == []
    record_verdict(journal, spad, "confirmed", "Seen", by="Das")
    retract(journal, 1, "Another day's", by="Rao")
    [(reason, reviews)] = reasons(journal)
    assert (reason.endswith("logger.jsonl was retracted by Rao: Another day's"), reviews) == (True, 1)


def test_the_command_lists_what_a_station_lost_with_its_only_file(journal, spad, cli):
    retract(journal, 1, "Another day's", by="Rao")
    [listed] = [
        it for it in cli("withdrawn", "--store", journal.location, "--json").json if it["id"] == spad.id
    ]
    assert (listed["title"], listed["at"][11:19], listed["simulated"]) == (SPAD, "08:00:00", True)
    assert "Rao" in cli("withdrawn", "--store", journal.location, "--station", "UDPR").out


def test_the_replay_lists_what_was_withdrawn_beyond_the_end_of_the_record(journal, spad, client, tmp_path):
    later = Story()
    later.now = SPAD_AT + 600 * MINUTE
    store(journal, bobbing(later, 1), tmp_path / "later.jsonl")
    retract(journal, 2, "Another station's")
    shown = ask(client, "overview", at=SPAD_AT)
    listed = ask(client, "withdrawn", **{edge: shown[edge] for edge in ("from", "to")})
    assert (shown["hasMoreWithdrawn"], [it["title"] for it in listed]) == (True, ["Track bobbing: 292T"])
    period = {"station": "UDPR", "from": SPAD_AT, "to": later.now, "format": "html"}
    assert "later.jsonl was retracted" in client.get("/replay/report", query_string=period).text


def test_a_finding_that_later_evidence_removed_is_not_put_down_to_a_correction(journal, spad, tmp_path):
    correct_clock(journal, "UDPR-DL", fast=2, reason="Checked")
    store(journal, late_authority(), tmp_path / "forms.jsonl")
    assert reasons(journal) == []


def test_each_note_moves_with_its_own_event(journal, spad):
    def moments():
        notes = Reviews(Casebook(journal)).notes("UDPR")
        return {it.decision.text: (to_millis(it.decision.at) - SPAD_AT) / SECOND for it in notes}

    add_note(journal, "UDPR", SPAD_AT, "finding", "Das", spad.id)
    add_note(journal, "UDPR", SPAD_AT + SECOND, "just after", "Das")
    add_note(journal, "UDPR", Casebook(journal).timeline.period("BRRI")[1], "neighbour", "Das")
    before = moments()
    number = correct_clock(journal, "UDPR-DL", fast=47, reason="Checked")
    add_note(journal, "UDPR", SPAD_AT - 39 * SECOND, "written since", "Das")
    assert moments() == before | {"finding": -47, "just after": -46, "written since": -39}
    withdraw_correction(journal, number, "Not so")
    assert moments() == before | {"written since": 8}


def rows(journal, query=""):
    def texts(node):
        if isinstance(node, list):
            return [text for child in node for text in texts(child)]
        return [node] if isinstance(node, str) else texts(node.children) if node is not None else []

    page = home.layout(journal, dict(parse_qsl(query)))
    bodies = [it for it in page._traverse() if type(it).__name__ == "Tbody"]
    return [" ".join(texts(row)) for body in bodies for row in body.children]


def test_the_home_page_groups_repeats_and_keeps_each_verdict_to_its_finding(journal, tmp_path):
    store(journal, bobbing(Story().at_rest(), 3), tmp_path / "bobbing.jsonl")
    [row] = rows(journal)
    assert "3 times since 10 Mar 2026" in row
    findings = Casebook(journal).findings()
    assert len(rows(journal, f"like={findings[0].id}")) == 3

    record_verdict(journal, findings[0], "confirmed", "Seen", by="Das")
    assert rows(journal)[0].endswith(f"{len(findings) - 1} awaiting review 1 confirmed")


def test_a_verdict_leaves_the_rest_of_its_incident_awaiting_review(journal, tmp_path):
    story = Story().at_rest().wait(60).occupy("C1T").wait(20).occupy("1/2T").wait(4).clear("C1T")
    story.wait(20).show("S-1", "dark")
    store(journal, story.wait(600).tell("power", supply="AT", state="on"), tmp_path / "spad.jsonl")
    record_verdict(journal, Casebook(journal).findings(rule="spad")[0], "confirmed", "Seen", by="Das")
    for review in ("open", "confirmed"):
        assert rows(journal, f"review={review}")[0].endswith("awaiting review 1 confirmed")


def test_the_search_knows_stations_by_name_and_dates_day_first(journal, spad):
    for query in ("text=udaipura", "text=10/03/2026 S-1", "text=2026-03-10", "from=10/03/2026&to=10/03/2026"):
        assert SPAD in rows(journal, query)[0], query
    for query in ("text=Barithengarh", "text=03/10/2026", "from=11/03/2026"):
        assert rows(journal, query) == [], query


def test_a_double_line_has_its_own_instrument():
    story = Story("BRTG").at_rest()
    panel, shown = render_panel(story.layout), indications(story.state())
    for lamp, is_fitted in [("TCF", True), ("TGT", False), ("SHUNT KEY", False), ("CANCEL COOP", False)]:
        key = f"lamp:{lamp} at BRTG (DNM-BRTG)"
        assert (key in panel, key in shown) == (is_fitted, is_fitted), lamp
    assert "lamp:TGT at BRTG (BRTG-BYY)" in panel
    assert "SNOEK" not in panel
    assert "SNOEK" in render_panel(Story().layout)


def test_a_private_number_names_its_gate():
    story = Story("BRTG").at_rest()
    story.tell("private_number", giver="gateman", receiver="BRTG", number="41", purpose="gate", gate="LC-165")
    assert "LC-165" in story.entries[-1].event.in_words()
    assert "LC-165" in panel_display(story.layout, story.state())["~number-for:0"]


@pytest.mark.browser
def test_a_clock_is_corrected_and_the_correction_withdrawn_on_the_page(journal, site, page, tmp_path):
    story = a_cancellation()
    ingest_files(journal, [write_rows(tmp_path / "rows.jsonl", running_fast(rows_of(story), "UDPR-DL", 47))])
    open_replay(page, site + link(story.now))
    page.get_by_role("button", name="Clocks disagree").click()
    page.get_by_role("button", name="Correct UDPR-DL").click()
    expect(page.get_by_label("Seconds fast")).to_have_value("47")
    page.get_by_label("Reason", exact=True).fill("Checked with control")
    page.locator("dialog[open]").get_by_label("Your name").fill("Das")
    page.keyboard.press("Enter")
    expect(page.locator(".finding-changes")).to_contain_text("would")
    assert Casebook(journal).timeline.corrections == []

    page.get_by_role("button", name="Apply the correction").click()
    expect(page.locator(".offer")).to_have_text(["UDPR-DL ran 47 s fast: Checked with control (Das)Withdraw"])
    expect(page.locator(".button.caution")).to_have_count(0)
    page.get_by_role("button", name="Withdraw", exact=True).click()
    page.get_by_label("Reason", exact=True).fill("It was the other clock")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Withdraw the correction").click()
    expect(page.locator(".button.caution")).to_have_text("Clocks disagree")
    assert Casebook(journal).timeline.corrections == []


@pytest.mark.browser
def test_reviewing_and_measuring(journal, spad, site, page, tmp_path):
    later = Story()
    later.now = SPAD_AT + 30 * MINUTE
    store(journal, bobbing(later, 1), tmp_path / "later.jsonl")
    held = []
    page.route("**/replay/panel?*", lambda route: held.append(route))
    with page.expect_request("**/replay/panel?*"):
        page.goto(f"{site}{link()}&finding={spad.id}&chart=track:1/2T&chart=track:16T")
    expect(page.get_by_text("Loading the replay")).to_be_visible()
    held[0].continue_()
    expect(page.get_by_text("Loading the replay")).to_be_hidden()

    reason = page.get_by_label("Your reason")
    reason.fill("Not sure yet")
    page.get_by_role("textbox", name="Your name").fill("Das")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("Nothing is recorded")
    assert Reviews(Casebook(journal)).of(spad) == []
    page.locator(f'.finding:not([data-finding="{spad.id}"])').first.click()
    expect(reason).to_have_value("")
    page.locator(f'.finding[data-finding="{spad.id}"]').click()
    expect(reason).to_have_value("Not sure yet")

    page.get_by_role("tab", name="Relay chart").click()
    page.get_by_label("Period shown").first.select_option(label="1 h")
    other = page.locator('[data-lane="track:16T"] [data-state="occupied"]')
    expect(page.locator(".relays .axis")).to_contain_text("07:40")
    for row, lands_at, mark in [("16T", "08:00:08.000", "a"), ("1/2T", "08:00:00.000", "b")]:
        lane = page.locator(f'[data-lane="track:{row}"]').bounding_box()
        page.mouse.click(other.bounding_box()["x"], lane["y"] + lane["height"] / 2)
        expect(clock(page)).to_have_value(lands_at)
        page.keyboard.press(mark)
    page.get_by_role("button", name="Report").click()
    expect(page.get_by_label("From", exact=True)).to_have_value("2026-03-10 07:45:00")
    page.get_by_role("button", name="Use marks A and B").click()
    expect(page.get_by_label("To", exact=True)).to_have_value("2026-03-10 08:00:08")


@pytest.mark.browser
def test_no_page_is_wider_than_a_phone(spad, site, page):
    page.set_viewport_size({"width": 390, "height": 800})
    for path in (it.path for it in all_pages()):
        page.goto(site + path)
        page.wait_for_selector(".desk" if path == "/replay" else "main :is(h1, h2)", state="attached")
        assert page.evaluate("document.documentElement.scrollWidth") == 390, path
        if path == "/replay":
            yard, widths = page.locator("svg.yard"), []
            for _ in range(2):
                yard.dispatch_event("dblclick", {"clientX": 200, "clientY": 300})
                widths.append(yard.evaluate("it => it.viewBox.baseVal.width"))
            assert widths[0] > 2 * widths[1], "a double tap zooms out, and then in again"
