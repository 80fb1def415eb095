import pytest

from railtwin.domain.findings import Restoration
from tests.rules.interlocking.panel import Working
from tests.story import Story


def test_a_signal_off_over_a_point_that_lies_the_other_way():
    story = Working().work("S-1", "A").log_route("S-1:A", "set").show("S-1", "Y").wait(30)

    [found] = story.findings("signal_off_points_wrong")
    assert (
        found.message
        == "S-1 showed yellow for route S-1:A while point 211/212, needed reverse, was detected normal."
    )


def test_a_signal_that_drops_when_its_point_fails_is_in_order():
    story = Working().take_off("S-1:B").wait(20).detect("211/212", "none").wait(0.5).show("S-1", "R").wait(9)
    assert story.breaches() == []


def test_a_point_logged_just_after_its_signal_still_decides_the_route():
    story = Working(routes=False, buttons=False).detect("211/212", "none").wait(5)
    story.show("S-1", "Y").wait(0.1).detect("211/212", "reverse").wait(30)

    assert story.breaches() == []
    assert list(story.state()["locking"]) == ["S-1:A"]


def test_with_no_route_on_record_a_point_may_not_move_to_another_route_under_the_signal():
    story = (
        Working(routes=False, buttons=False).take_off("S-1:B").wait(20).throw("211/212", "reverse").wait(9)
    )
    assert story.breaches() == [("signal_off_points_wrong", "S-1")]


@pytest.mark.parametrize(
    ("reversed_points", "wrong"), [([], False), (["288/289", "290/291"], False), (["288/289"], True)]
)
def test_a_loops_overlap_lies_wholly_to_the_trap_or_wholly_to_the_main_line(reversed_points, wrong):
    story = Working().set_route("S-1:A")
    for point in reversed_points:
        story.throw(point, "reverse")
    story.show("S-1", "Y").wait(30)

    assert story.breaches() == [("signal_off_points_wrong", "S-1")] * wrong


def test_isolation_is_proved_too():
    story = Working().set_route("S-1:D").throw("209", "reverse").show("S-1", "Y").wait(9)
    assert story.subjects("signal_off_points_wrong") == ["S-1"]


def test_points_not_seen_since_a_gap_are_not_judged():
    story = Working().gap(30).show("S-1", "R").log_route("S-1:A", "set").wait(1).show("S-1", "Y").wait(9)

    assert story.breaches() == []
    assert [found.subject for found in story.not_judged("signal_off_points_wrong")] == ["S-1"]


@pytest.mark.parametrize(
    ("track", "found"), [("02BT", True), ("212T", True), ("01BT", False), ("C1T", False)]
)
def test_a_home_signal_clears_only_into_a_clear_route_and_overlap(track, found):
    story = Working().occupy(track).wait(5).take_off("S-1:B").wait(20)
    assert story.subjects("signal_off_track_occupied") == ["S-1"] * found


def test_an_occupied_overlap_is_named_as_such():
    story = Working().occupy("16T").wait(5).take_off("S-18:B").wait(20)
    assert "overlap track 16T was occupied" in story.findings("signal_off_track_occupied")[0].message


def test_a_calling_on_may_lead_onto_an_occupied_line():
    story = Working().occupy("02BT", "C1T").wait(30).take_off("CO-1:B").wait(20)
    assert story.tell("counter_entry", counter="COGGN").breaches() == []


@pytest.mark.parametrize(("key", "found"), [("CH4", True), ("CH3", False)])
def test_a_crank_handle_of_the_route_is_out(key, found):
    story = Working().tell("key", key=key, state="out").wait(30).take_off("S-1:B").wait(9)
    assert story.subjects("signal_off_crank_handle_out") == ["S-1"] * found


@pytest.mark.parametrize(("slot", "found"), [("withdrawn", True), ("given", False)])
def test_the_siding_signal_needs_its_slot(slot, found):
    story = Working().tell("slot", slot="LPGCL", state=slot).take_off("S-13:RZ").wait(9)
    assert story.subjects("signal_off_without_slot") == ["S-13"] * found


@pytest.mark.parametrize(("lag", "found"), [(9, True), (0.5, False)])
def test_a_signal_is_off_only_over_a_locked_route(lag, found):
    story = Working().log_route("S-1:B", "set").wait(30).log_route("S-1:B", "released").wait(30)
    story.show("S-1", "Y").wait(lag).log_route("S-1:B", "set").wait(9)
    assert story.subjects("signal_off_route_not_set") == ["S-1"] * found


