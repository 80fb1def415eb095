"""Each condition of a route, for as long as the signal is off; and a signal that will not clear."""

import pytest

from railtwin.domain.aggregates import all_aggregates
from railtwin.domain.errors import RailtwinError
from railtwin.domain.findings import Restoration
from railtwin.domain.layout.gates import Gate
from railtwin.projections.why_not import explain
from tests.block_working import BlockStory
from tests.rules.interlocking.panel import Working
from tests.story import Story

UDPR = Story().layout
FAILED = "signal_failed_to_clear"
FALSE_FEED = "signal_lit_without_control"


def with_routes(layout, names, **fields):
    return layout.changed(
        routes=[it.model_copy(update=fields) if it.name in names else it for it in layout.routes]
    )


GATED = with_routes(
    UDPR.changed(gates=[*UDPR.gates, Gate(name="LC-9", interlocked=True)]),
    ["S-1:B", "CO-1:B", "S-18:B"],
    gates=("LC-9",),
)
UNCHARTED = UDPR.changed(signals=[it.model_copy(update={"aspects": {}}) for it in UDPR.signals])
INCOMPLETE = with_routes(UDPR, ["S-1:B"], incomplete=("Its points could not be read.",))


def gate(story, state):
    return story.tell("gate", gate="LC-9", state=state)


def relays(story, signal, **states):
    for relay, state in states.items():
        story.tell("indication", indication=f"{signal}:{relay}", state=state)
    return story


def why_not(story, signal):
    twin = story._twin(None, all_aggregates())
    for entry in story._timeline():
        twin.apply(entry)
    return explain(twin, signal)


def unmet(route):
    return [(it["subject"], it["needed"], it["was"]) for it in route["unmet"]]


class TestWhileOff:
    @pytest.mark.parametrize("route", ["S-1:B", "S-18:B", "CO-1:B"])
    @pytest.mark.parametrize("logged", [True, False])
    def test_a_gate_opens(self, route, logged):
        story = gate(Working(GATED, routes=logged, buttons=logged), "closed").occupy("C1T").take_off(route)
        gate(story.wait(30), "open").wait(9)
        assert story.subjects("signal_off_gate_open") == [route.partition(":")[0]]

    def test_a_signal_clears_over_an_open_gate(self):
        [found] = gate(Working(GATED), "open").take_off("S-1:B").wait(9).findings("signal_off_gate_open")
        assert found.message == "S-1 showed yellow for route S-1:B while gate LC-9 was open to the road."

    def test_a_signal_that_drops_with_its_gate_is_in_order(self):
        story = gate(gate(Working(GATED), "closed").take_off("S-1:B").wait(30), "open")
        assert story.wait(0.5).show("S-1", "R").wait(60).breaches() == []

    def test_the_gate_of_another_route_may_be_open(self):
        assert gate(Working(GATED), "open").take_off("S-1:A").wait(9).breaches() == []

    @pytest.mark.parametrize(("stays", "found"), [(5, []), (30, ["SH-101"])])
    def test_a_signal_that_stays_off_behind_its_train_still_needs_its_conditions(self, stays, found):
        story = Working().occupy("16T").take_off("SH-101:B").wait(9).occupy("202T").wait(1)
        story.tell("key", key="CH4", state="out").wait(stays).show("SH-101", "R").wait(9)
        assert story.subjects("signal_off_crank_handle_out") == found

    @pytest.mark.parametrize(("lag", "found"), [(30, ["S-1"]), (0.5, [])])
    def test_the_route_is_unlocked_under_the_signal(self, lag, found):
        story = relays(Working(routes=False), "S-1", ASR="off").take_off("S-1:B").wait(20)
        relays(story, "S-1", ASR="on").wait(lag).show("S-1", "R")
        assert story.wait(9).subjects("signal_off_route_not_set") == found

    @pytest.mark.parametrize(("lag", "found"), [(30, ["S-19"]), (5, [])])
    def test_line_clear_ends(self, lag, found):
        story = BlockStory().line_clear().show("S-19", "G").wait(30).count("in").wait(lag).show("S-19", "R")
        assert story.wait(9).subjects("signal_off_without_line_clear") == found

    def test_a_track_that_is_never_logged_is_listed_once_a_day(self):
        story = Story().clear("1/2T", "16T").show("S-1", "R").wait(60)
        for pause in (600, 86_400, 0):
            story.show("S-1", "Y").wait(30).show("S-1", "R").wait(pause)
        assert len(story.not_judged("signal_off_track_occupied")) == 2

    def test_nothing_is_judged_on_an_incomplete_route(self):
        story = Working(INCOMPLETE).occupy("02BT").wait(5).take_off("S-1:B", "G").wait(30)

        assert story.breaches() == []
        assert "could not be read" in story.not_judged("signal_off_points_wrong")[0].message


