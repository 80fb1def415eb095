"""A finding keeps its id, and what was written under the first release's ids still finds it.

That release made `former-ids.db.gz` and `former-ids.zip`, from an invented story: never make them again.
It was fed a SPAD in three parts, gave it three ids, and sent each to a webhook.
"""

import gzip
import json
from pathlib import Path
from zipfile import ZipFile

import pytest

from railtwin.application.alarms import acknowledge
from railtwin.application.clocks import correct_clock
from railtwin.application.reviews import record_verdict
from railtwin.dashboards.app import create_app
from railtwin.dashboards.pages.replay import workbench_settings
from railtwin.dashboards.report import StationReport, tables
from railtwin.domain.moments import EARLIEST, HOUR, LATEST, to_iso
from railtwin.domain.rules.base import Rule
from railtwin.infra.ingest import ingest_events
from railtwin.infra.journal import Journal
from railtwin.projections.casebook import Casebook
from railtwin.projections.findings.reviews import Reviews
from railtwin.projections.live.paging import Pager
from railtwin.projections.trends.fleet import Fleet
from railtwin.replay.derived.catching_up import rebuild
from tests.dashboards.inquiry import store
from tests.live.division import Division
from tests.story import START, Story

HERE = Path(__file__).parent
SPAD_IDS = ("c795ead785f7c4e8", "cb9671de1b924e36", "cbba6526a8eaedaf")
FAILURE_ID = "319230fd2b4b783d"


class ControlRoom:
    name = "control-room"

    def __init__(self):
        self.told = []

    def post(self, key, body):
        self.told.append(body["rule"])


@pytest.fixture
def journal(tmp_path):
    with Journal.open(tmp_path / "store.db") as opened:
        yield opened


@pytest.fixture(params=["as it is", "clock corrected", "rules cite less"])
def old(request, tmp_path, monkeypatch):
    (tmp_path / "old.db").write_bytes(gzip.decompress((HERE / "former-ids.db.gz").read_bytes()))
    report = Rule.report

    def citing_nothing_later(self, twin, subject, message, evidence, **more):
        at = more["began"].at if more.get("began") else more.get("at") or twin.mark.at
        report(self, twin, subject, message, [mark for mark in evidence if mark.at <= at], **more)

    with Journal.open(tmp_path / "old.db", create=False) as journal:
        if request.param == "clock corrected":
            correct_clock(journal, "UDPR-DL", fast=400, reason="Compared with control")
        if request.param == "rules cite less":
            monkeypatch.setattr(Rule, "report", citing_nothing_later)
        yield journal


def only(journal, rule):
    [finding] = Casebook(journal).findings("UDPR", rule=rule)
    return finding


def test_a_spad_on_a_live_feed_is_one_alarm_and_one_call(journal):
    division, room = Division(journal), ControlRoom()
    pager = Pager(division.watch, room, division.now)
    story = division.story().at_rest().occupy("C1T").wait(20).occupy("1/2T").wait(3)
    division.happen(story.tell("power", supply="AT", state="on"))
    first = only(journal, "spad")
    acknowledge(division.watch, [first.id], "Controller")
    record_verdict(journal, first, "confirmed", "Seen", "Officer")

    for tell in (
        lambda it: it.clear("C1T"),
        lambda it: it.occupy("16T"),
        lambda it: it.wait(99).clear("1/2T"),
    ):
        story.entries.clear()
        division.receive(tell(story.wait(4)))
        for _ in range(2):
            division.wait(40)
            pager.send_what_is_due()
        assert [it.id for it in division.watch.outlook().alarms if it.finding.rule == "spad"] == [first.id]
        assert "spad" not in [it.finding.rule for it in division.open_alarms()]

    correct_clock(journal, "UDPR-DL", fast=-47, reason="Compared with control")
    rebuild(journal)
    last, book = only(journal, "spad"), Casebook(journal)
    assert (last.id, last.at) == (first.id, first.at + 47_000)
    assert len(last.evidence) > len(first.evidence)
    assert room.told.count("spad") == 1
    assert (Reviews(book).verdict(last), Reviews(book).withdrawn(book, "UDPR")) == ("confirmed", [])


