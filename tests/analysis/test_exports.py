"""`--out`, on the one command that stands for all that have it."""

import sys

import pandas as pd
import pytest
from openpyxl import load_workbook

from railtwin.api.exports import write_frame
from tests.record import rows_of, write_rows
from tests.replay.traffic import a_spad

READERS = {"csv": pd.read_csv, "xlsx": pd.read_excel, "PARQUET": pd.read_parquet}


def test_each_format_holds_what_the_json_does(cli, tmp_path):
    cli("ingest", write_rows(tmp_path / "day.jsonl", rows_of(a_spad())))
    listed = cli("findings", "--json").json

    for suffix, read in READERS.items():
        assert cli("findings", "--out", f"found.{suffix}").out == ""
        frame = read(tmp_path / f"found.{suffix}")
        assert list(frame["message"]) == [it["message"] for it in listed] != []
        assert pd.Timestamp(frame["at"][0]).tz_localize(None) == pd.Timestamp(listed[0]["at"][:-6])


def test_text_stays_text_and_the_sheet_names_its_clock(tmp_path):
    at = pd.to_datetime(["2026-07-01T09:00Z", None]).tz_convert("Europe/London")
    frame = pd.DataFrame({"train": ["=1+1", "007"], "at": at, "evidence": [["@a", "b"], []]})

    write_frame(frame, tmp_path / "it.xlsx", "Trains")
    write_frame(frame, tmp_path / "it.csv", "Trains")

    sheet = load_workbook(tmp_path / "it.xlsx")["Trains, London time"]
    assert [(it.value, it.data_type) for it in sheet["A"][1:]] == [("=1+1", "s"), ("007", "s")]
    assert (sheet["B2"].value.hour, sheet["B3"].value) == (10, None)
    lines = (tmp_path / "it.csv").read_text("utf-8-sig").splitlines()
    assert lines[1:] == ["'=1+1,2026-07-01T10:00:00.000+01:00,'@a b", "007,,"]


def test_a_write_that_fails_leaves_the_old_file(tmp_path):
    (old := tmp_path / "it.parquet").write_bytes(b"old")

    with pytest.raises(ValueError, match="convert"):
        write_frame(pd.DataFrame({"it": [object()]}), old, "It")

    assert [it.read_bytes() for it in tmp_path.iterdir()] == [b"old"]


def test_a_file_that_cannot_be_written_is_refused_before_the_work(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)

    assert cli("findings", "--out", "it.txt").err == "error: it.txt must end in .xlsx or .csv or .parquet\n"
    assert cli("findings", "--out", "it.parquet").err.startswith("error: Parquet needs an extra")
