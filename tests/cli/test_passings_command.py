import pytest

from tests.journeys import DOWN_MAIN, INTO_LINE_2, quiet_station, signalled
from tests.record import rows_of, write_rows


@pytest.fixture
def overrun(cli, tmp_path):
    """A train is received on yellow, and passes the starter 20 s after it is put back."""
    story = signalled(quiet_station(), INTO_LINE_2).show("S-17", "G").wait(30).press("S-17", "ERN")
    story.show("S-17", "R").wait(15).run(*DOWN_MAIN[7:13]).wait(100).run(*DOWN_MAIN[12:]).wait(100).clear(
        "C18T"
    )
    assert cli("ingest", write_rows(tmp_path / "day.jsonl", rows_of(story))).code == 0


def test_every_passing_is_listed_with_its_finding(cli, overrun):
    listed = cli("passings", "--json").json
    findings = {it["id"]: it["rule"] for it in cli("findings", "--json").json}

    assert [(it["signal"], it["aspect"], it["outcome"], findings.get(it["finding"])) for it in listed] == [
        ("S-1", "Y", "proceed", None),
        ("S-17", "R", "put_back", "signal_put_back_in_face"),
        ("S-19", "R", "spad", "spad"),
    ]
    assert [(it["red_for_s"], it["red_for_at_least"]) for it in listed[:2]] == [(None, False), (20, False)]
    assert listed[2]["red_for_at_least"]
    assert (listed[1]["put_back"]["before_s"], listed[1]["put_back"]["cause"]) == (20, "button")
    assert {id for it in listed for id in it["evidence"]} <= {it["id"] for it in cli("events", "--json").json}


def test_the_aspects_met_reach_back_before_the_period(cli, overrun):
    [passing] = cli("passings", "--station", "udaipura", "--from", "2026-03-10T06:04", "--json").json

    assert [(it["signal"], it["aspect"]) for it in passing["aspects_met"]] == [("S-1", "Y"), ("S-17", "R")]


@pytest.mark.parametrize("name", ["S-1", "s1", "CO-1"])
def test_a_signal_is_named_as_people_write_it(cli, overrun, name):
    assert [it["signal"] for it in cli("passings", "--signal", name, "--json").json] == ["S-1"]


def test_a_misspelt_signal_is_no_clean_record(cli, overrun):
    outcome = cli("passings", "--signal", "S-170")

    assert (outcome.code, "did you mean S-17?" in outcome.err) == (2, True)


def test_the_table_says_why(cli, overrun):
    assert "It was put back by button" in cli("passings").out


def test_a_station_with_no_layout_is_no_clean_record(cli, tmp_path):
    row = {"at": "2026-03-10T06:00", "station": "NEW", "source": "NEW-DL", "type": "relay"}
    cli("ingest", write_rows(tmp_path / "new.jsonl", [row | {"relay": "1TPR", "state": "down"}]))
    outcome = cli("passings", "--json")

    assert (outcome.json, "any signal of NEW" in outcome.err) == ([], True)
