from collections import Counter, defaultdict
from datetime import date
from itertools import pairwise
from statistics import fmean

import pytest

from railtwin.domain.errors import WrongCallError
from railtwin.domain.layout.directory import Directory
from railtwin.domain.layout.station import Layout
from railtwin.infra.stations import bundled_layouts
from railtwin.simulator import BobbingTrack, Simulation, SlowingPoint, clone
from railtwin.simulator.traffic import push_back, receive_together
from railtwin.simulator.workings import simultaneous_receptions

UDPR, BRTG = bundled_layouts()["UDPR"], bundled_layouts()["BRTG"]


@pytest.fixture(scope="module")
def week():
    return list(Simulation(UDPR).run(8))


def of_type(events, type, **fields):
    return [it for it in events if it.type == type and fields.items() <= vars(it).items()]


def throw_times(events, point):
    changes = pairwise(of_type(events, "point", point=point))
    return [(done.at - left.at).total_seconds() for left, done in changes if left.detected == "none"]


def test_a_seed_gives_the_same_record_however_the_days_are_asked_for():
    in_two = Simulation(BRTG, 7)
    whole = list(Simulation(BRTG, 7).run(0.5))

    assert [*in_two.run(0.25), *in_two.run(0.25)] == whole
    assert list(Simulation(BRTG, 8).run(0.5)) != whole


def test_the_record_is_in_time_order_and_marked_as_simulated(week):
    assert all(one.at <= other.at for one, other in pairwise(week))
    assert all(event.simulated for event in week)


def test_each_logger_numbers_its_events_and_no_register_does(week):
    serials = defaultdict(list)
    for event in week:
        serials[event.source].append(event.seq)

    for station in ("UDPR", "BRRI", "TKMG"):
        assert serials[f"{station}-DL"] == list(range(1, len(serials[f"{station}-DL"]) + 1))
        assert set(serials[f"{station}-TSR"]) == {None}


def test_every_route_is_set(week):
    assert {event.route for event in of_type(week, "route", state="set")} == set(UDPR.route)


def test_no_train_runs_onto_an_occupied_track_and_every_axle_comes_out(week):
    states, axles = defaultdict(list), Counter()
    for event in of_type(week, "track"):
        states[event.track].append(event.state)
    for event in of_type(week, "axle_count"):
        axles[event.section] += event.axles if event.direction == "in" else -event.axles

    assert all(one != other for seen in states.values() for one, other in pairwise(seen))
    assert axles == {"UDPR-BRRI": 0, "UDPR-TKMG": 0}


def test_two_trains_are_received_at_once_on_just_the_lines_that_the_book_allows():
    simulation = Simulation(UDPR)
    pairs = simultaneous_receptions(simulation.railway.yard)
    events = list(simulation.stage(receive_together, pairs[0]))
    homes = [it.aspect for it in of_type(events, "signal", station="UDPR") if it.signal in ("S-1", "S-18")]

    assert homes == ["R", "R", "Y", "Y", "R", "R"]
    assert {frozenset(route.line[-1] for route in pair) for pair in pairs} == set(
        map(frozenset, ("13", "14", "15"))
    )


def test_a_train_that_is_pushed_back_is_counted_out_where_it_went_in():
    events = list(Simulation(UDPR).stage(push_back, UDPR.route["S-19:DZ"]))
    counts = [(it.station, it.direction) for it in of_type(events, "axle_count", section="UDPR-TKMG")]
    shown = [it.state for it in of_type(events, "block", section="UDPR-TKMG", station="TKMG")]

    assert counts == [("UDPR", "in"), ("UDPR", "out")]
    assert shown[-4:] == ["train_on_line", "awaiting_normal", "cancelling", "line_closed"]


def test_the_generator_is_run_when_the_supply_has_been_unbroken_for_three_days():
    changes = of_type(Simulation(BRTG, pause=20_000).run(20), "power", source="BRTG-DL")

    assert 3 <= max((later.at - it.at).total_seconds() / 86_400 for it, later in pairwise(changes)) < 4


def test_a_worn_point_slows_and_its_neighbour_does_not():
    events = list(Simulation(UDPR, wear=[SlowingPoint("211/212", seconds_a_day=1, from_day=1)]).run(3))
    worn, sound = throw_times(events, "211/212"), throw_times(events, "201/202")

    assert fmean(worn[-5:]) - fmean(worn[:5]) > 1.5
    assert abs(fmean(sound[-5:]) - fmean(sound[:5])) < 0.3


def test_a_worn_track_bobs_only_between_its_wearing_and_its_repair():
    wear = BobbingTrack("3T1", more_each_day=30, from_day=1, repaired_on_day=2)
    changes = pairwise(of_type(Simulation(BRTG, wear=[wear]).run(3), "track", track="3T1"))
    drops = [down for down, up in changes if down.state == "occupied" and (up.at - down.at).seconds < 1]

    assert len(drops) > 10
    assert {drop.at.day for drop in drops if drop.at.hour > 1} == {2}


def test_a_clone_and_its_neighbours_go_by_other_codes():
    copy = clone(BRTG, "07")
    events = list(Simulation(copy).run(0.2))

    assert {event.station for event in events} == {"BRTG07", "DNM07", "BYY07"}
    assert "DNM07-BRTG07" in Directory({copy.code: copy}).layout("DNM07").section


def test_the_record_keeps_its_order_when_the_clocks_go_back():
    london = BRTG.changed(zone="Europe/London")
    events = list(Simulation(london, start=date(2026, 10, 25)).run(0.3))

    assert {event.at.utcoffset().seconds for event in events} == {0, 3600}
    assert all(one.at.timestamp() <= other.at.timestamp() for one, other in pairwise(events))


def test_a_station_with_nothing_to_run_over_is_refused():
    with pytest.raises(WrongCallError, match="no routes or block sections"):
        Simulation(Layout(code="EMPTY"))
