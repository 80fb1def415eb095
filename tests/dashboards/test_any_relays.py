"""Any sequence of relay rows can be replayed, narrated and reported, however little sense it makes."""

import json
import os
from random import Random

import pytest

from railtwin.dashboards.pages.replay.scene import Scene
from railtwin.dashboards.pages.replay.steps import window_from
from railtwin.dashboards.report import FORMATS, StationReport
from railtwin.domain.moments import to_iso
from railtwin.infra.ingest import ingest_files
from railtwin.infra.journal import scratch_journal
from railtwin.projections.casebook import Casebook
from railtwin.projections.why_not import why_not
from tests.record import write_rows
from tests.story import START

SEEDS = range(int(os.environ.get("RAILTWIN_TEST_FUZZ_ROUNDS", "1")))
OF_A_SIGNAL = ("RECR", "HECR", "HHECR", "DECR", "HR", "HHR", "DR", "UCR", "ASR", "UECR", "GNR")
#: Few enough that each is worked many times. XXNEW has no layout.
EQUIPMENT = {
    "UDPR": (["S1", "A1", "S17", "S19"], ["201", "211"], ["C1", "1/2", "16", "202", "212"], "BRRI"),
    "BRTG": (["S3", "A3"], [], ["3", "2"], "BYY"),
    "XXNEW": (["S1", "SH5"], ["11"], ["1", "11"], "UP"),
}


def relays_of(station):
    signals, points, tracks, neighbour = EQUIPMENT[station]
    return [
        *(signal + relay for signal in signals for relay in OF_A_SIGNAL),
        *(point + relay for point in points for relay in ("NWKR", "RWKR", "WNR")),
        *(f"{track}TPR" for track in tracks * 3),
        *(neighbour + relay for relay in ("TGTR", "TCFR", "VPR", "PPR")),
        *("AUNR", "BUNR", "ERNR", "EUUYNR", "COGGNR", "EWNR", "CH4LR", "CO1ECR", "LC162LXPR", "SPARE"),
    ]


def any_rows(station, seed, count=400):
    chance, at, relays = Random(f"{station} {seed}"), START, relays_of(station)
    for _ in range(count):
        at += chance.choice([0, 0, 16, 300, 1_000, 3_000, 25_000])
        source = {"at": to_iso(at), "source": f"{station}-DL", "station": station}
        yield source | {
            "type": "relay",
            "relay": chance.choice(relays),
            "state": chance.choice(["up", "down"]),
        }


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("station", EQUIPMENT)
def test_any_relay_rows_are_replayed_narrated_and_reported(tmp_path, monkeypatch, station, seed):
    monkeypatch.setattr("railtwin.dashboards.pictures._PIXELS", 280)  # Every drawing is made, but small.
    rows = list(any_rows(station, seed))
    with scratch_journal() as journal:
        ingest_files(journal, [write_rows(tmp_path / "relays.jsonl", rows)])
        book = Casebook(journal)
        start, end = book.timeline.period(station)
        scene = Scene(book, station, book.zone(station), None, (start, end))

        steps, resume = [], start
        while resume is not None:
            window = window_from(scene, resume)
            steps, resume = steps + window["steps"], window["to"]
        inquiry = StationReport(book, station, start, end)
        reports = {suffix: write(inquiry) for suffix, write in FORMATS.items()}
        reasons = [why_not(book, station, it, end) for it in list(inquiry.layout.signal)[:4]]
        findings = book.findings(station)

    told = {step["id"] for step in steps}
    assert all(step["words"] for step in steps)
    assert any("that can be told" in step["words"] for step in steps), "no two lamps were ever lit together"
    assert findings
    assert all(told.issuperset(found.evidence) for found in findings)
    assert all(reports.values())
    assert all(it["routes"] for it in json.loads(json.dumps(reasons)))
