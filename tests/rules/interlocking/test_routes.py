import pytest

from railtwin.domain.layout.station import Layout
from tests.rules.interlocking.panel import Working


@pytest.mark.parametrize("routes", [True, False])
def test_two_trains_are_signalled_into_the_main_line_from_opposite_ends(routes):
    story = Working(routes=routes).take_off("S-1:B").wait(20).take_off("S-18:B").wait(9)
    assert story.subjects("conflicting_routes") == ["S-18:B"]


@pytest.mark.parametrize(
    ("first", "second", "found"),
    [("S-1:A", "S-18:D", False), ("S-1:D", "S-18:E", True), ("S-1:B", "S-18:A", True)],
)
def test_two_trains_are_received_at_once_only_on_line_1_and_a_far_loop(first, second, found):
    story = Working().take_off(first).wait(20).set_route(second).wait(9)
    assert story.subjects("conflicting_routes") == [second] * found


@pytest.mark.parametrize(("train_on", "found"), [("202T", True), ("203T", False)])
def test_a_route_may_be_set_over_what_a_train_has_left_behind(train_on, found):
    story = Working().take_off("S-1:C").occupy("C1T").drive("S-1:C", train_on).log_route("S-16:UX", "set")
    assert story.wait(3).subjects("conflicting_routes") == ["S-16:UX"] * found


def test_points_whose_track_has_no_circuit_may_move_behind_a_train_that_has_come_in():
    layout = Layout(
        code="X",
        tracks=[{"name": "N-1", "circuited": False}, {"name": "MT"}],
        links=[{"up_side": "N-1", "down_side": "MT"}],
        points=[{"name": "7", "tracks": ["N-1"]}],
        signals=[{"name": "S1", "kind": "home", "direction": "down", "ahead": "N-1"}],
        routes=[{"name": "S1:A", "signal": "S1", "points": {"7": "normal"}, "tracks": ["N-1", "MT"]}],
    )
    story = Working(layout, routes=False).show("S1", "Y").wait(60).show("S1", "R").wait(20).occupy("MT")
    assert story.wait(40).throw("7", "reverse").wait(9).subjects("locked_point_moved") == []


def test_a_calling_on_may_follow_its_main_signal_over_the_same_route():
    story = Working().set_route("S-1:B").occupy("C1T").wait(30).put_back("S-1").take_off("CO-1:B")
    assert story.tell("counter_entry", counter="COGGN").wait(9).breaches() == []


def put_back_in_front_of_a_train(**logger):
    return Working(**logger).take_off("S-18:B").wait(60).occupy("C18T").wait(3).put_back("S-18")


@pytest.mark.parametrize("buttons", [True, False])
@pytest.mark.parametrize(("wait", "found"), [(100, True), (120, False)])
def test_approach_locking_holds_for_two_minutes(buttons, wait, found):
    story = put_back_in_front_of_a_train(buttons=buttons).cancel("S-18:B").wait(wait).cancel("S-18:B")
    story.log_route("S-18:B", "released").tell("counter_entry", counter="EUUYN").wait(9)

    assert story.breaches() == [("route_released_early", "S-18:B")] * found


def test_the_approach_stick_relay_shows_an_early_release_where_routes_are_not_logged():
    story = put_back_in_front_of_a_train(routes=False, buttons=False)
    story.tell("indication", indication="S-18:ASR", state="off").wait(30)
    story.tell("indication", indication="S-18:ASR", state="on")

    assert story.breaches() == [("route_released_early", "S-18:B")]


def test_a_route_that_lets_go_under_a_clear_signal_with_a_train_coming():
    story = Working().take_off("S-1:B").occupy("C1T").wait(9).log_route("S-1:B", "released")
    assert story.wait(0.5).show("S-1", "R").wait(9).breaches() == [("route_released_early", "S-1:B")]


def test_with_no_train_approaching_a_route_is_cancelled_at_once():
    story = (
        Working().take_off("S-1:B").wait(60).put_back("S-1").cancel("S-1:B").log_route("S-1:B", "released")
    )
    assert story.tell("counter_entry", counter="EUUYN").wait(9).breaches() == []


def test_putting_an_advanced_starter_back_frees_its_route():
    story = Working().occupy("17T").take_off("S-19:DZ", "G").wait(60).put_back("S-19")
    assert story.log_route("S-19:DZ", "released").wait(9).breaches() == []


@pytest.mark.parametrize(("buttons", "found"), [(True, True), (False, False)])
def test_a_release_with_no_cancellation_is_found_only_where_one_would_show(buttons, found):
    story = Working(buttons=buttons).take_off("S-1:B").wait(60).put_back("S-1").log_route("S-1:B", "released")
    assert story.wait(9).breaches() == [("route_released_out_of_sequence", "S-1:B")] * found


def test_a_route_lets_go_with_its_train_short_of_the_points():
    story = Working().take_off("S-1:B").occupy("C1T").drive("S-1:B", "16T").log_route("S-1:B", "released")
    assert story.wait(9).breaches() == [("route_released_out_of_sequence", "S-1:B")]