class TestAspectsWithNoChart:
    @pytest.mark.parametrize("route", ["S-1:B", "S-18:B"])
    @pytest.mark.parametrize(("aspect", "found"), [("G", True), ("YY", True), ("Y", False), ("off", False)])
    def test_a_promise_of_a_red_signal(self, route, aspect, found):
        story = Working(UNCHARTED).take_off(route, aspect).wait(9)
        assert story.breaches() == [("aspect_out_of_sequence", route.partition(":")[0])] * found

    def test_green_may_lead_to_yellow(self):
        assert Working(UNCHARTED).take_off("S-17:DX").take_off("S-1:B", "G").wait(9).breaches() == []

    def test_green_towards_a_signal_that_is_not_logged_is_not_judged(self):
        story = Story(UNCHARTED).show("S-1", "R").wait(60).tell("route", route="S-1:B", state="set")
        assert len(story.show("S-1", "G").wait(9).not_judged("aspect_out_of_sequence")) == 1


class TestFalseFeed:
    @pytest.mark.parametrize(
        ("signal", "aspect", "controls", "found"),
        [
            ("S-1", "Y", {"HR": "off"}, True),
            ("S-1", "Y", {"HR": "on", "DR": "off"}, False),
            ("S-1", "Y", {"DR": "off"}, False),
            ("S-1", "G", {"HR": "on", "DR": "off"}, True),
            ("S-1", "G", {"HR": "off"}, True),
            ("S-2", "G", {"DR": "on"}, False),
            ("A1", "Y", {"HR": "off"}, False),
            ("A1", "YY", {"HHR": "off"}, True),
            ("SH-101", "off", {"HR": "off"}, True),
            ("S-2", "off", {"HR": "off", "DR": "on"}, False),
            ("S-99", "Y", {"HR": "off"}, True),
        ],
    )
    def test_each_lamp_needs_its_own_relay(self, signal, aspect, controls, found):
        story = relays(Story().show(signal, "R"), signal, **controls).wait(60).show(signal, aspect).wait(30)
        assert story.subjects("signal_lit_without_control") == [signal] * found

    @pytest.mark.parametrize(("lag", "found"), [(9, ["S-1"]), (1, []), (0, [])])
    def test_a_lamp_follows_its_relay_down(self, lag, found):
        story = relays(relays(Story(), "S-1", HR="on").show("S-1", "Y").wait(60), "S-1", HR="off").wait(lag)
        assert story.subjects(FALSE_FEED) == found

    def test_yellow_lit_beside_red(self):
        story = Story()
        for relay, state in (("S1HR", "down"), ("S1HECR", "down"), ("S1RECR", "up")):
            story.tell("relay", relay=relay, state=state)
        story.wait(60).tell("relay", relay="S1HECR", state="up").wait(30)
        assert story.subjects(FALSE_FEED) == ["S-1"]


