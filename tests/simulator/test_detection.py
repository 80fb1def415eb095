"""A seeded slice of the detection benchmark."""

from pathlib import Path

import pytest

from benchmarks.detection import (
    Judge,
    Score,
    answers,
    inject_all,
    inject_lone,
    measured_stations,
    run_lawfully,
    worked_stations,
)
from railtwin.domain.layout.directory import Directory
from railtwin.domain.rules import all_rules
from railtwin.infra.readers.control_table import build_layout, read_sheets
from railtwin.infra.readers.layout_reading import Report
from railtwin.infra.stations import bundled_layouts
from railtwin.simulator import Simulation
from railtwin.simulator.faults import FAULTS
from railtwin.simulator.traffic import push_back, receive_together
from railtwin.simulator.workings import block_backs, simultaneous_receptions

BUNDLED = measured_stations()
#: These take a broker, or a field condition.
OF_THE_RECORD = {
    "feed_lost_messages",
    "logger_restarted",
    "supply_dip",
    "rows_lost",
    "clock_stepped",
    "input_stuck",
}


@pytest.mark.parametrize("code", worked_stations())
def test_each_kind_of_fault_is_found_on_the_right_equipment(code):
    score = Score()
    inject_all(BUNDLED, code, score, each=1)

    assert score.injected
    assert score.missed == []


def test_each_fault_that_needs_a_record_to_itself_is_found_in_a_store():
    score = Score()
    inject_lone("BRTG", score)

    assert set(score.injected) == {"clock_not_set", "generator_not_tested", "source_silent"}
    assert score.missed == []


@pytest.mark.parametrize("whole_minutes", [False, True])
@pytest.mark.parametrize(
    ("work", "choices"), [(receive_together, simultaneous_receptions), (push_back, block_backs)]
)
def test_the_rarer_lawful_workings_raise_nothing_at_all(work, choices, whole_minutes):
    simulation, judge = (
        Simulation(BUNDLED.layout("UDPR"), whole_minutes=whole_minutes),
        Judge(BUNDLED, "UDPR"),
    )
    ways = choices(simulation.railway.yard)
    found = [finding for on in ways for finding in judge.findings(simulation.stage(work, on))]

    assert ways
    assert [finding.message for finding in found + judge.last_findings()] == []


@pytest.mark.parametrize("whole_minutes", [False, True])
@pytest.mark.parametrize(("code", "movements"), [("UDPR", 400), ("BRTG", 60), ("XRUD", 20), ("XSTD", 20)])
def test_lawful_traffic_raises_no_alarm(code, movements, whole_minutes):
    score = Score()
    run_lawfully(BUNDLED, code, score, movements, seed=3 + whole_minutes, whole_minutes=whole_minutes)

    assert [finding.message for finding in score.false_alarms] == []


def test_a_junction_imported_from_its_control_table_is_worked_lawfully():
    report, score = Report(), Score()
    sheets = read_sheets(
        sorted((Path(__file__).parents[2] / "examples" / "junction" / "control-table").glob("*.csv")), report
    )
    run_lawfully(Directory({"X": build_layout(sheets, "X", str.upper, report)}), "X", score, 300)

    assert [finding.message for finding in score.false_alarms] == []


def test_two_stations_with_no_yard_exchange_trains_lawfully():
    score = Score()
    run_lawfully(Directory({"BRRI": bundled_layouts()["BRRI"]}), "BRRI", score, 20)

    assert score.events > 500
    assert score.false_alarms == []


def test_a_finding_on_other_equipment_or_at_another_time_is_no_answer():
    simulation, judge = Simulation(BUNDLED.layout("UDPR")), Judge(BUNDLED, "UDPR")
    found = judge.findings(simulation.inject("spad", BUNDLED.layout("UDPR").route["S-18:A"]))
    (answer,), (spad,) = simulation.answers, [it for it in found if it.rule == "spad"]

    assert answers(spad, answer)
    assert not answers(spad, answer._replace(subject="S-1"))
    assert not answers(spad, answer._replace(start=answer.end))


def test_every_rule_has_a_fault_that_some_station_can_have():
    simulations = [Simulation(BUNDLED.layout(code)) for code in worked_stations()]
    possible = {fault for it in simulations for fault in it.faults | it.lone_faults}

    assert possible == set(FAULTS)
    assert set(all_rules()) - {it.rule for it in FAULTS.values()} <= OF_THE_RECORD
