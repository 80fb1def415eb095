"""A mistake in handing files over is named, and can be taken back."""

import io
import sys
from pathlib import Path

import pytest

import railtwin
from railtwin.domain.errors import StoreError
from railtwin.domain.events.layouts import LayoutAdded
from railtwin.infra.journal import Journal
from railtwin.infra.journal.writer import Writer
from tests.mistakes import EITHER_WAY, JUNCTION, LOGGER, TABLE, wrong_table, zipped

NAMED = ("--station", "EXJN", "--name", "Example Jn")


def spads(cli, *options):
    return [it["subject"] for it in cli("findings", "--rule", "spad", "--json", *options).json]


def statuses(cli, *command):
    return [it["status"] for it in cli(*command, "--json").json]


def write(name, content):
    Path(name).write_bytes(content)
    return name


@pytest.fixture
def junction(cli):
    cli("layout", "add", *TABLE, *NAMED)
    cli("ingest", LOGGER)


def test_a_withdrawn_layout_is_gone_from_the_findings_and_new_bundles_but_not_from_the_past(cli, junction):
    wrong = ("layout", "add", write("other.csv", wrong_table()), "--station", "EXJN")
    tried = cli(*wrong, "--dry-run")
    assert "Is it another station's?" in tried.err and "signals removed: " in tried.out
    assert "Gone: spad (critical) at EXJN, 2026-03-18 06:45:10" in tried.out
    assert statuses(cli, "layout", "history") == ["in force"]

    added = cli(*wrong, "--by", "Asha")
    *_, last = cli("layout", "history", "--json").json
    assert f"railtwin layout withdraw {last['number']} " in added.err
    assert "Gone: spad" in added.err
    assert (last["by"], statuses(cli, "layout", "history")) == ("Asha", ["superseded", "in force"])
    assert spads(cli) == []

    assert cli("layout", "withdraw", last["number"], "--reason", "Not ours").code == 0
    assert (spads(cli), statuses(cli, "layout", "history")) == (["S-5"], ["in force", "withdrawn"])
    assert spads(cli, "--known-at", last["received"]) == []
    assert "already withdrawn" in cli("layout", "withdraw", last["number"], "--reason", "Again").err
    assert "no layout or input map 9999" in cli("layout", "withdraw", 9999, "--reason", "None").err
    assert cli("verify").code == 0

    cli("seal", "EXJN", "--from", "2026-03-18T06:40", "--to", "2026-03-18T06:50", "--out", "b.zip")
    cli("ingest", "b.zip", "--store", "far.db")
    assert spads(cli, "--store", "far.db") == ["S-5"]
    assert statuses(cli, "layout", "history", "--store", "far.db") == ["in force"]

    assert cli(*wrong).out.startswith("Added")


def test_a_stations_only_layout_and_a_map_can_be_withdrawn_from_python(store):
    with railtwin.open(store) as opened:
        opened.add_layout(TABLE, JUNCTION / "inputs.csv", station="EXJN")
        layout, inputs = opened.layout_history()
        opened.withdraw_layout(inputs["number"], "Wrong", by="Asha")
        opened.withdraw_layout(layout["number"], "Wrong")
        assert opened.layout_history()[1]["withdrawal"]["by"] == "Asha"
        with pytest.raises(railtwin.RailtwinError, match="EXJN"):
            opened.state("EXJN")


def test_a_bundled_layout_is_journalled_when_it_comes_back_and_cannot_be_withdrawn(cli):
    cli("layout", "add", write("other.csv", wrong_table()), "--station", "UDPR")
    cli("layout", "withdraw", 1, "--reason", "Not ours")
    with Journal.open("store.db") as journal:
        [standing] = journal.layouts()
        assert isinstance(standing.decision, LayoutAdded) and standing.decision.file is None
    assert "came with railtwin" in cli("layout", "withdraw", standing.position, "--reason", "No").err


def test_the_same_file_read_in_another_way_is_named_and_can_replace_the_first(cli):
    log, copy = write("log.csv", EITHER_WAY), write("copy.csv", EITHER_WAY)
    cli("ingest", log, "--station", "UDPR")
    assert "--replace" not in cli("ingest", log, "--station", "UDPR").err
    assert "--replace 1" in cli("ingest", log, "--station", "UDPR", "--tz", "UTC", "--dry-run").err

    again = ("ingest", copy, "--station", "UDPR", "--date-order", "month-first")
    assert "--replace 1" in cli(*again).err
    assert "--replace" not in cli(*again, "--replace", 1, "--dry-run").err
    assert statuses(cli, "ingests") == ["stored", "stored"]
    cli(*again, "--replace", "log.csv")
    assert {it["at"][:10] for it in cli("events", "--json").json} == {"2026-03-04"}
    assert "nothing to replace" in cli(*again, "--replace", 1).err


