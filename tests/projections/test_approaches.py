"""Approaches at red: what counts as one, what does not, and a ranking that luck cannot top."""

import json
from random import Random

import pytest

import railtwin
from railtwin.application import evidence, layouts
from railtwin.domain.moments import SECOND
from railtwin.infra.journal.journal import scratch_journal
from railtwin.infra.readers.base import ReadOptions
from railtwin.projections.approaches.listing import chosen, rows_of
from railtwin.projections.approaches.ranking import SignalRisk, ranked
from railtwin.projections.approaches.trains import Approach
from railtwin.projections.layouts.proposal import propose
from railtwin.projections.question import ask
from railtwin.simulator import Simulation, traffic
from tests.record import rows_of as events_of
from tests.record import write_rows
from tests.story import Story

HALT = """
code = "HALT"
tracks = [{name = "AT", length_m = 1000}, {name = "1T"}, {name = "2T"}, {name = "3T"}]
links = [
  {up_side = "AT", down_side = "1T"}, {up_side = "1T", down_side = "2T"}, {up_side = "2T", down_side = "3T"},
]
signals = [
  {name = "S-1", kind = "home", direction = "down", rear = "AT", ahead = "1T"},
  {name = "S-3", kind = "starter", direction = "down", rear = "2T", ahead = "3T"},
  {name = "S-41", kind = "stop"},
]
routes = [
  {name = "R1", signal = "S-1", exit = "S-3", tracks = ["1T", "2T"], approach = ["AT"], button = "M"},
  {name = "R3", signal = "S-3", tracks = ["3T"], button = "X"},
]
"""


class Halt(Story):
    """A story that is judged as a user's file would be."""

    def __init__(self, journal, folder):
        (folder / "halt.toml").write_text(HALT)
        layouts.add_layout(journal, propose(journal, [folder / "halt.toml"], None), None)
        super().__init__(journal.directory().layout("HALT"))
        self.journal, self.folder = journal, folder
        self.at_rest()

    def goes_through(self):
        """From AT, with S-1 as the story left it, and S-3 off."""
        self.occupy("1T").wait(1).show("S-1", "R").show("S-3", "G").wait(9).clear("AT").run(
            "1T", "2T", each=20
        )
        return self.wait(20).occupy("3T").show("S-3", "R").wait(9).clear("2T").wait(20).clear("3T").wait(600)

    def comes(self, *, held=None, runs=60):
        if held is None:
            self.show("S-1", "Y").wait(30).occupy("AT")
        else:
            self.occupy("AT").wait(held).show("S-1", "Y")
        return self.wait(runs).goes_through()

    def steps(self, train, behind, berth):
        return self.tell("berth", action="step", train=train, **{"from": behind, "to": berth})

    def listed(self, signal="S-1", each=False, lose=lambda row: False):
        rows = [row for row in events_of(self.tell("heartbeat"), numbered=True) if not lose(row)]
        file = write_rows(self.folder / "record.jsonl", rows)
        evidence.ingest(self.journal, [file], evidence.IngestOptions(), ReadOptions(self.journal.directory()))
        question = ask(self.journal)
        found = rows_of(question.book, chosen(question, signal), each=each)
        return found if each else found[0]


@pytest.fixture
def halt(tmp_path):
    with scratch_journal() as journal:
        yield Halt(journal, tmp_path)


def some(row, **expected):
    assert {name: row[name] for name in expected} == expected


def test_it_counts_the_trains_that_met_a_red_and_how_long_they_had_it(halt):
    halt.comes().comes().comes(held=20, runs=60).comes(held=300, runs=30)
    row = halt.listed("s1")
    some(row, approaches=4, at_red=2, unknown=0, rate=0.5, cleared_before_arrival=1, cleared_before_passing=2)
    some(row, held_longest_s=300, held_total_s=320, cleared_late=0, fast_approaches=0, put_back=0, spads=0)
    assert (row["rate_low"], row["rate_high"]) == pytest.approx((0.0676, 0.9324), abs=1e-4)


def test_neither_a_bob_nor_a_failed_track_nor_a_train_going_the_other_way_is_an_approach(halt):
    halt.occupy("AT").wait(0.5).clear("AT").wait(600).occupy("AT").wait(900).clear("AT").wait(600)
    halt.occupy("3T").run("3T", "2T", "1T", "AT", each=30).wait(30).clear("AT").wait(600)
    some(halt.listed(), approaches=0, rate=None)


def test_a_poor_shunt_makes_no_second_approach(halt):
    halt.occupy("AT").wait(40).clear("AT").wait(2).occupy("AT").wait(58).show("S-1", "Y").wait(30)
    some(halt.goes_through().listed(), approaches=1, at_red=1, held_total_s=100)


def test_a_train_that_draws_up_and_goes_back_has_still_approached(halt):
    halt.show("S-1", "Y").wait(30).occupy("AT").run("AT", "1T", each=60).show("S-1", "R").run(
        "1T", "2T", each=30
    )
    halt.wait(600).run("2T", "1T", "AT", each=30).wait(30).clear("AT").wait(60)
    some(halt.listed("S-3"), approaches=1, at_red=1, held_median_s=None)


def test_an_aspect_lost_in_a_gap_is_unknown_and_stays_out_of_the_rate(halt):
    halt.comes().comes(held=100).tell("button", button="LOST", state="pressed").wait(60)
    halt.clear("AT", "1T", "2T", "3T").wait(60).comes(held=100)
    row = halt.listed(lose=lambda row: row.get("button") == "LOST")
    some(row, approaches=3, at_red=1, unknown=1, rate=0.5, held_total_s=100)