class TestFailureToClear:
    @pytest.mark.parametrize("route", ["S-1:A", "S-18:B", "S-17:DX", "SH-101:B"])
    @pytest.mark.parametrize("logger", [{}, {"routes": False}, {"buttons": False}])
    def test_everything_holds_and_the_signal_stays_at_on(self, route, logger):
        story = Working(**logger).set_route(route).wait(30)
        assert story.subjects("signal_failed_to_clear") == [route.partition(":")[0]]

    def test_a_signal_with_no_row_at_all_is_listed(self):
        story = Working().log_route("S-1:B", "released").wait(60)
        story.entries = [it for it in story.entries if getattr(it.event, "signal", None) != "S-1"]
        assert [it.subject for it in story.set_route("S-1:B").wait(90).not_judged(FAILED)] == ["S-1"]

    def test_its_own_relays_are_enough_to_show_the_route_locked(self):
        story = relays(Working(), "S-1", UCR="off", ASR="on").wait(9)
        assert relays(story, "S-1", UCR="on", ASR="off").wait(90).subjects(FAILED) == ["S-1"]

    def test_it_is_one_failure_until_the_signal_clears(self):
        story = Working().set_route("S-1:B").wait(60).work("S-1", "B").wait(60).show("S-1", "Y")

        assert story.subjects(FAILED) == ["S-1"]
        assert [record.subject for record in story.records(Restoration)] == ["S-1"]

    def test_pressing_again_and_again_does_not_put_it_off(self):
        story = Working(routes=False)
        for _ in range(4):
            story.work("S-1", "B").wait(6)
        assert story.put_back("S-1").subjects(FAILED) == ["S-1"]

    @pytest.mark.parametrize(
        "hindrance",
        [
            lambda story: story.occupy("02BT"),
            lambda story: story.occupy("290T"),
            lambda story: story.detect("201/202", "none"),
            lambda story: story.tell("key", key="CH4", state="out"),
            lambda story: story.tell("key", key="SM", state="out"),
            lambda story: gate(story, "open"),
            lambda story: story.log_route("S-18:B", "set"),
            lambda story: story.show("S-17", "dark"),
        ],
        ids=["track", "overlap", "point", "crank handle", "panel key", "gate", "conflict", "next signal"],
    )
    def test_any_one_condition_holds_it_lawfully_and_is_named(self, hindrance):
        story = hindrance(gate(Working(GATED), "closed")).wait(5).work("S-1", "B").wait(120)

        assert story.subjects(FAILED).count("S-1") == 0
        assert len(why_not(story, "S-1")["routes"][0]["unmet"]) == 1

    @pytest.mark.parametrize(("locked", "found"), [(True, ["S-1"]), (False, [])])
    def test_a_locked_route_waits_for_its_gate_but_buttons_are_refused(self, locked, found):
        story = gate(Working(GATED, routes=locked), "open").set_route("S-1:B").wait(9)
        assert gate(story, "closed").wait(19).subjects(FAILED) == []
        assert story.wait(60).subjects(FAILED) == found

    def test_buttons_pressed_against_a_route_that_is_then_released_were_refused(self):
        story = Working().take_off("S-18:B").work("S-1", "B").put_back("S-18").log_route("S-18:B", "released")
        assert story.wait(60).subjects(FAILED) == []

    def test_a_signal_that_is_put_back_is_no_longer_asked_for(self):
        assert Working().take_off("S-1:B").wait(9).put_back("S-1").wait(200).subjects(FAILED) == []

    @pytest.mark.parametrize(("seconds", "found"), [(70, []), (90, ["CO-1"])])
    def test_a_calling_on_has_its_minute(self, seconds, found):
        assert Working().occupy("C1T").set_route("CO-1:B").wait(seconds).subjects(FAILED) == found

    def test_where_the_hr_picks_up_it_is_the_lamp_that_failed(self):
        story = relays(Working().set_route("S-1:B"), "S-1", HR="on").wait(60)
        assert story.alarms() == [("lamp_failure", "S-1")]

    @pytest.mark.parametrize(
        ("layout", "route", "reason"),
        [(GATED, "S-1:B", "LC-9"), (UDPR, "S-19:DZ", "UDPR-TKMG"), (INCOMPLETE, "S-1:B", "incomplete")],
    )
    def test_what_is_not_on_record_may_have_held_it(self, layout, route, reason):
        story = Working(layout).set_route(route).wait(60)

        assert story.subjects(FAILED) == []
        assert reason in story.not_judged(FAILED)[0].message

    @pytest.mark.parametrize(("state", "found"), [("line_clear", ["S-3"]), ("line_closed", [])])
    def test_a_slide_is_pulled_at_a_block_hut(self, state, found):
        story = Story("BRTG").at_rest()
        for shown in ("line_closed", state):
            story.tell("block", section="BRTG-BYY", state=shown).wait(9)
        assert story.tell("slide", slide="3", state="pulled").wait(60).subjects(FAILED) == found


class TestWhyNot:
    def test_the_route_that_was_asked_for_comes_first(self):
        answer = why_not(Working().occupy("03BT").wait(9).work("S-1", "C"), "s1")

        assert answer["asked"]["route"] == answer["routes"][0]["route"] == "S-1:C"
        assert ("03BT", "clear", "occupied") in unmet(answer["routes"][0])
        assert {it["route"]: it["unmet"] for it in answer["routes"]}["S-1:B"] == []

    def test_what_is_unknown_is_not_called_unmet(self):
        [route, *_] = why_not(Working(GATED).work("S-1", "B"), "S-1")["routes"]

        assert route["unmet"] == []
        assert "LC-9" in [it["subject"] for it in route["unknown"]]

    def test_a_last_stop_signal_waits_for_line_clear(self):
        [route] = why_not(BlockStory(), "S-19")["routes"]
        assert unmet(route) == [("UDPR-TKMG", "line_clear", "line_closed")]

    def test_a_starter_that_has_only_a_green_waits_for_the_advanced_starter(self):
        assert unmet(why_not(Working(), "S-16")["routes"][0]) == [("S-2", "off", "R")]

    def test_a_distant_waits_for_its_home(self):
        [route] = why_not(Working(), "A1")["routes"]
        assert (route["route"], unmet(route)) == (None, [("S-1", "off", "R")])

    def test_a_signal_that_the_layout_lacks(self):
        with pytest.raises(RailtwinError, match="no signal S-99"):
            why_not(Working(), "S-99")
