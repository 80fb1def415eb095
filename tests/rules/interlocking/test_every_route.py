"""Every route of Udaipura in turn, as each kind of logger would record it."""

import pytest

from tests.rules.interlocking.panel import Working

LOGGERS = pytest.mark.parametrize(
    "logger",
    [{}, {"routes": False}, {"buttons": False}, {"routes": False, "buttons": False}],
    ids=["everything", "no routes", "no buttons", "neither"],
)


def signal_a_train(story, route, fault=lambda: None):
    signal = story.layout.signal[route.signal]
    story.occupy(*story.circuited(signal.rear)).wait(20).take_off(route.name).wait(5)
    fault()
    if signal.kind == "calling_on":
        story.tell("counter_entry", counter="COGGN")
    story.drive(route.name).wait(5).clear(*story.circuited(route.tracks[-1]))
    story.wait(1).log_route(route.name, "released").wait(150)


@LOGGERS
def test_a_lawful_movement_over_each_route_breaks_no_rule(logger):
    story = Working(**logger)
    for route in story.layout.routes:
        signal_a_train(story, route)

    assert len(story.layout.routes) == 84
    assert story.breaches() == []
    assert story.state()["counters"] == {"EWN": 0, "EUUYN": 0, "EUYN": 0, "OYN": 0, "COGGN": 15}


@pytest.mark.parametrize("logged", [True, False], ids=["everything", "neither"])
def test_a_point_that_loses_detection_under_a_clear_signal_is_found_on_each_route(logged):
    story = Working(routes=logged, buttons=logged)
    routes = [route for route in story.layout.routes if route.points]
    for route in routes:
        point, lie = next(iter(route.points.items()))
        signal_a_train(story, route, lambda p=point, lie=lie: story.detect(p, "none").wait(4).detect(p, lie))

    assert story.breaches() == [("signal_off_points_wrong", route.signal) for route in routes]
