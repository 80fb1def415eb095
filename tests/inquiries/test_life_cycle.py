from pathlib import Path
from zipfile import ZipFile

import pytest

from tests.inquiries.evidence import DAY, ENTRIES, PERIOD, logger_rows
from tests.record import write_rows

NAME = "BRTG-2026-03-10"


@pytest.fixture
def inquiry(cli, tmp_path, monkeypatch):
    """Runs `railtwin inquiry` on one that is open."""
    monkeypatch.setenv("RAILTWIN_OFFICER", "Officer")
    cli("ingest", write_rows(tmp_path / "logger.jsonl", logger_rows()))
    assert open_one(cli).out.strip() == NAME
    return lambda command, *more: cli("inquiry", command, NAME, *more)


def open_one(cli, *more):
    return cli(
        "inquiry", "open", "BRTG", "--from", PERIOD[0], "--to", PERIOD[1], "--title", "A near miss", *more
    )


def test_each_source_of_entries_has_its_own_clock(cli, inquiry):
    Path("entries.csv").write_text(ENTRIES, encoding="utf-8")

    def listed():
        return [(it["at"][11:19], it["source"]) for it in inquiry("show", "--json").json["entries"]]

    assert "New: 4" in inquiry("entries", "entries.csv").out
    assert [source for _, source in listed()] == ["Control chart", "CCTV"] * 2
    cli("clock", "set", "cctv", "--fast", 100, "--reason", "Compared")
    assert listed()[:3] == [("06:00:30", "CCTV"), ("06:01:00", "Control chart"), ("06:03:20", "CCTV")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [("", "is empty"), (f"Time,Relay,Status\n{DAY} 06:01:00,3TPR,DOWN\n", "other evidence")],
)
def test_only_timed_entries_go_on_record_as_such(cli, inquiry, content, cause):
    Path("entries.csv").write_text(content, encoding="utf-8")

    assert cause in inquiry("entries", "entries.csv").err
    assert (len(inquiry("show", "--json").json["steps"]), len(cli("ingests", "--json").json)) == (1, 1)


def test_steps_come_in_order_and_each_has_its_author(cli, inquiry):
    assert "already" in open_one(cli, "--reference", NAME.lower()).err
    assert open_one(cli).out.strip() == f"{NAME}-2"
    assert "needs the name" in inquiry("write", "conclusion", "Hasty", "--by", " ").err
    inquiry("write", "conclusion", "Hasty", "--by", "Deputy")
    inquiry("withdraw", "k1", "--reason", "Too soon")
    assert "no 'K1'" in inquiry("withdraw", "K1", "--reason", "Again").err
    assert "needs a conclusion" in inquiry("close").err
    assert "K2" in inquiry("write", "conclusion", "Considered").out
    assert "before it is sealed" in inquiry("seal", "--out", "early.zip").err
    inquiry("close")
    assert "is closed" in inquiry("write", "recommendation", "Late").err

    assert [it["by"] for it in inquiry("show", "--json").json["steps"]] == [
        "Officer",
        "Deputy",
        *["Officer"] * 3,
    ]
    assert [it["status"] for it in cli("inquiry", "list", "--json").json] == ["closed", "open"]
    assert not Path("early.zip").exists()


def test_the_bundle_carries_the_inquiry_to_another_store(cli, inquiry):
    Path("entries.csv").write_text(ENTRIES, encoding="utf-8")
    inquiry("entries", "entries.csv")
    cli("clock", "set", "CCTV", "--fast", 10, "--reason", "Compared")
    for state, at in (("open", "06:00"), ("open", "06:10"), ("closed", "06:10")):
        inquiry("claim", "LC-165", state, "--at", at, "--made-by", "Gateman")
    inquiry("exhibit", "yard", "--at", "06:05", "--caption", "The train")
    inquiry("write", "conclusion", "All was well.")
    inquiry("close")
    fingerprint = inquiry("seal", "--out", "sealed.zip").out.split()[-1]
    assert cli("verify", "sealed.zip", "--fingerprint", fingerprint, "--json").json["inquiry"] == NAME

    for _ in range(2):
        assert cli("ingest", "sealed.zip", "--store", "other.db").code == 0
    here, there = (inquiry("show", "--json", *store).json for store in ((), ("--store", "other.db")))
    assert [it["answer"] for it in here["claims"]] == ["supported", "contradicted", "supported"]
    assert len(here["entries"]) == 4
    for shown in (here, there):
        del shown["steps"][-1]["at"]
        shown["claims"] = [(it["statement"], it["answer"], it["reason"]) for it in shown["claims"]]
    assert there == here

    cli("ingest", "logger.jsonl", "--store", "third.db")
    open_one(cli, "--store", "third.db")
    cli("ingest", "sealed.zip", "--store", "third.db")
    listed = cli("inquiry", "list", "--json", "--store", "third.db").json
    assert {it["reference"]: it["status"] for it in listed} == {
        NAME: "open",
        f"{NAME}-{fingerprint[:8]}": "sealed",
    }

    with ZipFile("sealed.zip") as whole, ZipFile("altered.zip", "w") as altered:
        for name in whole.namelist():
            altered.writestr(name, whole.read(name).replace(b"All was well", b"All was ill"))
    assert "inquiry.json has been altered" in cli("verify", "altered.zip").err


@pytest.mark.parametrize(
    ("drawn", "cause"),
    [
        (("relays", "--item", "track:nope"), "nothing at BRTG is called 'track:nope'"),
        (("relays", "--item", "signal:3T"), "nothing at BRTG is called 'signal:3T'"),
        (("relays", "--item", "relay:NOPE"), "no row of a relay 'NOPE'"),
        (("speed", "--train", "999"), "no train 999"),
    ],
)
def test_an_exhibit_of_what_does_not_exist_is_refused(inquiry, drawn, cause):
    assert cause in inquiry("exhibit", *drawn, "--caption", "Nothing").err
    assert inquiry("show", "--json").json["exhibits"] == []


def test_a_chart_has_the_records_spellings_and_names_a_row_that_it_lacks(cli, inquiry):
    Path("relays.csv").write_text(f"Time,Relay,Status\n{DAY} 05:55:00,XYZR,DOWN\n", encoding="utf-8")
    cli("ingest", "relays.csv", "--station", "BRTG", "--source", "OTHER-DL", "--mix-simulated")
    rows = ("Signal: s3", "relay:xyzr", "lamp:nope")

    inquiry("exhibit", "relays", *(f"--item={it}" for it in rows), "--caption", "Three rows")
    inquiry("report", "--out", "report.html")

    report = Path("report.html").read_text(encoding="utf-8")
    assert "The record shows nothing of lamp nope then." in report
    assert ">relay XYZR</text>" in report


def test_the_bundle_holds_the_earlier_row_on_which_a_claim_is_contradicted(cli, inquiry):
    answer = inquiry("claim", "S-2", "green", "--at", "06:00", "--made-by", "Driver", "--json").json
    inquiry("write", "conclusion", "It was red.")
    inquiry("close")
    inquiry("seal", "--out", "sealed.zip")

    [cited] = answer["evidence"]
    assert (answer["answer"], cited["at"][11:19]) == ("contradicted", "05:50:00")
    with ZipFile("sealed.zip") as bundle:
        assert cited["id"] in bundle.read("cited.jsonl").decode()
    assert cli("verify", "sealed.zip").code == 0
