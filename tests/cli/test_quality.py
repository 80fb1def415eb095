"""What each source covers, and its flaws."""

import pytest

from railtwin.domain.moments import SECOND, to_iso
from railtwin.infra.ingest import ingest_events
from railtwin.infra.journal import Journal
from tests.story import START, Story


@pytest.fixture
def quality(cli, tmp_path):
    story = Story()
    for seq, state in ((1, "up"), (2, "down"), (3, "up"), (9, "down"), (10, "up")):
        story.tell("relay", relay="ODD9", state=state, seq=seq).wait(50)
    with Journal.open(tmp_path / "quality.db") as journal:
        ingest_events(journal, [entry.event for entry in story.entries], "export")
    return lambda *more: cli("quality", "--store", tmp_path / "quality.db", *more)


def test_a_gap_lowers_the_coverage_and_is_listed(quality):
    [source] = quality("--json").json
    assert (source["source"], source["period_s"], source["covered_s"]) == ("UDPR-DL", 200, 150)
    assert [(it["kind"], it["length"], it["relay"]) for it in source["flaws"]] == [
        ("sequence_gap", "50 s", None)
    ]
    assert "75% serial numbers missing (1)" in " ".join(quality().out.split())


def test_a_dry_run_tells_the_flaws_and_stores_nothing(cli, tmp_path):
    rows = [
        f"2026-03-10 06:0{minute}:00,NEW,7TPR,{state}"
        for minute, state in enumerate(["UP", "DN", "DN", "UP"])
    ]
    (export := tmp_path / "export.csv").write_text("\n".join(["Time,Station,Relay,Status", *rows]))

    assert "NEW-DL: 100% covered; flaws: rows lost (1)" in cli("ingest", export, "--dry-run").out
    assert cli("quality", "--json").json == []


def test_only_the_period_asked_for_counts(quality):
    [sound] = quality("--station", "udpr", "--to", to_iso(START + 60 * SECOND), "--json").json
    assert (sound["period_s"], sound["covered_s"], sound["flaws"]) == (60, 60, [])
    [rest] = quality("--from", to_iso(START + 125 * SECOND), "--json").json
    assert (rest["period_s"], rest["covered_s"]) == (75, 50)
    assert "No source has anything" in quality("--to", to_iso(START - SECOND)).out
