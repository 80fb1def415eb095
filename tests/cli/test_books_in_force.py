"""A clause is cited as broken only where its book is in force, and a store can take a corrected layout."""

import gzip
from pathlib import Path

import pytest

from railtwin.domain.books import Clause, cite, is_in_force
from railtwin.domain.layout.station import Layout
from railtwin.domain.rules import all_rules
from railtwin.infra.stations import bundled_layouts

ROOT = Path(__file__).parents[2]
TABLE = ROOT / "examples" / "junction" / "control-table"
BUNDLED = bundled_layouts()
BOOKS = {"Rules No. 451": "UDPR", "Rules No. 03": "BRTG", "Block Working Manual": None}


@pytest.mark.parametrize("code", ["UDPR", "BRRI", "TKMG", "BRTG", "DNM", "BYY"])
def test_no_bundled_station_is_held_to_another_stations_book(code):
    citations = [cite(rule.clauses, BUNDLED[code]) for rule in all_rules().values()]
    foreign = [title for title, home in BOOKS.items() if home != code]

    assert [it for it in citations if is_in_force(it) and any(title in it for title in foreign)] == []


def test_a_neighbours_book_is_the_one_to_compare():
    clauses = all_rules()["entry_without_line_clear"].clauses

    assert cite(clauses, BUNDLED["DNM"], [BUNDLED["BRTG"]]) == (
        "Compare Station Working Rules No. 03, 3.0 (not named as in force at this station)"
    )


@pytest.mark.parametrize(("zone", "binds"), [("Asia/Kolkata", True), ("Europe/London", False)])
def test_the_signal_engineering_manual_holds_in_india(zone, binds):
    assert is_in_force(cite((Clause("sem", "track bobbing"),), Layout(code="X", zone=zone))) == binds


def test_a_control_table_is_given_its_books_and_keeps_them(cli):
    assert cli("layout", "add", TABLE, "--station", "EXJN", "--book", "bwm-d").code == 0
    assert cli("layout", "add", TABLE, "--station", "EXJN").out.startswith("Unchanged")

    assert cli("layout", "show", "EXJN", "--json").json["books"] == ["bwm-d"]
    assert "In force: Block Working Manual" in cli("layout", "show", "EXJN").out


def test_a_book_that_railtwin_lacks_is_refused(cli):
    refused = cli("layout", "add", TABLE, "--station", "EXJN", "--book", "swr451")

    assert refused.code == 1
    assert "is swr-451 meant" in refused.err


@pytest.mark.parametrize(("books", "binds"), [((), False), (("--book", "swr-451"), True)])
def test_a_finding_and_its_report_say_whether_the_clause_binds(cli, books, binds):
    lamp = '{"at": "2026-03-10T06:00:0%d", "source": "DL", "station": "EXJN", "type": "power", "supply": "AT"'
    Path("power.jsonl").write_text(f'{lamp % 0}, "state": "on"}}\n{lamp % 5}, "state": "off"}}\n', "utf-8")
    cli("layout", "add", TABLE, "--station", "EXJN", *books)
    cli("ingest", "power.jsonl")
    cli("report", "EXJN", "--from", "2026-03-10", "--to", "2026-03-11", "--out", "report.html")

    [found] = cli("findings", "--json").json
    assert (found["clause_in_force"], found["clause"].startswith("Compare")) == (binds, not binds)
    assert ("For comparison" in Path("report.html").read_text("utf-8")) != binds


@pytest.fixture
def old_store(cli):
    Path("store.db").write_bytes(gzip.decompress((ROOT / "tests/journal/format-1.db.gz").read_bytes()))
    return cli


def test_a_store_keeps_its_copy_of_a_bundled_layout_until_it_is_updated(old_store):
    cli = old_store
    before = cli("findings", "--station", "UDPR", "--json")
    assert "railtwin layout update" in before.err
    assert cli("layout", "show", "UDPR", "--json").json["books"] == ["swr-451", "bwm-d"]

    assert "UDPR" in cli("layout", "update").out

    after = cli("findings", "--station", "UDPR", "--json")
    assert (after.json, after.err) == (before.json, "")
    assert cli("layout", "show", "UDPR", "--json").json["books"] == ["swr-451"]
    assert "no bundled layout that is out of date" in cli("layout", "update").out
    assert cli("verify").code == 0


def test_an_update_leaves_a_users_own_layout_alone(old_store):
    cli = old_store
    own = cli("layout", "show", "UDPR", "--json").out.replace("Udaipura", "Ours")
    Path("own.json").write_text(own, "utf-8")
    cli("layout", "add", "own.json")

    assert "UDPR" not in cli("layout", "update").out
    assert cli("layout", "show", "UDPR", "--json").json["name"] == "Ours"
