import pytest

from railtwin.domain.findings import Restoration
from railtwin.infra.stations import bundled_layouts
from tests.block_working import BlockStory, hut
from tests.journeys import DOWN_MAIN, UP_MAIN
from tests.story import Story

SECTION = "UDPR-TKMG"


def paper(told, form="T/369(3b)", **fields):
    return told.do("authority", form=form, **fields).wait(30)


def miscounted():
    return BlockStory().line_clear().depart().arrive("TKMG", axles=88)


# Line clear and entry


@pytest.mark.parametrize(("state", "expected"), [("line_closed", ["S-19"]), ("train_on_line", [])])
def test_a_last_stop_signal_that_is_first_seen_off(state, expected):
    told = Story().tell("block", section=SECTION, state=state).wait(60).show("S-19", "G")
    assert told.subjects("signal_off_without_line_clear") == expected


def test_one_stations_block_back_does_not_let_the_other_in():
    told = BlockStory().exchange("block_back").do("key", key="SHUNT", state="out").wait(60)
    assert told.count("in", at="TKMG").subjects("entry_without_line_clear", "TKMG") == [SECTION]


def test_the_last_stop_signal_clears_with_no_line_clear():
    assert BlockStory().show("S-19", "G").raised() == [("signal_off_without_line_clear", "S-19")]


def test_a_line_clear_serves_one_direction_and_one_train():
    assert BlockStory().line_clear(by="TKMG").show("S-19", "G").codes() == ["signal_off_without_line_clear"]
    assert BlockStory().line_clear().depart().show("S-19", "G").codes() == ["signal_off_without_line_clear"]


def test_a_signal_put_back_may_clear_again_on_the_same_line_clear():
    assert (
        BlockStory().line_clear().show("S-19", "G").wait(9).show("S-19", "R").wait(9).depart().raised() == []
    )


def test_line_clear_asked_into_an_occupied_section_is_no_line_clear():
    told = BlockStory().line_clear().depart().line_clear("2").show("S-19", "G").wait(60)
    assert told.codes() == ["signal_off_without_line_clear"]


def test_a_far_logger_that_stops_is_no_proof_that_the_train_never_arrived():
    told = BlockStory().line_clear().depart().line_clear("2").depart().wait(3600)
    assert told.raised() == []
    assert len(told.not_judged("signal_off_without_line_clear")) == 1


@pytest.mark.parametrize(("slack", "expected"), [(0, ["signal_off_without_line_clear"]), (50, [])])
def test_a_far_clock_that_runs_slow_accuses_only_while_its_doubt_is_unknown(slack, expected):
    told = BlockStory().line_clear().depart().show("HOME", "R", station="TKMG", slack=slack)
    told.line_clear("2").show("S-19", "G").wait(20).count("out", at="TKMG", slack=slack).wait(60)
    assert told.codes() == expected


def test_axles_enter_a_closed_section():
    [found] = BlockStory().count("in").findings("entry_without_line_clear")
    assert (found.subject, found.section) == (SECTION, SECTION)
    assert "not checked" in found.needs.caveat


def test_a_written_authority_admits_one_train_even_if_entered_late():
    told = paper(BlockStory().count("in").wait(40), "T/A 602").wait(400).arrive("TKMG")
    assert told.raised() == []
    assert told.count("in").raised() == [("entry_without_line_clear", SECTION)]


@pytest.mark.parametrize("fields", [{"form": "T/409"}, {"signal": "S-18"}])
def test_a_caution_order_or_an_authority_for_the_home_signal_admits_nothing(fields):
    assert paper(BlockStory(), **fields).count("in").codes() == ["entry_without_line_clear"]


@pytest.mark.parametrize(("left", "expected"), [(False, ["line_clear_overlap_occupied"]), (True, [])])
def test_line_clear_with_the_overlap_occupied(left, expected):
    told = hut("DNM-BRTG").clear("3T", "3T1").wait(9).occupy("3T").run("3T", "3T1").assure("LC-165")
    assert (told.clear("3T1") if left else told).line_clear(by="DNM").codes() == expected