def test_a_store_that_fails_while_a_file_is_replaced_never_counts_both(cli, monkeypatch):
    def fail(*_):
        raise StoreError("the disk is full")

    log = write("log.csv", EITHER_WAY)
    cli("ingest", log, "--station", "UDPR")
    monkeypatch.setattr(Writer, "retract", fail)
    failed = cli("ingest", log, "--station", "UDPR", "--date-order", "month-first", "--replace", 1)

    assert "the disk is full" in failed.err
    assert statuses(cli, "ingests") == ["stored", "unfinished"]


@pytest.mark.parametrize("content", [b"", b"Time,Relay,Status\n", b"\x00\x01\x02", EITHER_WAY])
def test_a_file_stays_if_what_should_replace_it_is_empty_broken_or_itself(cli, content):
    cli("ingest", write("log.csv", EITHER_WAY), "--station", "UDPR")
    cli("ingest", write("new.csv", content), "--station", "UDPR", "--replace", 1)
    assert statuses(cli, "ingests") == ["stored"]


@pytest.mark.parametrize("content", [b"", b"\xef\xbb\xbf\r\n", b"Time,Relay,Status\n"])
def test_an_empty_file_is_said_to_be_empty(cli, content):
    assert "the file is empty" in cli("ingest", write("log.csv", content), "--station", "UDPR").out


@pytest.mark.parametrize(
    ("content", "cause"), [(b"\n", "the file is empty"), (b"Signal,Route,Tracks\n", "but no rows under them")]
)
@pytest.mark.parametrize("beside", [(), (JUNCTION / "inputs.csv",)])
def test_an_empty_control_table_is_refused_with_the_cause(cli, content, cause, beside):
    refused = cli("layout", "add", write("table.csv", content), *beside, "--station", "EXJN")
    assert refused.code == 1 and "table.csv: " in refused.err and cause in refused.err


def test_a_station_code_that_is_not_used_is_explained(cli, junction):
    assert "UDPR was not used" in cli("ingest", LOGGER, "--station", "UDPR").err
    assert "not used" not in cli("ingest", LOGGER, "--station", "example jn").err


def test_an_archive_with_a_layout_and_evidence_is_stored_whole_or_not_at_all(cli):
    files = {it.name: it.read_bytes() for it in (*TABLE, LOGGER)} | {"read me.txt": b"From the SSE."}
    broken = write(
        "broken.zip", zipped(files | {"logger.csv": files["logger.csv"].replace(b",UP", b",?", 1)})
    )
    assert "logger.csv, line" in cli("ingest", broken, *NAMED).err
    whole = write("all.zip", zipped(files))
    assert "give --station" in cli("ingest", whole).err
    assert "EXJN-DL: 100% covered" in cli("ingest", whole, *NAMED, "--dry-run").out
    assert statuses(cli, "layout", "history") == []

    assert "17 routes" in cli("ingest", whole, *NAMED).out
    assert spads(cli) == ["S-5"]

    other = write("other.zip", zipped({"table.csv": wrong_table(), "logger.csv": files["logger.csv"]}))
    assert "was not added: it would alter" in cli("ingest", other, "--station", "EXJN").err
    assert statuses(cli, "layout", "history") == ["in force"]


def test_a_map_beside_evidence_does_not_overrule_the_one_on_record(cli):
    header = b"input,kind,name,up_means\n"
    cli("layout", "add", write("map.csv", header + b"16TPR,track,16T,clear\n"), "--station", "NEW")
    both = zipped({"map.csv": header + b"16TPR,track,16T,occupied\n", "log.csv": EITHER_WAY})
    assert "was not added" in cli("ingest", write("both.zip", both), "--station", "NEW").err
    assert cli("state", "NEW", "--json").json["tracks"] == {"16T": "occupied"}


def test_a_new_password_keeps_the_role(cli, monkeypatch):
    def add(*options):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"a long enough password\n"), "utf-8"))
        cli("user", "add", "Asha", "--password-stdin", *options)
        return cli("user", "list", "--json").json[0]["role"]

    assert [add("--role", "officer"), add(), add("--role", "viewer")] == ["officer", "officer", "viewer"]
