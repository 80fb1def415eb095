import sqlite3
import zipfile
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime

import pytest

import railtwin
from railtwin.api.rule_loading import load_rules
from railtwin.dashboards.app import create_app
from railtwin.dashboards.casebooks import check_also
from railtwin.domain.moments import to_millis
from railtwin.infra.journal import Journal
from railtwin.rules import Mark, Panel, Rule, TrackChanged, on
from tests.record import rows_of, write_rows
from tests.replay.traffic import a_spad, numbers_exchanged

FILE = """\
from railtwin.rules import Rule, TrackChanged, on
class Entered(Rule):
    code, severity = "spad", "critical"
    @on(TrackChanged)
    def check(self, twin, track):
        if (track.name, track.value) == ("16T", "occupied"):
            self.report(twin, track.name, "Entered.", [track.mark])
"""


@dataclass
class Counts(Rule):
    code, severity = "counts", "info"
    entered: list[Mark] = field(default_factory=list)

    @on(TrackChanged)
    def check(self, twin, track):
        if (track.name, track.value) == ("16T", "occupied"):
            self.entered.append(track.mark)
            self.report(twin, track.name, f"Train {len(self.entered)}.", self.entered)


class Raises(Rule):
    code, severity = "raises", "info"

    @on(TrackChanged)
    def check(self, twin, track):
        twin[Panel].tracks.clear()
        raise SystemExit("no more")


class Opaque: ...


@dataclass
class HoldsAnObject(Counts):
    code = "holds"
    held: Opaque = field(default_factory=Opaque)


class HoldsUndeclared(Counts):
    code = "holds"

    @on(TrackChanged)
    def keep(self, twin, track):
        self.last = track.name


@pytest.fixture
def day(cli, tmp_path):
    story = a_spad()
    cli("ingest", write_rows(tmp_path / "day.jsonl", rows_of(story)))
    (tmp_path / "local.py").write_text(FILE, encoding="utf-8")
    return story


def users(store):
    found = store.findings()
    return list(found["message"][found["rule"].str.startswith("user:")])


def test_a_users_finding_is_marked_and_leaves_the_store_as_it_was(day, cli):
    def dump():
        with closing(sqlite3.connect("store.db")) as database:
            return list(database.iterdump())

    plain, before = cli("findings", "--json").json, dump()

    found = cli("findings", "--json", "--rules", "local.py").json

    [own] = [it for it in found if it not in plain]
    assert (own["rule"], len(found)) == ("user:spad", len(plain) + 1)
    assert own["clause"].startswith("User's own rule, not railtwin's (local.py, ")
    assert (dump(), cli("findings", "--json").json) == (before, plain)
    assert cli("rules", "--json", "--rules", "local.py").json[-1]["clauses"] == [own["clause"]]


def test_memory_outlasts_a_checkpoint_when_more_evidence_comes(day, tmp_path):
    with railtwin.open(rules=Counts) as store:
        assert users(store) == ["Train 1."]
        store.ingest(write_rows(tmp_path / "more.jsonl", rows_of(day.wait(60).occupy("16T"))))

        assert users(store) == ["Train 1.", "Train 2."]


@pytest.mark.parametrize(
    ("rule", "why"),
    [
        (Raises, r"it raised SystemExit \(no more\) at line \d+ of test_user_rules.py, on the record of 20"),
        (HoldsAnObject, "its memory cannot be stored: .*Opaque"),
        (HoldsUndeclared, "its memory cannot be stored: declare last as a field"),
    ],
)
def test_one_that_fails_is_said_and_stops_no_other(day, rule, why):
    with railtwin.open(rules=[rule, Counts]) as store, pytest.warns(UserWarning, match=why):
        assert users(store) == ["Train 1."]
        assert len(store.findings(rule="spad")) == 1
        assert store.findings("UDPR", not_judged=True)["message"].str.contains(why).sum() == 1


def test_a_timer_that_outlasts_the_logger_accuses_nobody(day, tmp_path):
    class Waits(Rule):
        code, severity = "waits", "info"

        @on(TrackChanged)
        def follow(self, twin, track):
            if (track.name, track.value) == ("16T", "occupied"):
                twin.start_timer(self.waited, track.name, 1_000_000)

        def waited(self, twin, timer):
            self.report(twin, timer.key, "Waited.", timer.evidence)

    with railtwin.open(rules=Waits) as store:
        store.ingest(write_rows(tmp_path / "more.jsonl", rows_of(numbers_exchanged(day.wait(3_000)))))

        assert users(store) == []
        [why] = store.findings(rule="user:waits", not_judged=True)["message"]
        assert why == "The logger's record breaks off too soon to tell."


def test_a_bundle_and_a_report_need_no_rules_of_the_users(day, cli, tmp_path):
    with railtwin.open(rules="local.py") as store:
        [own] = store.findings(rule="user:spad").itertuples()
        store.review(own.id, "confirmed", "It did enter.", by="A. Rao")
        store.seal("UDPR", own.at.date(), own.at.date(), "day.zip")

    assert cli("verify", "day.zip").code == 0
    with zipfile.ZipFile("day.zip") as bundle:
        assert not any(b"user:" in bundle.read(name) for name in bundle.namelist())
    assert cli("report", "UDPR", "--from", own.at.date(), "--to", own.at.date(), "--out", "it.html").code == 0
    assert "no longer supports" not in (tmp_path / "it.html").read_text(encoding="utf-8")


def test_the_pages_show_it_as_the_users(day, cli):
    [own] = cli("findings", "--json", "--rules", "local.py", "--rule", "user:spad").json
    at = to_millis(datetime.fromisoformat(own["at"]))
    with Journal.open("store.db") as journal:
        check_also(journal, load_rules("local.py"))
        client = create_app(journal).server.test_client()

        answer = client.get("/replay/finding", query_string={"station": "UDPR", "at": at, "id": own["id"]})

    assert answer.json["title"] == "User's rule: spad"


def test_installed_rules_are_loaded_and_a_broken_package_is_said(day, cli, tmp_path, monkeypatch):
    (about := tmp_path / "local_rules-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: local-rules\nVersion: 1\n", encoding="utf-8")
    (about / "entry_points.txt").write_text("[railtwin.rules]\na = absent\nb = local\n", encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)

    outcome = cli("findings", "--json", "--rule", "user:spad")

    assert len(outcome.json) == 1
    assert "rules of absent could not be loaded: ModuleNotFoundError" in outcome.err


@pytest.mark.parametrize(
    ("source", "error"),
    [
        ("x = (", "bad.py, line 1: SyntaxError"),
        ("\n1 / 0", "bad.py, line 2: ZeroDivisionError"),
        ("x = 1", "bad.py declares no subclass"),
        (FILE.replace('"critical"', '"dire"'), "the rule Entered needs a `severity`"),
        (FILE.replace("    @on(TrackChanged)\n", ""), "listens for nothing"),
        (FILE + "    seen: list = []", "needs `@dataclass`"),
        (FILE + "# Again.", "two rules have the code user:spad: in local.py and bad.py"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(cli, tmp_path, source, error):
    (tmp_path / "local.py").write_text(FILE, encoding="utf-8")
    (tmp_path / "bad.py").write_text(source, encoding="utf-8")

    outcome = cli("findings", "--rules", "local.py", "--rules", "bad.py")

    assert (outcome.code, error in outcome.err) == (1, True), outcome.err