def test_a_yard_gives_line_clear_only_with_the_line_clear_to_its_advanced_starter():
    told = BlockStory().at_rest().occupy("298T").run("298T", "17T", "18/19T")
    assert told.line_clear(by="TKMG").codes() == ["line_clear_overlap_occupied"]


def test_a_track_that_may_have_failed_is_no_train_in_the_overlap():
    told = BlockStory().at_rest().occupy("18/19T").wait(60).line_clear(by="TKMG")
    assert (told.codes(), len(told.not_judged("line_clear_overlap_occupied"))) == ([], 1)


@pytest.mark.parametrize(("signal", "expected"), [("S-1", []), ("S-19", ["entry_without_line_clear"])])
def test_the_far_ends_authority_may_be_in_this_stations_register(signal, expected):
    assert paper(BlockStory(), signal=signal).count("in", at="TKMG").codes() == expected


def test_line_clear_to_a_dark_home_signal_needs_a_caution_order():
    told = BlockStory().show("S-18", "dark").wait(60).line_clear(by="TKMG")
    assert told.codes() == ["line_clear_home_signal_dark"]
    assert told.do("authority", "TKMG", form="T/409").codes() == []


def test_a_layout_says_how_long_a_home_signal_may_be_dark():
    patient = bundled_layouts()["UDPR"].changed(thresholds={"home_dark_s": 90})
    assert BlockStory(patient).show("S-18", "dark").wait(60).line_clear(by="TKMG").codes() == []


@pytest.mark.parametrize(
    ("found_whole", "expected"), [(False, ["line_clear_after_incomplete_train"]), (True, [])]
)
def test_line_clear_behind_a_train_without_its_last_vehicle(found_whole, expected):
    told = hut().do("train", train="7", movement="passed", complete=False).wait(300)
    if found_whole:
        told.do("train", "BYY", train="7", movement="arrived", complete=True)
    assert told.on("DNM-BRTG").assure("LC-165").line_clear(by="DNM").codes() == expected


# Closing and cancelling


@pytest.mark.parametrize(("seconds", "expected"), [(60, [("block_closed_early", SECTION)]), (118, [])])
def test_the_block_is_indicated_closed_during_a_cancellation(seconds, expected):
    told = BlockStory().line_clear().exchange("cancellation").cancel().wait(seconds)
    told.do("block", state="line_closed").wait(0.3).do("block", "TKMG", state="line_closed")
    assert told.raised() == expected


@pytest.mark.parametrize(("seconds", "expected"), [(45, ["block_closed_early"]), (116, [])])
def test_the_senders_logger_alone_times_a_cancellation_from_its_cooperation(seconds, expected):
    told = BlockStory(logged={"UDPR"}).line_clear().exchange("cancellation").cancel()
    assert told.wait(seconds).do("block", state="line_closed").codes() == expected


def test_the_block_is_indicated_closed_with_axles_left():
    told = miscounted().do("block", state="line_closed").wait(20)
    assert told.subjects("block_closed_axles_remaining") == [SECTION]
    assert (told.block()["state"], told.block()["axles"]) == ("train_on_line", 8)


def test_the_block_is_indicated_closed_before_the_train_arrives():
    told = BlockStory().line_clear().depart().do("block", state="line_closed").wait(30)
    assert told.codes() == told.arrive("TKMG").wait(3600).codes() == ["block_closed_axles_remaining"]


def test_a_record_that_ends_as_the_block_is_indicated_closed_under_a_train():
    told = (
        BlockStory().line_clear().depart().show("HOME", "Y", station="TKMG").do("block", state="line_closed")
    )
    [found] = told.findings("block_closed_axles_remaining")
    assert (found.provisional, told.block()["state"]) == (True, "train_on_line")


