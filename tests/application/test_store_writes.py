"""What the command line and the pages can put on record, a program can."""

import json
from pathlib import Path

import pytest

import railtwin
from railtwin.domain.moments import HOUR, to_datetime
from railtwin.infra.journal import Journal
from railtwin.infra.journal.chain import now
from tests.live.division import spad
from tests.record import write_rows
from tests.story import Story
from tests.trends.diary import Diary


@pytest.fixture
def opened(tmp_path):
    story = Story()
    story.now = now() - HOUR  # An alarm is a recent finding.
    rows = [it.event.model_dump(mode="json", exclude_none=True) for it in spad(story).entries]
    with railtwin.open(tmp_path / "store.db") as store:
        store.ingest(write_rows(tmp_path / "day.jsonl", rows), by="Rao")
        yield store


def written(tmp_path):
    with Journal.open(tmp_path / "store.db") as journal:
        return [(it.decision.topic, it.by) for it in journal.decisions() if "layout" not in it.decision.topic]


def test_an_inquiry_from_alarm_to_bundle(opened, tmp_path, cli):
    [found] = opened.findings(rule="spad").itertuples()

    opened.acknowledge(found.id, by="Controller")
    opened.acknowledge(found.id, by="Too late")
    opened.add_note("UDPR", found.at, "Fog", by="Rao", finding=found.id)
    opened.review(found.id, "confirmed", "No authority", by="Rao")
    number = opened.correct_clock("UDPR-DL", fast=47, reason="Compared with control", by="Das")
    assert (found.at - opened.findings(rule="spad").at[0, "at"]).total_seconds() == 47
    opened.withdraw_correction(number, "The wrong logger", by="Das")
    fingerprint = opened.seal("UDPR", found.at, to_datetime(now()), tmp_path / "sealed.zip")
    opened.retract("day.jsonl", "The wrong day")

    assert written(tmp_path) == [
        ("alarm_acknowledged.v1", "Controller"),
        ("note_added.v1", "Rao"),
        ("finding_reviewed.v1", "Rao"),
        ("clock_corrected.v1", "Das"),
        ("correction_withdrawn.v1", "Das"),
    ]
    assert cli("verify", "sealed.zip", "--fingerprint", fingerprint).code == 0
    assert opened.findings().empty


def test_a_layout_is_added_and_a_failure_followed_up(opened, tmp_path, cli):
    (tmp_path / "xyz.json").write_text(json.dumps({"code": "XYZ", "name": "Example"}), encoding="utf-8")
    opened.add_layout(tmp_path / "xyz.json", tz="Asia/Kolkata")
    opened.ingest(Diary().detect("21", "normal").wait(60).lose("21", 30).save(tmp_path / "xyz.jsonl"))

    opened.follow_up(opened.findings("XYZ").id[0], "action", "Oiled", by="SSE", done="2026-03-01 09:00")

    assert written(tmp_path) == [("action_taken.v1", "SSE")]
    assert cli("layout", "show", "XYZ", "--json").json["name"] == "Example"


def test_a_wrong_call_is_explained_and_stores_nothing(opened, tmp_path):
    found, before = opened.findings(rule="spad").id[0], opened.verify()
    for call, cause in [
        (lambda: opened.review(found, "guilty", "Seen", by="Rao"), "verdict: "),
        (lambda: opened.review(found, "confirmed", "Seen", by=" "), "by: "),
        (lambda: opened.review("0" * 16, "confirmed", "Seen", by="Rao"), "there is no finding"),
        (lambda: opened.retract(1, " "), "reason: "),
        (lambda: opened.seal("UDPR", "2000-01-01", "2100-01-01", tmp_path / "store.db"), "the store itself"),
    ]:
        with pytest.raises(railtwin.RailtwinError, match=cause):
            call()

    assert opened.verify() == before


def test_a_layout_is_given_the_name_that_its_exports_use(tmp_path):
    junction = Path(__file__).parents[2] / "examples" / "junction"
    with railtwin.open(tmp_path / "store.db") as store:
        store.add_layout(junction / "control-table", station="EXJN", name="Example Jn")
        [summary] = store.ingest(junction / "logger.csv", dry_run=True)
    assert summary["stations"] == ["EXJN"]