@pytest.mark.parametrize(("seconds", "found"), [(9, True), (8, False), (5, False)])
def test_a_signal_goes_back_behind_its_train(seconds, found):
    story = (
        Working().take_off("S-18:B").occupy("C18T").wait(9).occupy("18/19T").wait(seconds).show("S-18", "R")
    )
    assert story.wait(9).breaches() == [("signal_not_replaced", "S-18")] * found


def test_a_signal_is_not_replaced_at_a_station_with_no_track_in_rear():
    story = Story("BRTG").at_rest().show("S-3", "G").wait(60).occupy("3T").wait(4).clear("3T").wait(9)
    assert story.subjects("signal_not_replaced") == ["S-3"]


def test_a_track_that_bobs_in_front_of_a_waiting_train_is_not_its_passing():
    story = Working().take_off("S-1:B").occupy("C1T").wait(9).occupy("1/2T").wait(0.3).clear("1/2T").wait(30)

    assert story.breaches() == []
    assert story.state()["locking"]["S-1:B"]["state"] == "signal_off"


def test_a_signal_flies_back_and_is_restored():
    story = Working().take_off("S-1:B").wait(30).show("S-1", "R").wait(5).show("S-1", "Y").wait(9)

    assert story.breaches() == [("signal_flew_back", "S-1")]
    assert [record.subject for record in story.records(Restoration)] == ["S-1"]


@pytest.mark.parametrize("buttons", [True, False])
def test_a_signal_that_was_or_may_have_been_put_back_did_not_fly_back(buttons):
    assert Working(buttons=buttons).take_off("S-1:B").wait(30).put_back("S-1").wait(9).breaches() == []


def run_through():
    return Working().take_off("S-19:DZ", "G").take_off("S-17:DX", "G").take_off("S-1:B", "G").show("A1", "G")


def test_greens_all_the_way_are_in_order():
    assert run_through().wait(30).breaches() == []


def test_a_starter_stays_green_when_the_advanced_starter_is_put_back():
    story = run_through().wait(30).put_back("S-19").wait(9)
    assert story.breaches() == [("green_into_red_advanced_starter", "S-17")]


@pytest.mark.parametrize(("ahead", "behind"), [("S-17", "S-1"), ("S-1", "A1")])
def test_a_signal_stays_green_when_the_next_is_put_back(ahead, behind):
    assert run_through().wait(30).put_back(ahead).wait(9).breaches() == [("aspect_out_of_sequence", behind)]


def test_green_for_a_loop():
    assert Working().take_off("S-18:A", "G").wait(9).breaches() == [("green_with_points_reverse", "S-18")]


@pytest.mark.parametrize(("aspect", "found"), [("G", True), ("Y", False)])
def test_a_loop_starter_has_no_green(aspect, found):
    story = Working().take_off("S-2:UZ", "G").take_off("S-14:UX", aspect).wait(9)
    assert story.breaches() == [("green_not_in_chart", "S-14")] * found


@pytest.mark.parametrize(
    ("order", "found"), [(("S-15:DX", "S-19:DZ"), True), (("S-19:DZ", "S-15:DX"), False)]
)
def test_the_advanced_starter_is_taken_off_first(order, found):
    story = Working().take_off(order[0]).take_off(order[1])
    assert story.subjects("starter_before_advanced_starter") == ["S-15"] * found


def test_a_starter_is_taken_off_for_a_train_that_is_to_pass_the_advanced_starter_on_paper():
    story = Working().tell("authority", form="T/369(3b)", signal="S-19").wait(60).take_off("S-15:DX")
    assert story.subjects("starter_before_advanced_starter") == []


@pytest.mark.parametrize("logger", [{}, {"routes": False}, {"buttons": False}])
@pytest.mark.parametrize(("delay", "found"), [(50, True), (60, False)])
def test_a_calling_on_waits_a_minute(logger, delay, found):
    story = Working(**logger).occupy("C18T").wait(90).set_route("CO-18:B").wait(delay).show("CO-18", "off")
    assert story.subjects("calling_on_early") == ["CO-18"] * found


