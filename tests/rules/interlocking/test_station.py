import pytest

from railtwin.domain.findings import Restoration
from tests.rules.interlocking.panel import Working

BOTH_WAYS = pytest.mark.parametrize("lawful", [False, True], ids=["breach", "lawful"])


@pytest.mark.parametrize(("entries", "missing"), [(0, 2), (1, 1), (2, 0)])
def test_each_use_of_a_counter_needs_its_own_entry(entries, missing):
    story = Working().work("211/212", "EWN").wait(60).work("211/212", "EWN").wait(600)
    for _ in range(entries):
        story.tell("counter_entry", counter="EWN")

    assert story.subjects("counter_not_entered") == ["EWN"] * missing


@pytest.mark.parametrize(("before", "found"), [(120, False), (7200, True)])
def test_an_entry_may_come_shortly_before_its_use(before, found):
    story = Working().tell("counter_entry", counter="OYN").wait(before).work("B", "OYN")
    assert story.subjects("counter_not_entered") == ["OYN"] * found


@BOTH_WAYS
def test_a_crank_handle_is_entered_when_it_is_taken(lawful):
    story = Working().tell("key", key="CH4", state="in").wait(60)
    story.tell("crank_handle_entry", key="CH-4" if lawful else "CH1", state="taken", purpose="failure")
    story.wait(30).tell("key", key="CH4", state="out")

    assert story.breaches() == [("crank_handle_not_entered", "CH4")] * (not lawful)


@BOTH_WAYS
def test_maintainers_give_notice_before_they_take_a_crank_handle(lawful):
    story = Working().tell("notice", kind="disconnection", equipment="211/212" if lawful else "S-1")
    story.wait(60).tell("crank_handle_entry", key="CH4", state="taken", purpose="maintenance")

    assert story.subjects("crank_handle_without_notice") == ["CH4"] * (not lawful)


@BOTH_WAYS
def test_the_panel_answers_with_the_key_out_only_on_the_emergency_key(lawful):
    story = (
        Working()
        .tell("key", key="SM", state="out")
        .tell("key", key="EMERGENCY_SM", state="in" if lawful else "out")
    )
    story.wait(60).take_off("S-19:DZ").take_off("S-1:B")

    assert story.breaches() == [("panel_worked_without_key", "SM")] * (not lawful)


def test_a_signal_may_be_put_back_with_the_key_out():
    story = Working().take_off("S-1:B").tell("key", key="SM", state="out").wait(60).put_back("S-1")
    assert story.wait(9).breaches() == []


def blocked(line="Line 2"):
    return Working().tell("line_block", line=line, state="blocked")


def protected():
    story = blocked().tell("collar", button="B", state="placed")
    for point in ("211/212", "290/291"):
        story.throw(point, "reverse").tell("clamp", point=point, state="clamped", lie="reverse")
    return story.wait(900)


def test_a_blocked_line_is_left_unprotected():
    assert sorted(blocked().wait(900).breaches()) == [
        ("blocked_line_not_clamped", "Line 2"),
        ("blocked_line_without_collar", "Line 2"),
        ("points_set_for_blocked_line", "Line 2"),
    ]


def test_a_blocked_line_is_protected():
    assert protected().breaches() == []


def test_a_line_that_is_soon_cleared_needs_no_protection():
    assert blocked().wait(120).tell("line_block", line="Line 2", state="cleared").wait(900).breaches() == []


def test_protection_is_taken_away_while_the_line_is_still_blocked():
    story = (
        protected()
        .tell("collar", button="B", state="removed")
        .tell("clamp", point="211/212", state="unclamped")
    )
    assert sorted(story.throw("211/212", "normal").wait(900).breaches()) == [
        ("blocked_line_without_collar", "Line 2"),
        ("points_set_for_blocked_line", "Line 2"),
    ]


@BOTH_WAYS
def test_a_signal_is_taken_off_for_a_blocked_line_unless_its_clearing_is_entered_a_little_late(lawful):
    story = blocked().wait(60).take_off("S-1:B").wait(60)
    story.tell("line_block", line="Line 2" if lawful else "Line 1", state="cleared")

    assert story.subjects("signal_off_to_blocked_line") == ["S-1"] * (not lawful)


