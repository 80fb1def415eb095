"""Adding files: what the two routes answer, and the page as an officer uses it."""

import csv
import io
import json
import tempfile
import zipfile
from pathlib import Path
from threading import Event

import pytest
from openpyxl import Workbook
from playwright.sync_api import expect

from railtwin.dashboards.access import Access
from railtwin.dashboards.app import create_app
from railtwin.dashboards.pages.add.streaming import streamed
from railtwin.domain.events.layouts import LayoutAdded
from railtwin.infra.accounts import Accounts
from railtwin.infra.journal import Journal
from tests.access.people import OFFICER, PASSWORD, VIEWER, sign_in
from tests.mistakes import EITHER_WAY, wrong_table, zipped

JUNCTION = Path(__file__).parents[2] / "examples" / "junction"
TABLE = sorted((JUNCTION / "control-table").iterdir())
LOGGER, REGISTER, INPUTS = (JUNCTION / f"{name}.csv" for name in ("logger", "register", "inputs"))
EVERYTHING = {path.name: path.read_bytes() for path in (*TABLE, LOGGER, REGISTER, INPUTS)}
BROKEN = LOGGER.read_bytes().replace(b"C10TPR,UP", b"C10TPR,<i>?")
NAMED = {"station": "EXJN", "name": "Example Jn"}

DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
  document.querySelector(".drop").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


@pytest.fixture
def journal(tmp_path):
    with Journal.open(tmp_path / "store.db") as empty:
        yield empty


def post(client, route, files, **fields):
    data = {"files": [(io.BytesIO(content), name) for name, content in files.items()], **fields}
    return client.post(f"/add/{route}", data=data)


def messages(*arguments, **fields):
    return [json.loads(line) for line in post(*arguments, **fields).text.splitlines()]


def outcome(*arguments, **fields):
    return messages(*arguments, **fields)[-1]


def test_a_preview_reads_evidence_by_the_layout_beside_it_and_leaves_nothing(
    client, journal, tmp_path, monkeypatch
):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    head = journal.head()
    html = outcome(client, "preview", EVERYTHING, **NAMED)["html"]

    assert "17 routes" in html
    assert "<strong>EXJN</strong>, from 18 March 2026, 05:55:00" in html
    assert "relays not understood" not in html
    assert (journal.head(), list(scratch.iterdir())) == (head, [])


def test_a_preview_shows_the_flaws_of_the_record(client):
    rows = [
        {"at": f"2026-03-10T06:00:{seq:02}Z", "station": "NEW", "source": "<i>", "seq": seq}
        | {"type": "relay", "relay": "7TPR", "state": state}
        for seq, state in ((1, "up"), (2, "down"), (9, "up"))
    ]
    html = outcome(client, "preview", {"new.jsonl": "\n".join(map(json.dumps, rows)).encode()})["html"]

    assert "<td>12.5%</td><td>serial numbers missing (1)</td>" in html
    assert "<i>" not in html


def test_storing_tells_its_progress_and_keeps_the_senders_names_for_the_files(client, journal):
    files = {name.replace("logger", "../मार्च"): content for name, content in EVERYTHING.items()}
    *progress, last = messages(client, "store", files, **NAMED)

    assert list(dict.fromkeys(it["stage"] for it in progress)) == [
        "Building the layout",
        "Storing",
        "Replaying",
    ]
    assert {"stage": "Storing", "percent": 100} in progress
    assert last["replay"].startswith("/replay?station=EXJN&at=2026-03-18T06:38:50")
    assert [it.name for it in journal.ingests()] == ["मार्च.csv", "register.csv"]
    assert journal.decisions(LayoutAdded)[0].decision.file == "routes.csv, sections.csv, inputs.csv"
    assert not outcome(client, "preview", files, **NAMED)["isNew"]


def test_with_no_finding_the_replay_opens_where_the_logger_begins(client):
    files = {
        "logger.csv": b"Relay,Status,Time\n211TPR,UP,18/03/2026 06:10:00\n212TPR,UP,18/03/2026 06:10:00\n",
        "collars.csv": b"Date,Time,Button,State\n18/03/2026,05:00,A,placed\n",
    }
    assert "at=2026-03-18T06:10:00" in outcome(client, "store", files, station="UDPR")["replay"]


def test_a_broken_row_is_stored_round_only_when_asked(client, journal):
    assert outcome(client, "store", {"march.csv": BROKEN})["error"].startswith("march.csv, line 17: Status")
    assert journal.ingests() == []
    outcome(client, "store", {"march.csv": BROKEN}, skip_bad="true")
    assert [it.rejected for it in journal.ingests()] == [1]


