"""A seeded sample of the accuracy benchmark: from control table and export, through the real readers."""

from dataclasses import replace

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from benchmarks.accuracy import CLEAN, Hearing, Score, Trial, score_faults, score_lawful, score_passings


@settings(max_examples=2, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(1, 10_000))
@example(seed=5)
@example(seed=10)
def test_every_passing_appears_once_with_its_true_outcome_or_as_not_judged(seed):
    score = Score()
    score_passings(Hearing(Trial(seed, 0.4, CLEAN, faults=True)), score)

    assert score.errors == []
    assert score.counts["passings not judged"] < score.counts["passings"] / 10


@pytest.mark.parametrize(
    ("seed", "conditions"),
    [
        (1, "bounce"),
        (2, "restart,supply-dip,lost-rows,excerpt,export-gaps"),
        (3, "slow-pick-up,poor-shunt,refresh,overlapping-exports,jitter,stuck-input"),
        (4, "missing-inputs,clock-steps,neighbour-clocks,wall-clocks,whole-seconds"),
    ],
)
def test_lawful_traffic_accuses_nobody_under_field_conditions(seed, conditions):
    score, hearing = Score(), Hearing(Trial(seed, 0.2, conditions, faults=False))
    score_lawful(hearing, score)
    score_passings(hearing, score)

    assert score.counts["movements"] > 10
    assert score.errors == []


def test_a_route_whose_release_is_lost_before_a_restart_conflicts_with_none():
    score, hearing = Score(), Hearing(Trial(11, 0.08, "all", faults=False))
    score_lawful(hearing, score)

    assert score.counts["movements"] > 5
    assert score.errors == []


def test_a_step_that_leaves_no_trace_in_a_clock_that_disagrees_accuses_nobody():
    hearing = Hearing(Trial(319, 0.15, "all", faults=False))

    assert "axle_counter_falsely_clear" in hearing.raised
    assert hearing.findings == []


def test_a_fault_is_found_or_listed_unless_its_rows_were_lost():
    score, trial = Score(), Trial(6, 0.5, CLEAN, faults=True)
    score_faults(Hearing(trial._replace(conditions="restart,lost-rows,whole-seconds")), Hearing(trial), score)

    assert score.counts["found"] > 0
    assert score.errors == []


@pytest.fixture(scope="module")
def heard():
    return Hearing(Trial(10, 0.4, CLEAN, faults=True))


class TestTheScoring:
    """It must be able to fail."""

    def kinds(self, scorer, *hearings):
        score = Score()
        scorer(*hearings, score)
        return [kind for kind, *_ in score.errors]

    def test_a_critical_finding_in_lawful_traffic_is_false(self, heard):
        assert set(self.kinds(score_lawful, heard)) == {"false critical"}

    def test_a_fault_with_no_finding_is_a_silent_miss(self, heard, monkeypatch):
        monkeypatch.setattr(heard, "findings", [])
        monkeypatch.setattr(heard, "not_judged", [])

        assert self.kinds(score_faults, heard, heard) == ["silent miss"] * len(heard.injected) != []

    def test_a_passing_may_be_absent_doubled_or_misjudged(self, heard, monkeypatch):
        _, doubled, misjudged, *rest = heard.passings
        monkeypatch.setattr(
            heard, "passings", [doubled, doubled, replace(misjudged, outcome="put_back"), *rest]
        )

        assert self.kinds(score_passings, heard) == ["passing absent", "wrong outcome", "passing invented"]
