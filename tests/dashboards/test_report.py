"""The inquiry report, and the registers' page."""

import io
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from railtwin.application.clocks import correct_clock
from railtwin.application.reviews import record_verdict
from railtwin.dashboards.report import FORMATS, StationReport, contents, document
from railtwin.domain.errors import RailtwinError
from railtwin.domain.events.reviews import NoteAdded
from railtwin.domain.moments import HOUR, MINUTE, to_datetime, to_iso
from railtwin.infra.journal import Journal
from railtwin.infra.journal.writer import record
from railtwin.projections.casebook import Casebook
from tests.dashboards.inquiry import SPAD_AT, TRAIN, late_authority, link, store
from tests.story import START, Story

expect.set_options(timeout=20_000)

PERIOD = (SPAD_AT - 10 * MINUTE, SPAD_AT + 5 * MINUTE)
NOTE = '=HYPERLINK("x") <script>alert(1)</script> फाटक'


class Report(HTMLParser):
    """Its text, by section, and every tag and attribute that it uses."""

    def __init__(self, html):
        super().__init__()
        self.text, self.tags, self.attributes, self._section = {"head": ""}, [], set(), "head"
        self.feed(html.decode())
        self.text = {section: " ".join(text.split()) for section, text in self.text.items()}

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}
        if tag == "section":
            self._section = dict(attributes)["id"]

    def handle_data(self, data):
        self.text[self._section] = f"{self.text.get(self._section, '')} {data}"


def written(journal, suffix="html", period=PERIOD, code="UDPR"):
    return FORMATS[suffix](StationReport(Casebook(journal), code, *period))


def test_a_finding_is_traced_from_its_clause_to_its_raw_row_and_its_file(journal):
    text = Report(written(journal)).text
    [spad] = Casebook(journal).findings("UDPR", *PERIOD, rule="spad")
    assert "Signal passed at danger: S-1" in text["summary"]
    assert spad.message in text["findings"]
    assert spad.clause in text["findings"]
    for it in journal.evidence(spad.evidence).values():
        assert it.raw in text["findings"]
        assert f"logger.jsonl, row {it.row}" in text["findings"]
        assert it.sha256 in text["sources"]
    assert str(journal.fingerprint()) in text["sources"]
    assert "08:00:00.000 Track 1/2T is occupied UDPR-DL F" in text["sequence"]
    assert "UDPR-BRRI: line clear." in text["sequence"]
    assert "track 1/2T" in text["charts"]
    assert TRAIN in text["registers"]
    assert "Simulated evidence" in text["head"]


def test_it_is_one_file_in_which_what_people_wrote_stays_text(journal):
    record(journal, NoteAdded(station="UDPR", at=to_datetime(SPAD_AT), text=NOTE), by="<i>A. Rao")
    html = written(journal)
    report = Report(html)
    assert NOTE in report.text["notes"]
    assert "<i>A. Rao" in report.text["notes"]
    assert {"script", "link", "img", "iframe"}.isdisjoint(report.tags)
    assert {"src", "href"}.isdisjoint(report.attributes)
    assert not re.search(rb"url\((?!\"#)|@import", html)
    notes = load_workbook(io.BytesIO(written(journal, "xlsx")))["Notes and reviews"]
    assert (notes["D2"].value, notes["D2"].data_type) == (NOTE, "s")
    assert b"'=HYPERLINK" in written(journal, "csv")
    assert written(journal) == html


def test_a_dismissed_finding_is_printed_with_its_reason_and_is_no_incident(journal):
    for finding in Casebook(journal).findings("UDPR", *PERIOD):
        record_verdict(journal, finding, "dismissed", "A test train, under a block", by="A. Rao")
    text = Report(written(journal)).text
    assert "No finding stands" in text["summary"]
    assert "Dismissed A test train, under a block A. Rao" in text["findings"]


def test_a_corrected_clock_is_declared_and_the_evidence_keeps_both_times(journal):
    correct_clock(journal, "UDPR-DL", fast=-47, reason="Compared with control")
    text = Report(written(journal)).text
    assert "its clock ran 47 s slow" in text["summary"]
    assert "Compared with control" in text["clocks"]
    assert "08:00:47.000 08:00:00.000 Track 1/2T is occupied" in text["findings"]


def test_a_long_period_prints_the_events_nearest_the_findings_and_says_so(journal, monkeypatch):
    monkeypatch.setattr(document, "MOST_EVENTS", 20)
    whole = (START, SPAD_AT + HOUR)
    text = Report(written(journal, period=whole)).text["sequence"]
    events = load_workbook(io.BytesIO(written(journal, "xlsx", whole)))["Sequence of events"].max_row - 1
    assert f"Only 20 of {events} are printed" in text
    assert sum(map(int, re.findall(r"(\d+) events? not printed", text))) == events - 20
    assert "08:00:00.000 Track 1/2T is occupied" in text

    monkeypatch.setattr(contents, "MOST_EVENTS", 100)
    with pytest.raises(RailtwinError, match="at most 100"):
        written(journal, period=whole)