@pytest.mark.parametrize(("later", "expected"), [(47, []), (120, ["block_closed_axles_remaining"])])
def test_a_panel_is_belied_by_the_far_ends_first_count_unless_the_clocks_may_differ(later, expected):
    told = hut().assure("LC-167A").line_clear().depart().do("block", state="train_on_line").wait(9)
    assert told.do("block", state="line_closed").wait(later).count("out", at="BYY").codes() == expected


def test_a_far_logger_with_no_counts_is_no_proof_that_trains_never_arrive():
    told = BlockStory()
    for train in ("1", "2"):
        told.line_clear(train).depart().show("HOME", "Y", station="TKMG").wait(60).show(
            "HOME", "R", station="TKMG"
        )
        told.wait(20).do("block", state="line_closed").wait(60)
    assert (told.raised(), told.block()["state"]) == ([], "line_closed")


def test_a_count_logged_just_after_the_closing_is_no_fault():
    told = BlockStory().line_clear().depart().do("block", state="line_closed").wait(3).count("out", at="TKMG")
    assert told.wait(60).raised() == []


def test_the_axle_counter_shows_clear_under_a_train():
    told = BlockStory().line_clear().depart().do("axle_counter", state="clear").wait(30)
    assert told.codes() == ["axle_counter_falsely_clear"]


@pytest.mark.parametrize(("late", "found", "not_judged"), [(3, 0, 0), (70, 0, 1), (200, 1, 0)])
def test_a_counter_that_clears_behind_a_train_seen_to_arrive_may_have_its_count_late(late, found, not_judged):
    told = BlockStory().line_clear().depart().arrive("TKMG").line_clear("2", by="TKMG").depart(by="TKMG")
    home = told.layout.section[SECTION].end_at("UDPR").first_stop_signal
    told.show(home, "G").wait(60).show(home, "R").wait(30)
    told.do("axle_counter", state="clear").wait(late).count("out").wait(300)

    assert told.codes() == ["axle_counter_falsely_clear"] * found
    assert len(told.not_judged("axle_counter_falsely_clear")) == not_judged


@pytest.mark.parametrize("cooperates", [True, False])
def test_a_cancellation_that_the_panel_shows_before_its_buttons_still_needs_cooperation(cooperates):
    told = BlockStory().line_clear().do("block", state="line_clear").exchange("cancellation")
    if cooperates:
        told.push("CANCEL_COOP")
    told.do("block", state="cancelling").push("BELL", "CANCEL", at="TKMG").wait(130)

    assert ("cancellation_without_cooperation" in told.codes()) != cooperates


def test_a_cancellation_needs_the_senders_cooperation():
    told = BlockStory().line_clear().exchange("cancellation").push("BELL", "CANCEL", at="TKMG").wait(130)
    assert told.codes() == ["cancellation_without_cooperation"]
    assert (told.block()["state"], told.block()["cancellations"]) == ("line_clear", 0)


@pytest.mark.parametrize(("aspect", "expected"), [("G", ["cancellation_with_signal_off"]), ("R", [])])
def test_a_cancellation_needs_the_signal_back_at_on(aspect, expected):
    told = BlockStory().line_clear().show("S-19", "G").wait(20).show("S-19", aspect)
    assert told.exchange("cancellation").cancel().wait(10).codes() == expected


# Shunting


def shunt(told):
    told.do("key", key="SHUNT_RELEASE", state="in").do("key", key="SHUNT", state="out").wait(60)
    return (
        told.count("in", 12).wait(200).count("out", 12).wait(100).count("in", 12).wait(100).count("out", 12)
    )


def restore_key(told):
    return told.do("key", key="SHUNT", state="in").do("key", key="SHUNT_RELEASE", state="out").wait(5)


def test_a_block_back_covers_every_move_until_the_key_is_back():
    told = shunt(BlockStory().exchange("block_back"))
    assert told.block()["state"] == "blocked_back"
    assert restore_key(told.exchange("block_back")).block()["state"] == "line_closed"
    assert told.raised() == []


def test_a_shunting_order_ends_with_its_block_back():
    told = restore_key(shunt(paper(BlockStory().exchange("block_back"), "T/806")).exchange("block_back"))
    assert told.wait(300).count("in").codes() == ["entry_without_line_clear"]


