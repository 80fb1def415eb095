from random import Random

import pytest

from railtwin.simulator import Simulation, automatic, traffic
from railtwin.simulator.draft import Worked
from railtwin.simulator.faults import FAULTS
from railtwin.simulator.stations import STYLES, random_station
from railtwin.simulator.trains import Halt, Train, make_up
from railtwin.simulator.truth import passings_in
from railtwin.simulator.workings import independent_lines

LENGTHS = {"1T": 1000, "2T": 200, "3T": 610}


def train():
    return Train("10001", "passenger", 46, length=200, top_speed=30, acceleration=0.25, braking=0.5)


def worked(layout, work, choices, seed=1):
    """The notes of one working, on one of its choices."""
    railway = Simulation(layout, seed).railway
    railway.begin(1_772_345_000)
    subject = work(railway, railway.chance.choice(choices(railway.yard)))
    return Worked(0, railway.now, railway.draft.take()), subject


def test_a_train_brakes_to_a_stand_short_of_the_signal():
    run = train().run(list(LENGTHS), LENGTHS, 0, 20, stops=True)

    # 1,400 m at 20 m/s, and 400 m in 40 s of braking.
    assert run.ended == pytest.approx(70 + 40)
    assert run.entered == pytest.approx({"1T": 0, "2T": 50, "3T": 60})
    assert run.left == pytest.approx({"1T": 60, "2T": 70})


def test_a_train_gathers_speed_from_a_stand():
    standing = train()
    standing.run(["3T"], LENGTHS, 0, 20, stops=True)
    run = standing.run(["2T", "1T"], LENGTHS, 1000, 20, stops=False)

    assert run.entered["1T"] - 1000 == pytest.approx((2 * 210 / 0.25) ** 0.5)
    assert run.motion["1T"].speed == pytest.approx((2 * 210 * 0.25) ** 0.5)


def test_a_train_that_overruns_passes_at_the_speed_that_its_overrun_needs():
    run = train().run(list(LENGTHS), LENGTHS, 0, 20, stops=True, halt=Halt("2T", 100, lasts=300))

    assert run.motion["2T"] == pytest.approx((10, 100, 43))
    assert run.entered["3T"] - run.entered["2T"] > 320


def test_trains_run_from_a_light_engine_to_a_long_goods():
    engine, goods = (make_up(kind, 1, 700, Random(5)) for kind in ("engine", "goods"))

    assert engine.length < 25 < 300 < goods.length <= 700
    assert engine.braking > goods.braking


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("seed", range(1, 5))
def test_a_random_station_is_read_from_its_table_with_every_signal_in_its_place(style, seed):
    layout = random_station(seed, style).layout()

    assert layout.example
    assert all(track.length_m for track in layout.tracks)
    assert {section.line for section in layout.sections} == {style} - {"automatic"}
    for route in layout.routes:
        signal = layout.signal[route.signal]
        assert signal.ahead == route.tracks[0]
        assert signal.rear == route.approach[-1] if route.approach else signal.rear.startswith("X")


def test_random_stations_differ():
    assert len({frozenset(random_station(seed).layout().track) for seed in range(1, 13)}) > 8


def test_up_and_down_trains_are_in_a_double_line_yard_at_once():
    layout = random_station(2).layout()

    def overlap(seed):
        passings = passings_in(worked(layout, traffic.work_both_lines, independent_lines, seed)[0], layout)
        ways = [layout.signal[it.signal].direction for it in passings]
        return ways != sorted(ways, key=ways.index)

    assert any(map(overlap, range(6)))
    assert independent_lines(Simulation(random_station(1).layout()).railway.yard) == []


@pytest.mark.parametrize(
    ("fault", "style", "outcome"),
    [
        ("spad", "single", "spad"),
        ("spad_by_late_braking", "double", "spad"),
        ("spad_on_the_wrong_starter", "double", "spad"),
        ("automatic_passed_without_stopping", "automatic", "spad"),
        ("signal_put_back_in_face", "double", "put_back"),
    ],
)
@pytest.mark.parametrize("seed", range(6))
def test_the_truth_of_a_faulty_passing(fault, style, outcome, seed):
    layout = random_station(2, style).layout()
    notes, signal = worked(layout, FAULTS[fault].commit, FAULTS[fault].choices, seed)
    (faulty,) = [it for it in passings_in(notes, layout) if it.outcome != "proceed"]

    assert (faulty.signal, faulty.outcome) == (signal, outcome)
    assert faulty.speed_kmph > 0
    assert fault in ("spad", "spad_on_the_wrong_starter") or 0 < faulty.overrun_m <= 220


def test_an_automatic_signal_is_passed_at_on_slowly_and_after_a_stand():
    layout = random_station(2, "automatic").layout()
    notes, _ = worked(layout, automatic.follow, automatic.divided_sections)
    (passing,) = [it for it in passings_in(notes, layout) if it.outcome != "proceed"]
    rear = layout.signal[passing.signal].rear
    entered = [it.at for it in notes.notes if it.fields == {"track": rear, "state": "occupied"}]

    assert (passing.outcome, passing.overrun_m) == ("authority", None)
    assert passing.speed_kmph < 15
    assert passing.at.timestamp() - entered[-1] > 60


def test_no_lawful_passing_is_at_danger_and_no_track_takes_two_trains():
    outcomes = set()
    for seed in (1, 2, 3, 4, 10):
        layout, occupied = random_station(seed).layout(), set()
        for working in Simulation(layout, seed).workings(2):
            outcomes |= {it.outcome for it in passings_in(working, layout)}
            for note in (it for it in working.notes if it.type == "track"):
                enters = note.fields["state"] == "occupied"
                assert not (enters and note.fields["track"] in occupied)
                (occupied.add if enters else occupied.discard)(note.fields["track"])

    assert outcomes == {"proceed", "subsidiary", "authority"}