@pytest.mark.parametrize(("wait", "found"), [(30, True), (120, False)])
def test_a_route_held_by_a_failed_track_is_freed_with_euyn_after_two_minutes(wait, found):
    story = Working().take_off("S-1:B").occupy("C1T").drive("S-1:B", "212T").wait(5).occupy("02AT").wait(300)
    story.work("EUYN").wait(wait).work("EUYN", "211/212").log_route("S-1:B", "released")

    assert (
        story.tell("counter_entry", counter="EUYN").breaches()
        == [("sectional_release_early", "S-1:B")] * found
    )


def arrived_on_the_main_line():
    return Working().take_off("S-1:B").occupy("C1T").drive("S-1:B")


@pytest.mark.parametrize(("wait", "found"), [(20, True), (120, False)])
def test_an_overlap_is_held_for_two_minutes_after_the_arrival(wait, found):
    story = arrived_on_the_main_line().wait(wait).throw("290/291", "reverse").wait(60)
    assert story.breaches() == [("overlap_released_early", "S-1:B")] * found


def test_an_overlap_broken_with_no_buttons_on_record_is_listed_as_not_judged():
    story = Working(buttons=False).take_off("S-1:B").occupy("C1T").drive("S-1:B")
    story.wait(20).throw("290/291", "reverse").wait(60)

    assert story.breaches() == []
    assert ("overlap_released_early", "S-1:B") in [(it.rule, it.subject) for it in story.not_judged()]


@pytest.mark.parametrize(("wait", "found"), [(0, True), (80, True), (110, False)])
def test_oyn_is_only_for_an_overlap_that_has_had_its_two_minutes(wait, found):
    story = arrived_on_the_main_line().wait(wait).work("B", "OYN").throw("290/291", "reverse").wait(60)
    story.tell("counter_entry", counter="OYN")

    assert story.breaches() == [("overlap_released_early", "S-1:B")] * found


@pytest.mark.parametrize(
    ("key", "wait", "found"), [("CH8", 20, True), ("CH8", 120, False), ("CH7", 20, False)]
)
def test_an_overlap_holds_the_crank_handles_of_its_points(key, wait, found):
    story = arrived_on_the_main_line().wait(wait).tell("key", key=key, state="out")
    assert story.subjects("crank_handle_out_under_route") == [key] * found


def test_an_overlap_may_swing_for_the_trains_own_departure():
    story = Working().take_off("S-1:A").occupy("C1T").drive("S-1:A").take_off("S-15:DX").wait(60)
    assert story.breaches() == []


@pytest.mark.parametrize("buttons", [True, False])
def test_a_point_moves_under_a_train(buttons):
    story = Working(buttons=buttons).take_off("S-1:B").occupy("C1T").drive("S-1:B", "212T")
    story.throw("211/212", "reverse")

    assert story.breaches() == [("point_moved_under_train", "211/212")]
    assert ("would not show" in story.findings("point_moved_under_train")[0].message) != buttons


def test_a_point_is_moved_over_a_failed_track_with_ewn():
    story = Working().occupy("212T").wait(300).work("211/212", "EWN").throw("211/212", "reverse")
    assert story.tell("counter_entry", counter="EWN").breaches() == []


def test_one_ewn_covers_one_throw():
    story = Working().occupy("212T").wait(300).work("211/212", "EWN").throw("211/212", "reverse")
    assert story.wait(5).throw("211/212", "normal").subjects("point_moved_under_train") == ["211/212"]


def test_ewn_alone_counts_where_point_buttons_are_not_on_record():
    story = Working().occupy("212T").wait(300).work("EWN").throw("211/212", "reverse")

    assert story.subjects("point_moved_under_train") == []
    assert story.state()["counters"]["EWN"] == 1


def test_detection_that_returns_to_the_same_side_is_no_movement():
    story = Working().occupy("212T").detect("211/212", "none").wait(3).detect("211/212", "normal")
    assert story.breaches() == []


def test_a_point_that_may_have_been_wound_by_hand_over_a_failed_track_is_not_judged():
    story = Working().occupy("212T").wait(300).tell("key", key="CH4", state="out").throw("211/212", "reverse")

    assert story.breaches() == []
    assert story.not_judged("point_moved_under_train")


@pytest.mark.parametrize(("point", "found"), [("205/206", True), ("201/202", False)])
def test_a_point_is_locked_in_front_of_a_train_and_free_behind_it(point, found):
    story = Working().take_off("S-1:C").occupy("C1T").drive("S-1:C", "203T")
    story.throw(point, "reverse" if found else "normal")

    assert story.breaches() == [("locked_point_moved", point)] * found


@pytest.mark.parametrize(("key", "found"), [("CH4", True), ("CH3", False)])
def test_a_crank_handle_is_locked_in_by_a_route(key, found):
    story = Working().set_route("S-1:B").tell("key", key=key, state="out")
    assert story.subjects("crank_handle_out_under_route") == [key] * found


@pytest.mark.parametrize("unclamped", [False, True])
def test_a_clamped_point_moves_unless_its_release_is_entered_a_little_late(unclamped):
    story = Working().tell("clamp", point="211", state="clamped", lie="normal").wait(600)
    story.throw("211/212", "reverse").wait(60)
    if unclamped:
        story.tell("clamp", point="211/212", state="unclamped")

    assert story.subjects("clamped_point_moved") == ["211/212"] * (not unclamped)