def test_a_shunting_order_is_no_authority_to_enter_without_a_block_back():
    told = paper(BlockStory().do("key", key="SHUNT", state="in").exchange("block_back"), "T/806")
    [found] = told.count("in", 12).findings("entry_without_line_clear")

    assert found.message.endswith("on T/806 with no block back: the shunt key was not out.")


@pytest.mark.parametrize(("purpose", "found"), [("block_back", False), ("axle_reset", True)])
def test_with_no_shunt_key_on_record_the_register_shows_the_block_back(purpose, found):
    told = paper(BlockStory(), "T/806").count("in", 12).wait(20).exchange(purpose)
    assert told.codes() == ["entry_without_line_clear"] * found


def test_a_shunt_is_not_judged_where_a_block_back_would_not_show():
    told = paper(BlockStory(), "T/806").count("in", 12)
    assert (told.codes(), len(told.not_judged("entry_without_line_clear"))) == ([], 1)


def test_a_shunting_order_suffices_while_the_instrument_is_suspended():
    told = BlockStory().do("key", key="SHUNT", state="in").do("working", mode="suspended").wait(60)
    assert paper(told, "T/806").count("in", 12).subjects("entry_without_line_clear") == []


class TestAShuntThatOnlyTrackCircuitsShow:
    @pytest.fixture(params=[("UDPR-TKMG", DOWN_MAIN[-4:]), ("UDPR-BRRI", UP_MAIN[-4:])], ids=["down", "up"])
    def told(self, request):
        section, self.tracks = request.param
        return BlockStory(section=section).at_rest()

    def shunt(self, told):
        signal = told.layout.section[told.section].end_at("UDPR").last_stop_signal
        return paper(told, "T/806", signal=signal).occupy(self.tracks[0]).run(*self.tracks)

    def test_it_needs_a_block_back(self, told):
        self.shunt(told.do("key", key="SHUNT", state="in")).wait(600)
        [found] = told.findings("entry_without_line_clear")

        assert (found.subject, "on T/806 with no block back" in found.message) == (told.section, True)

    @pytest.mark.parametrize("key_back_after", [5, 600])
    def test_the_shunt_key_shows_one(self, told, key_back_after):
        self.shunt(told.do("key", key="SHUNT_RELEASE", state="in").do("key", key="SHUNT", state="out"))
        restore_key(told.wait(key_back_after)).wait(600)

        assert told.findings("entry_without_line_clear") + told.not_judged("entry_without_line_clear") == []

    @pytest.mark.parametrize(("purpose", "found"), [("block_back", 0), ("axle_reset", 1)])
    def test_with_no_key_on_record_the_register_shows_one(self, told, purpose, found):
        assert len(self.shunt(told.exchange(purpose)).wait(600).findings("entry_without_line_clear")) == found

    def test_with_neither_it_is_not_judged(self, told):
        self.shunt(told).wait(600)

        assert (told.codes(), len(told.not_judged("entry_without_line_clear"))) == ([], 1)


def cancelled_on_the_double_line(station="BRTG"):
    told = BlockStory(station, "BRTG-BYY").line_clear().do("block", state="line_clear")
    return told.exchange("cancellation").cancel("BRTG", "BYY").wait(30)


def test_a_double_line_has_no_cancellation_timer():
    told = cancelled_on_the_double_line()
    assert (told.block()["state"], told.state()["timers"]) == ("cancelling", [])

    told.do("block", state="line_closed").wait(10)
    assert (told.block()["state"], told.subjects("block_closed_early")) == ("line_closed", [])


def test_line_clear_may_follow_a_cancellation_on_a_double_line_at_once():
    told = cancelled_on_the_double_line().line_clear().show("S-3", "G").wait(10)
    assert (told.block()["state"], told.subjects("signal_off_without_line_clear")) == ("line_clear", [])


