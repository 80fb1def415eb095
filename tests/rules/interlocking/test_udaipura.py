"""The bundled layout, set against the clauses that it was drawn from."""

from itertools import combinations

import pytest

from railtwin.infra.stations import bundled_layouts
from tests.rules.interlocking.panel import Working

UDPR = bundled_layouts()["UDPR"]
RECEPTIONS = [route for route in UDPR.routes if UDPR.signal[route.signal].kind in ("home", "calling_on")]


def test_two_trains_are_received_at_once_only_on_line_1_and_on_line_3_4_or_5():
    together = {
        frozenset((one.line, other.line))
        for one, other in combinations(RECEPTIONS, 2)
        if UDPR.signal[one.signal].post != UDPR.signal[other.signal].post
        and other.name not in UDPR.conflicts[one.name]
    }
    assert together == {frozenset(("Line 1", f"Line {number}")) for number in (3, 4, 5)}


def test_a_train_from_the_siding_is_not_received_beside_one_on_the_main_line():
    story = Working().take_off("S-18:B").wait(9).set_route("S-20:D").wait(9)
    assert story.subjects("conflicting_routes") == ["S-20:D"]


def with_overlap_to_the_main_line(story, route):
    for point, lie in (route.overlaps[1].points | route.isolation | route.points).items():
        story.throw(point, lie)
    return story.log_route(route.name, "set").wait(1).show(route.signal, "Y").wait(30)


def way_on(route):
    return next(it for it in UDPR.routes_from[route.exit] if it.tracks == route.overlaps[1].tracks).name


LOOPS = [it for it in RECEPTIONS if it.overlaps and it.line != "Line 2"]


@pytest.mark.parametrize("route", LOOPS, ids=lambda it: it.name)
def test_only_lines_1_and_3_may_stop_a_train_with_the_overlap_to_the_main_line(route):
    story = with_overlap_to_the_main_line(Working(), route)
    wrong = route.line in ("Line 4", "Line 5")

    assert story.subjects("signal_off_points_wrong") == [route.signal] * wrong


@pytest.mark.parametrize("name", ["S-1:D", "S-18:E"])
def test_a_train_may_run_through_line_4_or_5_and_its_starter_may_be_put_back(name):
    route = UDPR.route[name]
    story = with_overlap_to_the_main_line(Working().take_off(way_on(route)).wait(9), route)

    assert story.put_back(route.exit).wait(30).subjects("signal_off_points_wrong") == []