def test_what_a_files_times_leave_open_can_be_answered_on_the_page(client):
    files = {"a.csv": b"Time,Relay,Status\n26-03-18 12:59:50,1TPR,UP\n26-03-18 01:00:10,1TPR,DN\n"}
    assert "Hours, under More options" in outcome(client, "preview", files, station="UDPR")["error"]
    shown = outcome(client, "preview", files, station="UDPR", hours="pm", date_order="year-first")
    assert "2026" in shown["html"] and "13:00:10" in shown["html"]


def test_advice_on_the_order_of_dates_names_the_pages_own_field(client):
    files = {"a.csv": b"Time,Relay,Status\n02/04/2026 14:00:00,1TPR,UP\n"}
    shown = outcome(client, "preview", files, station="UDPR")["html"]
    assert "if not, set Dates, under More options, to month first" in shown


def test_an_archives_members_and_an_unknown_format_are_named_as_the_sender_knows_them(client):
    export = b"Stamp,Signal,Type,Val\n18/03/2026 06:00:07,1TPR,relay,UP\n18/03/2026 06:00:09,1TPR,relay,DN\n"
    assert "headings under More options" in outcome(client, "preview", {"a.csv": export})["error"]

    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("a.csv", export)
    columns = {"time_column": "Stamp", "relay_column": "Signal", "status_column": "Val"}
    shown = outcome(client, "preview", {"logs.zip": packed.getvalue()}, station="UDPR", **columns)
    assert "<h2>logs.zip/a.csv</h2>" in shown["html"]


@pytest.mark.parametrize(
    ("name", "content", "heading"),
    [
        ("halt.json", '{"code": "EXH", "tracks": [{"name": "1T"}]}', "EXH (Asia/Kolkata): 1 track"),
        ("halt.toml", 'code = "EXH"\n[[tracks]]\nname = "1T"', "EXH (Asia/Kolkata): 1 track"),
        ("bad.toml", 'code = "EXH"\n[[points]]\nname = "1"\ntrack = "1T"', "The layout cannot be used"),
        (
            "events.json",
            '[{"at": "2026-03-18T06:00", "source": "S", "type": "track", "track": "1T", "state": "clear"}]',
            "events.json",
        ),
    ],
)
def test_layouts_are_told_from_evidence(client, name, content, heading):
    shown = outcome(client, "preview", {name: content.encode()}, station="EXH")
    assert f"<h2>{heading}</h2>" in shown["html"]
    assert shown["isFaulty"] == (name == "bad.toml")


def _as_workbook(files):
    book = Workbook()
    for name, content in files.items():
        sheet = book.create_sheet(name)
        for row in csv.reader(content.decode("utf-8-sig").splitlines()):
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize(("name", "pack"), [("all.zip", zipped), ("all.xlsx", _as_workbook)])
def test_a_layout_and_its_evidence_can_come_in_one_file(client, journal, name, pack):
    assert "finding=" in outcome(client, "store", {name: pack(EVERYTHING)}, **NAMED)["replay"]
    assert len(journal.ingests()) == 2
    assert len(journal.directory().layout("EXJN").inputs) == 9


def test_what_is_not_used_is_named(client):
    files = {"a.zip": zipped({"halt.toml": 'code = "EXH"', "read me.txt": "From the SSE."})}
    assert "read me.txt is passed over" in outcome(client, "preview", files)["html"]
    html = outcome(client, "preview", {"log.csv": LOGGER.read_bytes()}, station="UDPR", name="Udaipura")[
        "html"
    ]
    assert "UDPR was not used" in html and "Station name is for a layout" in html


@pytest.mark.parametrize("content", [b"", b"Time,Relay,Status\n"])
def test_an_empty_file_is_said_to_be_empty(client, content):
    shown = outcome(client, "preview", {"log.csv": content}, station="UDPR")
    assert shown["isEmpty"] and "the file is empty" in shown["html"]


def test_two_files_of_one_name_are_both_stored_unless_they_are_the_same(client, journal):
    contents = (EITHER_WAY, EITHER_WAY.replace(b"06:00", b"07:00"), EITHER_WAY)
    files = [(io.BytesIO(it), "log.csv") for it in contents]
    assert "replay" in client.post("/add/store", data={"files": files, "station": "UDPR", "by": "Asha"}).text
    assert [(it.name, it.by) for it in journal.ingests()] == [("log.csv", "Asha"), ("log (2).csv", "Asha")]


def test_a_file_read_in_another_way_is_offered_in_place_of_the_first(client, journal):
    files, again = {"log.csv": EITHER_WAY}, {"station": "UDPR", "date_order": "month-first"}
    outcome(client, "store", files, station="UDPR")
    assert outcome(client, "preview", files, **again)["readOtherwise"] == [1]
    outcome(client, "store", files, replace="1", **again)
    assert [it.status for it in journal.ingests()] == ["retracted", "stored"]