def test_a_layout_may_give_a_double_line_a_cancellation_timer():
    timed = bundled_layouts()["BRTG"].changed(thresholds={"line_clear_cancellation_s": 120})
    told = cancelled_on_the_double_line(timed).do("block", state="line_closed")

    assert told.subjects("block_closed_early") == ["BRTG-BYY"]


def test_a_block_back_needs_numbers_to_begin_and_to_end():
    assert restore_key(shunt(BlockStory())).codes() == ["block_back_without_private_number"] * 2


def test_shunting_behind_a_train_stops_at_the_last_stop_signal():
    told = BlockStory().line_clear().depart().do("key", key="SHUNT", state="out").wait(30)
    assert told.raised() == []
    assert paper(told, "T/806").count("in", 12).codes() == ["shunting_into_occupied_section"]


@pytest.mark.parametrize(("stays_off", "found"), [(1, False), (30, True)])
def test_the_shunt_key_is_released_under_a_signal_that_is_off(stays_off, found):
    told = BlockStory().line_clear().show("S-19", "G").wait(20).do("key", key="SHUNT_RELEASE", state="in")
    told.wait(stays_off).show("S-19", "R").wait(10)

    assert told.subjects("signal_off_shunt_key_out") == ["S-19"] * found


@pytest.mark.parametrize(("stays_off", "found"), [(60, False), (200, True)])
def test_the_signal_is_left_off_when_block_working_is_suspended(stays_off, found):
    told = BlockStory().line_clear().show("S-19", "G").wait(20).do("working", mode="suspended")
    told.wait(stays_off).show("S-19", "R").wait(10)

    assert told.subjects("signal_off_while_suspended") == ["S-19"] * found


def test_a_fresh_line_clear_is_shown_with_axles_left_in_the_section():
    told = miscounted().do("block", state="train_on_line").wait(300).do("block", state="line_clear").wait(120)
    assert told.subjects("block_closed_axles_remaining") == ["UDPR-TKMG"]


def test_a_fresh_line_clear_is_shown_in_the_middle_of_a_cancellation():
    told = BlockStory().line_clear().do("block", state="line_clear").exchange("cancellation").cancel()
    assert told.wait(70).do("block", state="line_clear").subjects("block_closed_early") == ["UDPR-TKMG"]


def test_the_signal_clears_with_the_shunt_key_released():
    told = BlockStory().line_clear().do("key", key="SHUNT_RELEASE", state="in").wait(5).show("S-19", "G")
    assert told.codes() == ["signal_off_shunt_key_out"]


# Axle counters


def test_a_miscount_is_a_failure_until_the_first_train_after_the_reset():
    told = miscounted().wait(200).exchange("axle_reset").reset().do("axle_counter", state="preparatory")
    assert (told.block()["state"], told.block()["axle_counter"]) == ("line_closed", "preparatory")

    told.wait(60).line_clear("2").depart().arrive("TKMG")
    assert told.codes() == ["axle_counter_failure"]
    assert told.block()["axle_counter"] == "clear"
    assert [it.rule for it in told.output("TKMG") if isinstance(it, Restoration)] == ["axle_counter_failure"]


def test_both_buttons_reset_a_counter_whose_indication_is_not_followed():
    block = miscounted().exchange("axle_reset").reset().block()
    assert (block["state"], block["axle_counter"]) == ("line_closed", "preparatory")


def test_a_counter_that_shows_occupied_with_no_train_has_failed_once_for_both_ends():
    told = BlockStory().do("axle_counter", state="occupied").do("axle_counter", "TKMG", state="occupied")
    assert told.wait(200).codes() == ["axle_counter_failure"]


@pytest.mark.parametrize(("seconds", "more"), [(10, []), (40, ["axle_counter_not_auto_reset"])])
def test_a_sound_counter_resets_its_twin_with_no_numbers(seconds, more):
    told = BlockStory().do("axle_counter", counter="BXT2", state="clear")
    told.do("axle_counter", counter="BXT1", state="failed").wait(seconds)
    told.do("axle_counter", counter="BXT1", state="preparatory").wait(400)
    assert told.codes() == ["axle_counter_failure", *more]
    assert told.block()["axle_counter"] == "clear"


