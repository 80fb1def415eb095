"""`import railtwin`, with arguments as programs really hold them."""

from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

import railtwin
from tests.record import rows_of, write_rows
from tests.replay.traffic import a_spad

ROWS = rows_of(a_spad())


@pytest.fixture
def opened(tmp_path):
    with railtwin.open(tmp_path / "store.db") as store:
        yield store


def test_a_session_from_files_to_findings(opened, tmp_path):
    assert opened.events().empty and "rule" in opened.findings().columns
    files = [write_rows(tmp_path / "a.jsonl", ROWS[:-5]), str(write_rows(tmp_path / "b.jsonl", ROWS[-5:]))]

    assert sum(summary["new"] for summary in opened.ingest(files)) == len(ROWS)

    assert [summary["new"] for summary in opened.ingest(*files) + opened.ingest(tmp_path.glob("a.*"))] == [
        0
    ] * 3
    [spad] = opened.findings("udaipura", rule="spad").itertuples()
    assert set(spad.evidence) <= set(opened.events()["id"])
    assert opened.state("UDPR", spad.at)["tracks"]["1/2T"] == "occupied"
    assert opened.verify(opened.verify())


def test_any_kind_of_time_will_do(opened, tmp_path):
    opened.ingest(write_rows(tmp_path / "a.jsonl", ROWS))
    local = pd.Timestamp("2026-03-10 06:05")
    aware = datetime(2026, 3, 10, 0, 35, tzinfo=UTC)

    for at in (local, local.to_pydatetime(), local.to_datetime64(), aware, pd.Timestamp(aware)):
        assert opened.state("UDPR", at) == opened.state("UDPR", "2026-03-10T06:05:00+05:30")
    assert len(opened.events(start=date(2026, 3, 10), end=date(2026, 3, 10))) == len(ROWS)


def test_a_time_that_daylight_saving_repeats_or_skips_needs_an_offset(opened, tmp_path):
    event = {"at": "2026-07-01T12:00:00", "source": "XX-DL", "station": "XX", "type": "heartbeat"}
    opened.ingest(write_rows(tmp_path / "a.jsonl", [event]), tz=ZoneInfo("Europe/London"))

    assert opened.state("XX")["at"] == "2026-07-01T12:00:00.000+01:00"
    for at in ("2026-10-25T01:30", pd.Timestamp("2026-03-29T01:30")):
        with pytest.raises(railtwin.RailtwinError, match="daylight saving"):
            opened.state("XX", at)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda store: store.state("UDPR", pd.NaT), "not a time"),
        (lambda store: store.state("UDPR", 1.5), "not a time"),
        (lambda store: store.state(None), "name a station"),
        (lambda store: store.state("UDRP", "2026-03-10"), "did you mean UDPR"),
        (lambda store: store.ingest("missing.csv"), "missing.csv"),
        (lambda store: store.ingest("missing.csv", tz="Mars/Olympus"), "not a time zone"),
        (lambda store: store.verify("abc"), "a fingerprint is"),
        (lambda store: store.close() or store.events(), "has been closed"),
    ],
)
def test_a_mistake_is_one_of_our_errors(opened, call, cause):
    with pytest.raises(railtwin.RailtwinError, match=cause):
        call(opened)