def test_with_no_buttons_or_routes_a_calling_on_is_timed_from_the_trains_arrival():
    story = Working(routes=False, buttons=False).occupy("C1T").wait(20).show("CO-1", "off")
    assert "20 s after the train occupied C1T" in story.findings("calling_on_early")[0].message


def test_a_calling_on_with_no_train():
    assert Working().take_off("CO-1:B").wait(9).subjects("calling_on_irregular") == ["CO-1"]


def test_a_calling_on_with_the_starter_ahead_off():
    story = Working().take_off("S-17:DX").occupy("C1T").wait(9).take_off("CO-1:B").wait(9)
    assert "while S-17 was also off" in story.findings("calling_on_irregular")[0].message


@pytest.mark.parametrize(("seconds", "found"), [(20, True), (1, False)])
def test_a_calling_on_goes_out_when_its_train_has_left_the_approach(seconds, found):
    story = Working().occupy("C1T").take_off("CO-1:B").run("C1T", "1/2T", each=30).wait(seconds)
    assert story.show("CO-1", "dark").wait(9).subjects("calling_on_not_replaced") == ["CO-1"] * found


def test_a_signal_whose_routes_were_never_seen_set_may_be_working_automatically():
    assert Working().log_route("S-1:B", "released").show("S-1", "Y").wait(30).breaches() == []


def test_a_signal_that_the_layout_does_not_place_is_not_judged_by_its_first_track():
    layout = Story().layout
    signals = [
        it.model_copy(update={"rear": None, "ahead": None}) if it.name == "S-1" else it
        for it in layout.signals
    ]
    story = Working(layout.changed(signals=signals)).take_off("S-1:B").wait(30).occupy("1/2T").wait(30)

    assert story.breaches() == []


@pytest.mark.parametrize(("seconds", "found"), [(30, True), (59, True), (59.5, False), (61, False)])
def test_a_calling_on_that_the_logger_first_mentions_when_it_clears(seconds, found):
    story = Story().clear("C1T").show("S-1", "R").wait(600).occupy("C1T").wait(seconds).show("CO-1", "off")
    assert story.subjects("calling_on_early") == ["CO-1"] * found


def test_a_calling_on_that_is_off_when_the_record_begins():
    story = Story().show("S-1", "R").tell("route", route="CO-1:B", state="set").wait(1).show("CO-1", "off")
    assert story.subjects("calling_on_early") == []


@pytest.mark.parametrize(
    ("route", "indicator", "found"),
    [("S-1:A", "off", True), ("S-1:A", "on", False), ("S-1:B", "on", True), ("S-1:B", "off", False)],
)
def test_the_route_indicator_is_lit_for_a_turnout_only(route, indicator, found):
    story = Working().take_off(route).wait(0.5).tell("indication", indication="S-1:UECR", state=indicator)
    assert story.wait(9).breaches() == [("route_indicator_wrong", "S-1")] * found


@pytest.mark.parametrize("button", "ABCDE")
@pytest.mark.parametrize(("indicator", "found"), [("on", False), ("off", True)])
def test_the_home_signal_from_the_siding_lights_its_indicator_for_every_line(button, indicator, found):
    story = Working().take_off(f"S-20:{button}").tell("indication", indication="S-20:UECR", state=indicator)
    assert story.wait(9).breaches() == [("route_indicator_wrong", "S-20")] * found


@pytest.mark.parametrize(("counter", "found"), [("clear", True), ("failed", False)])
def test_a_last_stop_signal_flies_back_unless_the_block_put_it_back(counter, found):
    section = {"section": "UDPR-TKMG"}
    story = Working().tell("block", state="line_closed", **section).press("BELL", "TGT", **section)
    story.take_off("S-19:DZ", "G").wait(30).tell("axle_counter", state=counter, **section).show("S-19", "R")
    assert story.wait(9).subjects("signal_flew_back") == ["S-19"] * found


@pytest.mark.parametrize(
    ("paper", "found"), [({"form": "T/369(3b)", "signal": "S-19"}, False), ({"form": "T/806"}, True)]
)
def test_the_advanced_starter_stays_at_on_for_a_train_that_is_to_pass_it_on_paper(paper, found):
    story = Working().tell("authority", **paper).take_off("S-15:DX")
    assert story.subjects("starter_before_advanced_starter") == ["S-15"] * found
