import json
from datetime import datetime
from pathlib import Path

from benchmarks.detection import answers
from railtwin.infra.journal import Journal
from railtwin.projections.casebook import Casebook
from railtwin.simulator.scenarios import GALLERY, Demo


def is_answered(answer, findings):
    start, end = map(datetime.fromisoformat, (answer["start"], answer["end"]))
    alike = (it for it in findings if (it["rule"], it["subject"]) == (answer["rule"], answer["subject"]))
    return any(start <= datetime.fromisoformat(it["at"]) <= end for it in alike)


def test_a_faulty_day_is_ingested_and_gives_what_its_key_says(cli):
    assert cli("simulate", "--station", "udaipura", "--days", 2, "--out", "day.jsonl", "--faults").code == 0
    assert not Path("store.db").exists()
    assert cli("ingest", "day.jsonl").code == 0

    key = json.loads(Path("day.answers.json").read_text("utf-8"))
    findings = json.loads(cli("findings", "--json").out)
    assert len(key) > 5
    assert [answer for answer in key if not is_answered(answer, findings)] == []


def test_a_neighbour_is_simulated_from_the_yard_that_describes_it(cli):
    outcome = cli("simulate", "--station", "DNM", "--out", "day.jsonl")

    stations = {json.loads(line)["station"] for line in Path("day.jsonl").read_text("utf-8").splitlines()}
    assert stations == {"DNM", "BRTG", "BYY"}
    assert "neighbour of BRTG" in outcome.err


def test_a_misspelt_station_leaves_the_file_as_it_was(cli):
    Path("day.jsonl").write_text("kept", "utf-8")
    outcome = cli("simulate", "--station", "UDRP", "--out", "day.jsonl")

    assert (outcome.code, Path("day.jsonl").read_text("utf-8")) == (1, "kept")
    assert "did you mean UDPR" in outcome.err


def test_the_store_is_never_written_over(cli):
    Journal.open("store.db").close()

    assert cli("simulate", "--station", "UDPR", "--out", "store.db").code == 2
    assert cli("verify").code == 0


def test_each_incident_of_the_gallery_is_found_and_is_stored_once(tmp_path):
    with Journal.open(tmp_path / "demo.db") as journal:
        demo = Demo(journal)
        demo.fill_gallery()
        head, findings = journal.head(), Casebook(journal).findings()
        Demo(journal).fill_gallery()

        assert journal.head() == head
    key = [answer for simulation in demo.simulations.values() for answer in simulation.answers]
    assert [answer.rule for answer in key] == [exhibit.rule for exhibit in GALLERY]
    assert [answer for answer in key if not any(answers(finding, answer) for finding in findings)] == []


def test_correcting_the_demos_fast_clock_withdraws_what_it_caused(cli):
    with Journal.open("store.db") as journal:
        Demo(journal).fill_gallery()
    before = json.loads(cli("findings", "--station", "BYY", "--not-judged", "--json").out)
    (estimate,) = json.loads(cli("clock", "suggest", "--json").out)

    cli("clock", "set", "BYY-DL", "--fast", 47, "--from", "2026-03-01T02:00", "--reason", "Compared")
    after = json.loads(cli("findings", "--station", "BYY", "--json").out)
    assert "clocks that disagree" not in cli("findings", "--station", "BYY", "--not-judged").out
    assert (estimate["source"], round(estimate["fast"])) == ("BYY-DL", 47)
    assert "block_indication_failure" in {finding["rule"] for finding in before}
    assert {finding["rule"] for finding in after} <= {"gate_reported_closed_while_open"}