@pytest.mark.parametrize(("route", "found"), [("S-1:B", True), ("S-1:A", False), ("SH-101:B", False)])
def test_a_collared_button_is_used(route, found):
    story = Working().tell("collar", button="B", state="placed").wait(60).set_route(route)
    assert story.subjects("collared_button_pressed") == ["B"] * found


@BOTH_WAYS
def test_the_points_are_set_against_a_train_that_has_arrived(lawful):
    story = Working().take_off("S-1:A").occupy("C1T").drive("S-1:A").wait(30)
    story.throw("211/212", "normal" if lawful else "reverse").wait(600)

    assert story.subjects("points_left_set_behind_train") == ["Line 1"] * (not lawful)


@pytest.mark.parametrize(("after", "found"), [(120, []), (320, ["Line 1"])])
def test_the_time_for_setting_the_points_runs_from_when_a_slow_train_has_drawn_clear(after, found):
    story = Working().take_off("S-1:A").occupy("C1T").drive("S-1:A", as_far_as="211T").wait(5).occupy("01AT")
    story.wait(240).clear("211T").log_route("S-1:A", "released").wait(after).throw("211/212", "normal")

    assert story.wait(600).subjects("points_left_set_behind_train") == found


def test_points_set_against_a_train_may_be_needed_back_for_a_later_move():
    story = Working().take_off("S-1:A").occupy("C1T").drive("S-1:A").wait(30).throw("211/212", "normal")
    story.wait(150).throw("211/212", "reverse").wait(600)

    assert story.subjects("points_left_set_behind_train") == []


@pytest.mark.parametrize(("clamp", "found"), [(None, True), ("normal", False)])
def test_a_train_is_piloted_over_a_failed_point_only_once_it_is_clamped(clamp, found):
    story = Working().detect("211/212", "none").occupy("C1T").wait(300)
    if clamp:
        story.tell("clamp", point="211/212", state="clamped", lie=clamp)
    story.tell("authority", form="T/369(3b)", signal="S-1").wait(60).run("C1T", "1/2T", "16T", "202T").wait(
        120
    )

    assert story.subjects("piloted_over_points_not_set") == ["S-1"] * found


@BOTH_WAYS
def test_shunting_needs_an_order_and_one_spell_gives_one_finding(lawful):
    story = Working().tell("authority", form="T/806" if lawful else "T/409").wait(600)
    story.take_off("SH-117:DX").wait(60).take_off("SH-114:UX")

    assert story.subjects("shunt_without_order") == ["SH-117"] * (not lawful)


@BOTH_WAYS
def test_a_shunt_passes_the_advanced_starter_only_with_no_train_coming(lawful):
    story = Working().occupy("17T").tell("block", section="UDPR-TKMG", state="line_closed").wait(10)
    if not lawful:
        story.press("BELL", "TGT", station="TKMG", section="UDPR-TKMG").wait(30)
        story.tell("axle_count", station="TKMG", section="UDPR-TKMG", direction="in", axles=96)
    story.wait(60).tell("authority", form="T/806", signal="S-19").wait(60).run("17T", "18/19T").wait(120)

    assert story.subjects("shunt_in_face_of_train") == ["S-19"] * (not lawful)


def opening(story):
    return story.tell("relay_room", state="closed").wait(120).tell("relay_room", state="open").wait(600)


def test_the_relay_room_is_opened_with_neither_notice_nor_key():
    story = opening(Working())

    assert story.breaches() == [
        ("relay_room_key_not_entered", "relay room"),
        ("relay_room_open_without_notice", "relay room"),
    ]
    assert story.findings("relay_room_open_without_notice")[0].needs.caveat


def test_the_relay_room_is_opened_under_notice_with_the_key_handed_over():
    story = (
        Working()
        .tell("notice", kind="disconnection", equipment="S-1")
        .tell("relay_room_entry", state="taken")
    )
    assert opening(story).breaches() == []