def test_a_reset_that_does_not_take_may_be_tried_again():
    told = BlockStory().do("axle_counter", state="failed").exchange("axle_reset").reset().wait(120).reset()
    assert told.wait(120).codes() == ["axle_counter_failure", "axle_counter_reset_failed"]


def test_a_reset_is_shown_to_be_under_a_train_by_the_trains_arrival():
    told = (
        BlockStory()
        .line_clear()
        .depart()
        .exchange("axle_reset")
        .reset()
        .do("axle_counter", state="preparatory")
    )
    assert (told.codes(), len(told.not_judged("reset_with_train_in_section"))) == ([], 1)
    assert told.arrive("TKMG").codes() == ["reset_with_train_in_section"]


@pytest.mark.parametrize("piloted", [False, True])
def test_the_block_hut_pilots_out_the_first_train_after_a_reset(piloted):
    told = hut().do("axle_counter", state="failed").exchange("axle_reset").reset()
    told.do("axle_counter", state="preparatory").wait(60).assure("LC-167A").line_clear()
    told = paper(told, signal="S-3").count("in") if piloted else told.depart()
    assert told.codes() == ["axle_counter_failure", *["first_train_not_piloted"] * (not piloted)]


# Failures of the instrument


def alarm(told, lamp, state):
    return told.do("indication", indication=lamp, state=state).do(
        "indication", "TKMG", indication=lamp, state=state
    )


def test_a_link_failure_suspends_the_instrument_only_while_it_lasts():
    told = alarm(BlockStory(), "LINK_FAIL", "on").wait(60)
    assert told.block()["state"] == "suspended"
    alarm(told, "LINK_FAIL", "off").wait(30).line_clear().depart()
    assert told.codes() == ["block_instrument_failure"]


def test_a_flickering_link_lamp_is_no_failure():
    assert alarm(alarm(BlockStory(), "LINK_FAIL", "on").wait(1), "LINK_FAIL", "off").wait(60).raised() == []


@pytest.mark.parametrize("restored", [False, True])
def test_a_failed_interface_is_used_again_only_once_restored(restored):
    told = alarm(alarm(BlockStory(), "UFSBI_FAIL", "on").wait(60), "UFSBI_FAIL", "off").wait(60)
    if restored:
        told.do("working", mode="normal")
    expected = ["block_instrument_failure", *["block_used_before_restoration"] * (not restored)]
    assert told.line_clear().codes() == expected


def test_trains_leave_on_paper_while_the_instrument_is_suspended():
    told = BlockStory().do("working", mode="suspended").wait(300).exchange(train="1")
    paper(told, "T/C 1425", train="1").count("in").wait(300).arrive("TKMG")
    assert told.raised() == []
    assert paper(told, "T/C 1425", train="2").codes() == ["line_clear_without_private_number"]


def test_the_last_stop_signal_stays_at_on_while_suspended():
    told = BlockStory().line_clear().do("working", mode="suspended").wait(120).show("S-19", "G").wait(30)
    assert told.raised() == [("signal_off_while_suspended", "S-19")]
    assert told.do("working", mode="normal").raised() == []


def test_a_panel_that_has_shown_train_on_line_before_fails_to():
    told = (
        BlockStory()
        .line_clear()
        .do("block", state="line_clear")
        .count("in")
        .do("block", state="train_on_line")
    )
    told.wait(300).arrive("TKMG").do("block", state="line_closed").wait(120)
    told.line_clear("2").do("block", state="line_clear")
    assert "block_indication_failure" not in BlockStory().line_clear().depart().codes()
    assert told.wait(20).count("in").wait(30).codes() == ["block_indication_failure"]

    told.wait(300).arrive("TKMG").do("block", state="line_closed").wait(60).line_clear("3")
    assert "block_used_before_restoration" in told.codes()