def test_a_station_with_no_drawing_gets_its_indications_and_its_gaps(tmp_path):
    story = Story("ZZZ").tell("track", track="9T", state="occupied", seq=1)
    story.wait(90).tell("signal", signal="S9", aspect="G", seq=7)
    with Journal.open(tmp_path / "store.db") as journal:
        store(journal, story, tmp_path / "z.jsonl")
        text = Report(written(journal, period=(START, START + HOUR), code="ZZZ")).text
    assert "occupied: 9T" in text["moments"]
    assert "No track layout is on record" in text["summary"]
    assert "06:00:00 to 06:01:30" in text["charts"]
    assert "ZZZ-DL 06:00:00 06:01:30 90 s 5" in text["not-judged"]
    assert "The record has 1 gap" in text["summary"]
    assert "ZZZ-DL 06:00:00 06:01:30 0% serial numbers missing (1)" in text["not-judged"]


def test_the_command_can_leave_out_what_came_in_later(journal, cli, tmp_path):
    before = to_iso(journal.ingests()[-1].received + 60_000)
    common = (
        "--store",
        tmp_path / "copy" / "store.db",
        "--from",
        to_iso(PERIOD[0]),
        "--to",
        to_iso(PERIOD[1]),
    )
    with pytest.MonkeyPatch.context() as later:
        later.setattr("railtwin.infra.journal.chain.time_ns", lambda: 4_000_000_000 * 10**9)
        store(journal, late_authority(), tmp_path / "forms.jsonl")
    assert cli("report", "udaipura", *common, "--out", "now.html").code == 0
    assert cli("report", "UDPR", *common, "--out", "then.html", "--known-at", before).code == 0
    now, then = (Report(Path(name).read_bytes()).text for name in ("now.html", "then.html"))
    assert "passed at danger" in then["summary"]
    assert "As known on" in then["head"]
    assert "passed at danger" not in now["summary"]
    assert cli("report", "UDPR", *common, "--out", "report.pdf").code == 2


def test_an_empty_period_is_not_reported_as_a_clean_one(journal):
    text = Report(written(journal, period=(START - 9 * HOUR, START - 8 * HOUR))).text
    assert "Nothing is on record for this period" in text["summary"]
    assert "No finding stands" not in text["summary"]


@pytest.mark.parametrize(
    "url",
    [
        f"/replay/report?station=UDPR&from={SPAD_AT}&to={START}",
        f"/replay/report?station=UDPR&from={START}&to={SPAD_AT}&format=pdf",
        "/registers/download?name=detonators",
        "/registers/download?from=yesterday",
    ],
)
def test_a_download_that_makes_no_sense_is_refused_with_a_reason(client, url):
    answer = client.get(url)
    assert answer.status_code == 400
    assert answer.json["error"]


@pytest.mark.browser
def test_the_report_is_saved_from_the_replay_and_prints(site, page):
    page.goto(site + link().replace("+", "%2B"))
    page.wait_for_selector(".workbench[data-ready]")
    page.get_by_role("button", name="Report").click()
    expect(page.get_by_label("From", exact=True)).to_have_value("2026-03-10 07:45:00")
    with page.expect_download() as saving:
        page.get_by_role("button", name="Save the report").click()
    assert saving.value.suggested_filename == "report-UDPR-20260310-0745.html"

    page.goto("about:blank")
    page.set_content(Path(saving.value.path()).read_text(encoding="utf-8"))
    expect(page.locator("#summary")).to_contain_text("Signal passed at danger: S-1")
    expect(page.locator('.yard g[data-item="track:1/2T"][data-state="occupied"]').first).to_be_attached()
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 960})
    assert page.evaluate("document.documentElement.scrollWidth") <= 680


@pytest.mark.browser
def test_a_registers_row_leads_to_its_replay_and_the_register_is_saved(site, page):
    page.goto(f"{site}/registers")
    page.get_by_role("link", name="Private numbers").click()
    page.get_by_label("From").fill("2026-03-10 07:50:08")
    page.get_by_role("button", name="Show").click()
    expect(page.locator(".register tbody tr")).to_have_count(1)
    expect(page.locator(".register tbody")).to_contain_text(TRAIN)
    with page.expect_download() as saving:
        page.get_by_role("link", name="CSV").click()
    assert ",UDPR,BRRI,52," in Path(saving.value.path()).read_text(encoding="utf-8-sig")
    page.get_by_role("link", name="2026-03-10 07:50:10").click()
    page.wait_for_selector(".workbench[data-ready]")
    expect(page.get_by_label("Time", exact=True)).to_have_value("07:50:10.000")