@pytest.mark.parametrize(("delay", "found"), [(70, True), (63, False)])
def test_a_calling_on_timer_runs_long(delay, found):
    story = Working().occupy("C1T").set_route("CO-1:B").wait(delay).show("CO-1", "off")
    assert story.subjects("timer_too_long") == ["CO-1"] * found


def test_a_cancellation_is_still_refused_after_its_time():
    story = (
        put_back_in_front_of_a_train().cancel("S-18:B").wait(140).cancel("S-18:B").wait(30).cancel("S-18:B")
    )
    assert story.log_route("S-18:B", "released").subjects("timer_too_long") == ["S-18"]


def test_a_station_master_who_is_slow_to_cancel_again_is_no_slow_timer():
    story = put_back_in_front_of_a_train().cancel("S-18:B").wait(400).cancel("S-18:B")
    assert story.log_route("S-18:B", "released").subjects("timer_too_long") == []


@pytest.mark.parametrize(("ran", "found"), [(140, True), (125, False)])
def test_a_timer_is_timed_by_its_own_relays(ran, found):
    story = Working().tell("indication", indication="S-1:NJPR", state="off").wait(5)
    story.tell("indication", indication="S-1:JSLR", state="on").wait(ran)
    story.tell("indication", indication="S-1:NJPR", state="on")

    assert story.subjects("timer_too_long") == ["S-1"] * found


@pytest.mark.parametrize(("wait", "found"), [(30, True), (120, False)])
def test_where_routes_are_not_logged_a_point_that_moves_shows_an_early_release(wait, found):
    story = put_back_in_front_of_a_train(routes=False, buttons=False).wait(wait)
    story.throw("290/291", "reverse").throw("298/299", "reverse")

    assert story.breaches() == [("route_released_early", "S-18:B")] * found


def test_a_train_that_comes_up_after_an_unseen_cancellation_does_not_make_it_early():
    story = Working(routes=False, buttons=False).take_off("S-18:B").wait(60).put_back("S-18").wait(20)
    assert story.occupy("C18T").wait(20).throw("290/291", "reverse").breaches() == []


def test_a_train_that_stands_for_long_short_of_its_points_still_holds_them():
    story = (
        Working().take_off("S-1:B").occupy("C1T").drive("S-1:B", "16T").wait(600).log_route("S-14:UX", "set")
    )
    assert story.wait(9).subjects("conflicting_routes") == ["S-14:UX"]


def test_a_main_route_that_gives_way_to_its_calling_on_is_not_released_early():
    story = put_back_in_front_of_a_train().wait(10).work_through("S-18", "COGGN", "B")
    story.log_route("S-18:B", "released").log_route("CO-18:B", "set").wait(60).show("CO-18", "off")

    assert story.tell("counter_entry", counter="COGGN").wait(9).breaches() == []


def test_a_point_moves_as_a_signalled_train_comes_onto_its_toe():
    story = Working().take_off("S-1:B").occupy("C1T").drive("S-1:B", as_far_as="202T")
    assert story.throw("211/212", "reverse").breaches() == [("point_moved_under_train", "211/212")]


def test_a_light_engine_frees_its_route_though_it_leaves_each_track_as_it_reaches_the_next():
    story, behind = Working().take_off("S-1:B").occupy("C1T"), "C1T"
    for track in story.layout.route["S-1:B"].tracks:
        story.wait(10).clear(behind).occupy(track).show("S-1", "R")
        behind = track
    assert story.log_route("S-1:B", "released").wait(9).breaches() == []


def test_two_trains_are_received_at_once_only_on_line_1_and_on_line_3_4_or_5():
    layout = Working().layout
    down, up = (
        [it for it in layout.routes if it.signal in signals]
        for signals in (("S-1", "CO-1"), ("S-18", "CO-18", "S-20", "CO-20"))
    )
    together = {a.button + b.button for a in down for b in up if b.name not in layout.conflicts[a.name]}
    assert together == {"AC", "AD", "AE", "CA", "DA", "EA"}


def test_a_locking_relay_that_is_back_at_once_has_released_nothing():
    story = (
        Working()
        .take_off("S-1:B")
        .occupy("C1T")
        .tell("indication", indication="S-1:ASR", state="off")
        .wait(9)
    )
    story.tell("indication", indication="S-1:ASR", state="on").wait(0.5)
    story.tell("indication", indication="S-1:ASR", state="off")
    assert story.wait(9).subjects("route_released_early") == []


def test_a_point_is_free_behind_a_train_that_one_track_failed_to_show():
    story = Working().take_off("S-1:B").occupy("C1T")
    route = story.layout.route["S-1:B"]
    point, lie = next(iter(route.points.items()))
    story.run("C1T", *(it for it in route.tracks if it not in story.layout.point[point].tracks))
    story.wait(20).throw(point, "reverse" if lie == "normal" else "normal")
    assert story.wait(9).subjects("locked_point_moved") == []
