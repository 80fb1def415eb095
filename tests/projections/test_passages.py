from dataclasses import astuple

from railtwin.projections.movements import Call, Passages, journeys
from tests.journeys import DOWN_MAIN, INTO_LINE_2, at_the_home


def passages(story, *stations):
    story.observers = (Passages,)
    output = [item for station in stations for item in story.output(station)]
    return [item for item in output if isinstance(item, Call)]


def stopping_train():
    story = at_the_home().run(*INTO_LINE_2).wait(300).run(*DOWN_MAIN[7:])
    story.tell("axle_count", section="UDPR-TKMG", direction="in", axles=96).wait(5).clear("C18T").wait(600)
    return story.tell("axle_count", station="TKMG", section="UDPR-TKMG", direction="out", axles=96).wait(60)


def test_a_passage_says_where_a_train_came_from_stood_and_went():
    [call] = passages(stopping_train(), "UDPR")

    assert astuple(call)[3:8] == ("12189", "down", "UDPR-BRRI", "UDPR-TKMG", "Line 2")
    assert call.departed - call.arrived == 310_000


def test_a_train_still_in_the_yard_is_written_out_when_the_record_ends():
    [call] = passages(at_the_home().run(*INTO_LINE_2), "UDPR")

    assert (call.line, call.went_to, call.arrived) == ("Line 2", None, None)


def test_a_track_that_only_flickers_makes_no_passage():
    assert passages(at_the_home().wait(5).occupy("1/2T").wait(0.3).clear("1/2T").wait(60), "UDPR") == []


def test_a_journey_joins_stations_with_and_without_track_circuits():
    [journey] = journeys(passages(stopping_train(), "TKMG", "UDPR", "BRRI"))

    assert (journey.train, [call.station for call in journey.calls]) == ("12189", ["BRRI", "UDPR", "TKMG"])


def test_the_register_and_the_tracks_tell_of_one_call():
    story = at_the_home().run(*INTO_LINE_2).tell("train", train="12189", movement="arrived").wait(60)
    [journey] = journeys(passages(story, "UDPR"))

    assert [call.seen_by for call in journey.calls] == ["tracks"]


def test_the_same_number_next_day_is_another_journey():
    daily = [Call(at, "UDPR", at, "12189") for at in (0, 86_400_000)]

    assert len(journeys(daily)) == 2