def test_no_hold_is_timed_across_a_gap(halt):
    halt.show("S-1", "Y").wait(30).occupy("AT").run("AT", "1T", each=60).show("S-1", "R").run(
        "1T", "2T", each=30
    )
    halt.wait(60).tell("button", button="LOST", state="pressed").wait(3600).show("S-3", "G").wait(60)
    some(halt.listed("S-3", lose=lambda row: row.get("button") == "LOST"), at_red=1, held_total_s=0)


def test_each_precursor_is_counted_at_its_signal(halt):
    halt.comes(held=45, runs=5)
    halt.show("S-1", "Y").wait(30).occupy("AT").wait(20).show("S-1", "R").wait(200).show("S-1", "Y").wait(40)
    halt.goes_through().occupy("AT").wait(200)
    halt.tell("authority", form="T/369(3b)", signal="S-1").wait(200).goes_through()
    halt.occupy("AT").wait(200).goes_through().press("S-1", "EUYN").wait(600)
    row = halt.listed()
    some(row, approaches=4, at_red=3, cleared_late=1, fast_approaches=1, put_back=1, on_authority=1)
    some(row, emergency_releases=1, spads=1, spads_per_approach_at_red=1 / 3)


def test_berth_steps_stand_in_where_there_is_no_track_circuit(halt):
    halt.steps("1A01", "0039", "0041").wait(50).show("S-41", "G").wait(30).show("S-41", "R").wait(2)
    halt.steps("1A01", "0041", "0043").wait(200).show("S-41", "G").wait(20).steps("1A02", "0039", "0041")
    halt.wait(40).steps("1A02", "0041", "0043").show("S-41", "R").wait(200)
    halt.tell("berth", action="interpose", train="1A03", to="0041").wait(60)
    first, second = halt.listed("S-41", each=True)
    some(first, train="1A01", at_red=True, held_s=50, put_back_at=None, track=None)
    some(second, train="1A02", at_red=False, put_back_at=None)


def test_a_train_shown_by_both_a_berth_and_a_track_counts_once(halt):
    some(halt.steps("1A01", "0099", "0001").wait(20).comes(held=30).listed(), approaches=1, by_berth=0)


def signal_with(name, at_red, approaches):
    aspects = ["R"] * at_red + ["G"] * (approaches - at_red)
    return SignalRisk("X", name, "home", True, [Approach(SECOND, name, None, "T", it, "") for it in aspects])


def test_three_approaches_do_not_outrank_three_hundred():
    order = ranked([signal_with("few", 3, 3), signal_with("lucky", 4, 12), signal_with("busy", 60, 300)])
    assert [it.signal for it in order] == ["busy", "lucky", "few"]
    assert not any(it.stands_out for it in order)


def test_a_starter_does_not_stand_out_against_homes():
    starters = [signal_with(name, 8, 9) for name in "AB"] + [signal_with("C", 90, 100)]
    for starter in starters:
        starter.kind = "starter"
    order = ranked([*starters, signal_with("home", 5, 500)])
    assert (order[0].signal, order[0].peers_rate, order[0].stands_out) == ("C", 8 / 9, False)


def test_a_planted_signal_ranks_first_in_a_simulated_division_and_the_others_stay_quiet(cli, tmp_path):
    chance = Random(1)

    def train(railway, usual):
        route = railway.layout.route["R1"]
        made, tour = traffic.tour_of(railway, route)
        if chance.random() < usual:
            railway.bring(made, route, to_a_stand=True)
        traffic.work(railway, made, [tour])

    with railtwin.open(tmp_path / "store.db") as store:
        for code, rate in {"AAA": 0.15, "BBB": 0.15, "CCC": 0.45, "DDD": 0.15}.items():
            (tmp_path / "halt.toml").write_text(HALT.replace("HALT", code))
            store.add_layout(tmp_path / "halt.toml")
            simulation = Simulation(store._journal.directory().layout(code))
            events = (event for _ in range(80) for event in simulation.stage(train, rate))
            store.ingest(
                write_rows(tmp_path / f"{code}.jsonl", [json.loads(it.model_dump_json()) for it in events])
            )
        frame, each = store.approaches(), store.approaches("CCC", signal="S-1", each=True)
    assert frame.loc[frame.stands_out, ["rank", "station", "signal"]].to_numpy().tolist() == [
        [1, "CCC", "S-1"]
    ]
    assert set(frame.approaches) == {80} and frame.simulated.all()
    assert (len(each), each.at_red.sum()) == (80, frame.at_red[0])

    listed = cli("approaches", "--json")
    assert list(listed.json[0]) == list(frame.columns)
    assert "AAA: no layout places a track circuit in rear of S-41" in listed.err
    assert "stands out (simulated)" in cli("approaches", "--signal", "S-1").out
    assert "did you mean S-1?" in cli("approaches", "--signal", "S-1X").err
    assert cli("approaches", "--each", "--station", "AAA", "--out", "each.csv").code == 0
    assert len((tmp_path / "each.csv").read_text().splitlines()) == 1 + 2 * 80


def test_derby_is_counted_by_its_berths_from_the_input_map_alone(shared, tmp_path):
    recording = (shared / "real" / "td-2026-03-17.jsonl").read_text().splitlines(keepends=True)
    (tmp_path / "derby.jsonl").write_text("".join(it for it in recording if '"area_id":"DY"' in it))
    with railtwin.open(tmp_path / "store.db") as store:
        store.add_layout(shared / "real" / "DY.inputs.csv", station="DY", tz="Europe/London")
        store.ingest(tmp_path / "derby.jsonl")
        each = store.approaches(each=True)
    assert each[each.train == "1C98"][["signal", "aspect"]].to_numpy().tolist() == [
        ["SDY585", "unknown"],
        ["SDY583", "off"],
        ["SDY581", "off"],
    ]
