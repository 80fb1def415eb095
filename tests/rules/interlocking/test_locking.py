"""What the state shows of the interlocking."""

import pytest

from railtwin.domain.aggregates.interlocking.counters import CounterUse
from railtwin.domain.aggregates.interlocking.registers import Notice
from tests.rules.interlocking.panel import Working


def timers(story):
    return [(timer["label"], timer["subject"]) for timer in story.state()["timers"]]


@pytest.mark.parametrize("routes", [True, False])
def test_a_route_is_freed_section_by_section_behind_its_train(routes):
    story = Working(routes=routes).take_off("S-1:A").occupy("C1T").drive("S-1:A", "202T")

    assert story.state()["locking"] == {
        "S-1:A": {
            "state": "in_use",
            "tracks": ["202T", "211T", "01AT", "01BT", "01CT"],
            "inferred": not routes,
        }
    }


def test_an_overlap_outlives_its_route_by_its_timer():
    story = Working().take_off("S-1:A").occupy("C1T").drive("S-1:A")

    assert (story.state()["locking"], story.state()["overlaps"]) == ({}, {"S-1:A": ["289T"]})
    assert timers(story) == [("overlap release", "S-1:A")]
    assert story.wait(120).state()["overlaps"] == {}


@pytest.mark.parametrize("routes", [True, False])
def test_a_cancellation_under_approach_locking_is_asked_for_twice_and_counted_once(routes):
    story = Working(routes=routes).take_off("S-1:B").occupy("C1T").put_back("S-1")
    assert story.state()["locking"]["S-1:B"]["state"] == "approach_locked"

    story.cancel("S-1:B").wait(60)
    assert story.state()["locking"]["S-1:B"]["state"] == "cancelling"
    assert timers(story) == [("emergency route release", "S-1:B")]
    assert story.state()["counters"]["EUUYN"] == 0

    state = story.wait(61).cancel("S-1:B").log_route("S-1:B", "released").state()
    assert (state["locking"], state["overlaps"], state["counters"]["EUUYN"]) == ({}, {}, 1)


def test_a_calling_on_counts_and_starts_its_timer_when_it_is_asked_for():
    story = Working().occupy("C1T").set_route("CO-1:B")

    assert timers(story) == [("calling-on", "CO-1")]
    assert story.wait(60).show("CO-1", "off").state()["counters"]["COGGN"] == 1
    assert [(it.subject, it.equipment) for it in story.records(CounterUse)] == [("COGGN", "CO-1")]


def test_euyn_starts_its_timer_alone_and_counts_with_a_second_button():
    story = Working().work("EUYN")

    assert timers(story) == [("emergency sectional release", "EUYN")]
    assert story.state()["counters"]["EUYN"] == 0
    assert story.wait(120).work("EUYN", "S-1").state()["counters"]["EUYN"] == 1


def test_a_stuck_button_takes_no_part_in_later_operations():
    story = Working().tell("button", button="EWN", state="pressed").wait(600).work("211/212", "WWN")
    assert story.state()["counters"]["EWN"] == 0


def test_a_gap_leaves_no_route_known():
    state = Working().take_off("S-1:B").gap(30).state()
    assert (state["locking"], state["overlaps"]) == ({}, {})


def test_register_entries_are_matched_to_the_layouts_names():
    story = (
        Working().tell("line_block", line="3", state="blocked").tell("collar", button="s1", state="placed")
    )
    story.tell("notice", kind="disconnection", equipment="212")
    state = story.state()

    assert (state["blocked_lines"], state["collars"], state["notices"]) == (["Line 3"], ["S-1"], ["211/212"])
    assert [(it.equipment, it.kind) for it in story.records(Notice)] == [("211/212", "disconnection")]


def test_the_supply_in_use_follows_the_order_of_changeover():
    story = Working()
    for supply in ("generator", "local", "AT"):
        assert story.tell("power", supply=supply, state="on").state()["supply_in_use"] == supply