def test_a_last_stop_signal_that_stays_off_puts_the_instrument_out_of_use():
    told = BlockStory().line_clear().show("S-19", "G").wait(30).count("in").wait(60).show("S-19", "R")
    assert told.wait(200).arrive("TKMG").line_clear("2").codes() == [
        "block_used_before_restoration",
        "signal_off_without_line_clear",
    ]


def test_the_back_cover_is_opened_under_a_notice():
    told = BlockStory().do("key", key="MAINTAINER_COVER", state="in").wait(30)
    assert told.codes() == ["block_panel_opened_without_notice"]
    assert told.tell("notice", kind="disconnection", equipment=SECTION).codes() == []
    assert told.block()["state"] == "suspended"


# The block hut


def up_train():
    return hut("DNM-BRTG").assure("LC-165").line_clear(by="DNM").depart("DNM")


@pytest.mark.parametrize(
    ("kind", "minutes", "overdue"),
    [("passenger", 18, 0), ("passenger", 20, 1), ("goods", 28, 0), ("goods", 30, 1)],
)
def test_a_train_is_overdue_by_its_kind(kind, minutes, overdue):
    told = (
        up_train().do("train", "DNM", train="12841", movement="departed", kind=kind).wait(minutes * 60 - 240)
    )
    assert told.codes() == ["train_overdue"] * overdue


@pytest.mark.parametrize(("minutes", "cautioned", "raised"), [(30, False, 1), (30, True, 0), (5, False, 0)])
def test_the_other_line_is_cautioned_past_an_overdue_train(minutes, cautioned, raised):
    told = up_train().wait(minutes * 60).on("BRTG-DNM").line_clear("2")
    if cautioned:
        paper(told, "T/409", train="2")
    assert len(told.depart().findings("adjacent_line_not_cautioned")) == raised


def test_the_other_line_is_cautioned_behind_an_incomplete_train():
    told = hut().do("train", train="7", movement="passed", complete=False).wait(120)
    assert told.on("BRTG-DNM").line_clear().depart().subjects("adjacent_line_not_cautioned") == ["BRTG-DNM"]


@pytest.mark.parametrize(("minutes", "expected"), [(20, ["total_failure_interval"]), (31, [])])
def test_trains_keep_their_interval_in_a_total_failure(minutes, expected):
    told = paper(hut().do("working", mode="total_failure"), "T/C 602", train="1").count("in")
    paper(told.wait(300).count("out", at="BYY").wait(minutes * 60 - 330), "T/C 602", train="2").count("in")
    assert told.codes() == expected


def test_normal_working_resumes_only_on_a_clear_section():
    def sent():
        return paper(hut().do("working", mode="total_failure"), "T/C 602").count("in").wait(120)

    early = sent().do("working", mode="normal").wait(120).count("out", at="BYY")
    assert early.codes() == ["working_restored_with_train_in_section"]
    assert sent().count("out", at="BYY").wait(60).do("working", mode="normal").codes() == []


@pytest.mark.parametrize(
    ("first", "collected", "expected"),
    [({}, False, ["second_block_ticket"]), ({}, True, []), ({"endorsed": True}, False, [])],
)
def test_a_second_block_ticket(first, collected, expected):
    told = paper(hut().exchange("block_ticket"), "T/A 602", train="1", **first).wait(300)
    if collected:
        told.do("authority_collected", form="T/A 602")
    assert paper(told, "T/A 602", train="2").codes() == expected


@pytest.mark.parametrize("agreed", [False, True])
def test_trains_run_through_the_closed_hut_in_single_line_working(agreed):
    told = hut().exchange("single_line") if agreed else hut()
    told.do("working", mode="single_line").wait(300).count("in").wait(200).count("out", at="BYY")
    assert told.codes() == ["abnormal_working_without_private_number"] * (not agreed)