def test_another_stations_table_is_shown_for_what_it_would_do(client, journal):
    outcome(client, "store", EVERYTHING, **NAMED)
    head = journal.head()
    shown = outcome(client, "preview", {"routes.csv": wrong_table()}, station="EXJN")
    assert "another station's" in shown["doubt"] and "signals removed: " in shown["html"]
    assert "Gone: spad" in shown["html"]
    assert journal.head() == head


def test_wrong_requests_are_explained(client):
    assert "from 1 to 500 files" in post(client, "preview", {}).json["error"]
    assert "Mars" in post(client, "preview", EVERYTHING, zone="Mars/Olympus").json["error"]
    assert outcome(client, "preview", {"photo.jpg": bytes(range(256))})["error"].startswith("photo.jpg: ")


@pytest.mark.parametrize("must_finish", [True, False])
def test_work_that_nobody_waits_for_stops_unless_it_must_finish(must_finish):
    browser_gone, ended, stages = Event(), Event(), []

    def work(stage):
        browser_gone.wait()
        try:
            stages.append(stage("Storing"))
        finally:
            ended.set()

    streamed(work, must_finish=must_finish).close()
    browser_gone.set()
    assert ended.wait(20)
    assert bool(stages) == must_finish


def test_only_an_officer_may_add_and_is_recorded(journal, tmp_path):
    accounts = Accounts(tmp_path / "users.json")
    accounts.put(OFFICER, "officer", PASSWORD)
    accounts.put(VIEWER, "viewer", PASSWORD)
    client = create_app(journal, Access(accounts=accounts)).server.test_client()

    sign_in(client, VIEWER)
    assert [post(client, route, EVERYTHING).status_code for route in ("preview", "store")] == [403, 403]
    sign_in(client, OFFICER)
    outcome(client, "store", EVERYTHING, **NAMED)
    assert {it.by for it in (*journal.ingests(), *journal.decisions(LayoutAdded))} == {OFFICER}


@pytest.mark.browser
def test_from_an_empty_store_through_a_layout_and_its_logs_to_the_replay(site, page):
    expect.set_options(timeout=30_000)
    chooser, store = (
        page.get_by_label("Files", exact=True),
        page.get_by_role("button", name="Store and replay"),
    )
    page.goto(site)
    page.locator("main").get_by_role("link", name="Add files").click()

    chooser.set_input_files(TABLE)
    expect(page.get_by_role("alert")).to_contain_text("fill in Station code")
    page.get_by_label("Station code").fill("EXJN")
    page.get_by_label("Station name").fill("Example Jn")
    expect(page.get_by_role("img", name="The yard of Example Jn")).to_contain_text("S-10")
    # The cursor is still in the field, and a hand takes time over a click.
    store.click(delay=100)
    expect(page.get_by_role("status")).to_contain_text("Now drop the station's logs")

    page.evaluate(DROP, [["<b>march.csv", BROKEN.decode()], ["register.csv", REGISTER.read_text("utf-8")]])
    expect(page.get_by_role("heading", name="<b>march.csv")).to_be_visible()
    expect(page.locator(".notice.critical")).to_contain_text(
        "line 17: Status should be one of up, down; it is '<i>?'"
    )
    with page.expect_download() as draft:
        page.get_by_role("link", name="EXJN-inputs.csv").click()
    assert "N_TGT,other" in draft.value.path().read_text("utf-8-sig")

    page.evaluate(DROP, [["register.csv", ""]])
    expect(page.get_by_role("heading", name="register (2).csv")).to_be_visible()
    page.get_by_role("button", name="Remove register.csv").last.click()

    chooser.set_input_files(INPUTS)
    expect(page.get_by_role("heading", name="9 inputs")).to_be_visible()
    expect(store).to_be_disabled()
    page.get_by_label("Skip the broken row").check()
    store.click()

    expect(page.locator(".observed")).to_contain_text("Line clear was taken on EXJN-EXN")
    page.get_by_text("Signal passed at danger").first.click()
    expect(page.locator(".observed")).to_contain_text("Train 58021 passed S-5")
    expect(page.locator(".stage .title")).to_contain_text("Simulated")


def test_a_speed_record_needs_its_train(client, journal):
    files = {"loco.csv": b"Time,Speed,Distance\n14/04/2026 06:23:04,65,10\n"}

    assert "fill in Train" in json.dumps(outcome(client, "preview", files, station="UDPR"))
    outcome(client, "store", files, station="UDPR", train="30412")
    assert [it.source for it in journal.streams()] == ["30412-SPM"]