def test_a_verdict_stays_with_one_of_two_like_findings_in_one_second(journal, tmp_path):
    story = Story().at_rest()
    for serial in (1, 5, 9):
        story.tell("relay", source="UDPR-RACK", relay=f"ODD{serial}", state="up", seq=serial)
    store(journal, story.wait(60).occupy("C1T"), tmp_path / "day.jsonl")
    one, other = Casebook(journal).findings("UDPR", rule="sequence_gap")
    record_verdict(journal, one, "dismissed", "A test", "Officer")

    reviews = Reviews(Casebook(journal))
    assert one.at == other.at
    assert (reviews.verdict(one), reviews.verdict(other)) == ("dismissed", None)


def test_former_verdicts_and_notes_stay_with_their_findings(old):
    book = Casebook(old)
    reviews = Reviews(book)

    verdicts = {it.rule: verdict for it in book.findings() if (verdict := reviews.verdict(it))}
    assert verdicts == {"spad": "confirmed", "signal_off_track_occupied": "dismissed"}
    assert {it.decision.finding for it in reviews.of(only(old, "spad"))} == set(SPAD_IDS)
    assert reviews.withdrawn(book, "UDPR") == []
    inquiry = StationReport(book, "UDPR", START - HOUR, START + HOUR, None)
    assert [row[1] for row in tables.notes(inquiry).rows][:4] == [inquiry.numbers[only(old, "spad").id]] * 4


def test_a_former_alarm_is_still_acknowledged_and_is_not_sent_again(old):
    division, room = Division(old, START + HOUR), ControlRoom()
    pager = Pager(division.watch, room, division.now)
    for _ in range(2):
        division.wait(40)
        pager.send_what_is_due()

    seen = {it.finding.rule: it.acknowledged.by for it in division.watch.outlook().alarms if it.acknowledged}
    assert seen == {"spad": "Controller"}
    assert not {"spad", "signal_off_track_occupied"} & set(room.told)


def test_former_follow_ups_and_links_lead_to_their_findings(old):
    fleet, spad = Fleet(Casebook(old)), only(old, "spad")
    assert fleet.follow_ups.latest(fleet.failure(FAILURE_ID), "cause").text == "Ballast in the switch"

    server = create_app(old).server
    for former in SPAD_IDS:
        query = {"station": "UDPR", "at": to_iso(spad.at - 30_000), "finding": former}
        with server.test_request_context():
            assert workbench_settings(old, query)["finding"] == spad.id
        asked = server.test_client().get(f"/replay/finding?station=UDPR&id={former}&at={spad.at}")
        assert asked.json["id"] == spad.id


def test_a_former_verdict_on_a_disproved_finding_goes_to_no_other(old):
    story = Story()
    story.now = only(old, "spad").at - 70_000
    [(_, authority)] = story.tell("authority", form="T/369(3b)", signal="S-1").entries
    ingest_events(old, [authority], "register")
    book = Casebook(old)
    reviews = Reviews(book)

    assert {it.id for it in reviews.withdrawn(book, "UDPR", EARLIEST, LATEST)} == set(SPAD_IDS)
    assert [it.rule for it in book.findings() if reviews.of(it)] == ["signal_off_track_occupied"]


def test_the_ids_in_a_former_bundle_find_their_findings(cli):
    with ZipFile(HERE / "former-ids.zip") as bundle:
        sealed = json.loads(bundle.read("findings.json"))
    assert cli("ingest", HERE / "former-ids.zip").code == 0

    assert len(sealed) == 5
    for was in sealed:
        [now] = cli("findings", "--id", was["id"], "--json").json
        assert (now["rule"], now["subject"]) == (was["rule"], was["subject"])
    assert cli("findings", "--id", "0123456789abcdef", "--json").json == []