def through_the_hut(told):
    told.clear("3T", "3T1").wait(30).on("DNM-BRTG").count("in", at="DNM").wait(300).occupy("3T").wait(1)
    told.on("BRTG-BYY").count("in").run("3T", "3T1").wait(10).clear("3T1").on("DNM-BRTG").count("out")
    return told.wait(300).on("BRTG-BYY").count("out", at="BYY").wait(60)


@pytest.mark.parametrize("section", ["DNM-BRTG", "BYY-DNM", None])
def test_a_neighbours_single_line_authority_takes_one_train_past_the_hut(section):
    told = through_the_hut(hut().tell("authority", station="DNM", form="T/D 602", section=section))
    assert {"spad", "entry_without_line_clear"}.isdisjoint(it.rule for it in told.findings())
    assert told.subjects("entry_without_line_clear", "DNM") == []
    through_the_hut(told)
    assert (told.subjects("spad"), told.subjects("entry_without_line_clear")) == (["S-3"], ["BRTG-BYY"])


@pytest.mark.parametrize(("form", "section"), [("T/C 602", "DNM-BRTG"), ("T/D 602", "BRTG-DNM")])
def test_an_authority_for_one_section_or_for_the_other_line_ends_at_the_hut(form, section):
    told = through_the_hut(hut().tell("authority", station="DNM", form=form, section=section))
    assert (told.subjects("spad"), told.subjects("entry_without_line_clear")) == (["S-3"], ["BRTG-BYY"])


def test_a_single_line_authority_takes_a_train_past_the_hut_on_the_wrong_line():
    told = paper(hut(), "T/D 602", station="BYY").count("in", at="BYY").wait(300).on("DNM-BRTG").count("in")
    assert told.wait(60).subjects("entry_without_line_clear") == []


def test_the_closed_huts_signal_is_not_judged_without_the_neighbours_register():
    told = through_the_hut(hut().exchange("single_line").do("working", mode="single_line"))
    assert (told.subjects("spad"), len(told.not_judged("spad"))) == ([], 1)


@pytest.mark.parametrize(("slide", "expected"), [("normal", ["signal_off_slide_normal"]), ("pulled", [])])
def test_the_home_signal_follows_its_slide(slide, expected):
    told = hut().assure("LC-167A").line_clear().tell("slide", slide="3", state=slide).wait(9).depart()
    assert told.codes() == expected


@pytest.mark.parametrize(("stays_off", "expected"), [(85, []), (100, ["S-3"])])
def test_a_slide_is_put_back_within_its_entrys_minute_by_the_wall_clock(stays_off, expected):
    told = hut().assure("LC-167A").line_clear().tell("slide", slide="3", state="pulled").show("S-3", "G")
    told.wait(120 - told.now % 60_000 / 1_000).tell(
        "slide", slide="3", state="normal", precision=60, slack=30
    )
    assert told.wait(stays_off).show("S-3", "R").wait(9).subjects("signal_off_slide_normal") == expected


def test_a_slide_is_pulled_under_its_collar():
    told = hut().tell("collar", button="3", state="placed").wait(120).tell("slide", slide="3", state="pulled")
    assert told.codes() == ["slide_pulled_under_collar"]
    assert told.wait(20).tell("collar", button="3", state="removed").codes() == []


@pytest.mark.parametrize(("hours", "expected"), [(24.2, []), (26, ["clock_not_set"])])
def test_the_clock_is_set_each_afternoon(hours, expected):
    told = hut().wait(9.9 * 3600).tell("clock_check").wait(hours * 3600).tell("clock_check")
    assert told.codes() == expected


@pytest.mark.parametrize(("entered", "expected"), [("pulled", []), ("normal", ["S-3"])])
def test_a_slides_pulling_may_be_entered_after_its_signal_is_back_at_on(entered, expected):
    by_hand = {"slide": "3", "slack": 60}
    told = hut().tell("slide", state="normal", **by_hand).wait(600).assure("LC-167A").line_clear()
    told.show("S-3", "G").wait(30).show("S-3", "R").wait(20).tell("slide", state=entered, **by_hand)
    assert told.wait(120).subjects("signal_off_slide_normal") == expected