@pytest.mark.parametrize(("reconnected_after", "found"), [(3600, True), (120, False)])
def test_a_signal_is_taken_off_over_a_disconnected_point_only_to_test_it(reconnected_after, found):
    story = Working().tell("notice", kind="disconnection", equipment="211/212").wait(600).take_off("S-1:B")
    story.wait(reconnected_after).tell("notice", kind="reconnection", equipment="211/212")

    assert story.subjects("signal_off_under_notice") == ["S-1"] * found


@BOTH_WAYS
def test_a_disconnected_point_is_collared(lawful):
    story = Working().tell("notice", kind="disconnection", equipment="211/212")
    story.tell("collar", button="211/212" if lawful else "A", state="placed").wait(600)

    assert story.subjects("disconnected_point_without_collar") == ["211/212"] * (not lawful)


def blackout():
    story = Working().tell("power", supply="AT", state="on").tell("power", supply="local", state="off")
    return (
        story.tell("power", supply="generator", state="off").wait(60).tell("power", supply="AT", state="off")
    )


def test_a_supply_fails_and_comes_back():
    story = blackout().wait(60).tell("power", supply="AT", state="on")

    assert story.subjects("power_supply_failed") == ["AT"]
    assert [record.subject for record in story.records(Restoration)] == ["AT"]


@pytest.mark.parametrize(("started_after", "found"), [(600, True), (120, False)])
def test_the_generator_takes_over(started_after, found):
    story = blackout().wait(started_after).tell("power", supply="generator", state="on").wait(600)
    assert story.subjects("power_changeover_failed") == ["power"] * found


def test_a_generator_that_is_not_on_record_may_have_been_running():
    story = (
        Working()
        .tell("power", supply="AT", state="on")
        .wait(9)
        .tell("power", supply="AT", state="off")
        .wait(900)
    )

    assert story.breaches() == []
    assert story.not_judged("power_changeover_failed")


@pytest.mark.parametrize(("stopped_after", "found"), [(3600, True), (300, False)])
def test_the_generator_is_stopped_when_the_mains_return(stopped_after, found):
    story = (
        blackout()
        .tell("power", supply="generator", state="on")
        .wait(600)
        .tell("power", supply="AT", state="on")
    )
    story.wait(stopped_after).tell("power", supply="generator", state="off")

    assert story.subjects("generator_left_running") == ["generator"] * found


@pytest.mark.parametrize(("reading", "found"), [(43, True), (42, False)])
def test_the_counters_are_read_at_a_change_of_duty(reading, found):
    story = Working().tell("counter_reading", counter="EWN", reading=40).wait(600)
    story.tell("counter_entry", counter="EWN", reading=41).wait(600).tell("counter_entry", counter="EWN")
    story.wait(3600).tell("counter_reading", counter="EWN", reading=reading)
    assert story.subjects("counter_reading_disagrees") == ["EWN"] * found


def piloted_onto_line_2(story):
    story.occupy("C1T").wait(60).tell("authority", form="T/369(3b)", signal="S-1").wait(60)
    return story.run("C1T", *story.layout.route["S-1:B"].tracks).wait(60)


@BOTH_WAYS
def test_points_are_tried_after_an_unsignalled_move(lawful):
    story = piloted_onto_line_2(Working())
    for point in ("201/202", "211/212") if lawful else ("201/202",):
        story.throw(point, "reverse").throw(point, "normal")
    assert story.take_off("S-16:UX").subjects("points_not_tried") == ["S-16"] * (not lawful)


@BOTH_WAYS
def test_with_no_flasher_an_unsignalled_move_needs_clamps(lawful):
    story = Working().tell("indication", indication="FLASHER_FAIL", state="on")
    for point in ("201/202", "211/212") if lawful else ():
        story.tell("clamp", point=point, state="clamped", lie="normal")
    assert piloted_onto_line_2(story).subjects("piloted_with_flasher_failed") == ["S-1"] * (not lawful)


@BOTH_WAYS
def test_an_idle_generator_is_given_a_test_run(lawful):
    story = Working().tell("power", supply="AT", state="on").tell("power", supply="generator", state="off")
    story.wait(3.5 * 86_400)
    for state in ("on", "off") if lawful else ():
        story.tell("power", supply="generator", state=state).wait(600)
    assert story.wait(86_400).subjects("generator_not_tested") == ["generator"] * (not lawful)
