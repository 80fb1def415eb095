"""EWN and EUYN are for a failed track, and never for one that a train is on."""

import pytest

from tests.rules.interlocking.panel import Working

MOVED, BUTTON = "point_moved_under_train", "emergency_button_under_train"


def ewn(story, point="211/212", lie="reverse"):
    return story.work(point, "EWN").throw(point, lie)


def euyn(story, button="211/212"):
    return story.work("EUYN").wait(121).work("EUYN", button)


def run_in(as_far_as, **logged):
    return Working(**logged).take_off("S-1:B").occupy("C1T").drive("S-1:B", as_far_as)


def outcome(story, rule):
    story.wait(150)
    return "found" if story.findings(rule) else "not judged" if story.not_judged(rule) else "lawful"


def standing_on_the_points():
    return run_in("212T").wait(600)


def standing_with_its_head_on_them():
    return run_in("202T").wait(5).occupy("212T").wait(600)


def standing_across_them():
    return run_in("202T").wait(5).occupy("212T").wait(10).occupy("02AT").wait(600)


def standing_just_beyond_them():
    """Its tail may be foul, or the track may have stuck."""
    return run_in("212T").wait(5).occupy("02AT").wait(600)


def stuck_behind_a_train():
    return run_in("212T").wait(5).occupy("02AT").run("02AT", "02BT", "02CT").wait(600)


def failed_beside_a_standing_train():
    return run_in("02AT").wait(600).occupy("212T").wait(300)


def failed_in_an_empty_yard():
    return Working().occupy("212T").wait(300)


TRACKS = [
    (standing_on_the_points, "found"),
    (standing_with_its_head_on_them, "found"),
    (standing_across_them, "found"),
    (standing_just_beyond_them, "not judged"),
    (failed_beside_a_standing_train, "not judged"),
    (stuck_behind_a_train, "lawful"),
    (failed_in_an_empty_yard, "lawful"),
]


@pytest.mark.parametrize(("track", "expected"), TRACKS)
def test_ewn_moves_a_point(track, expected):
    story = ewn(track())
    assert (outcome(story, MOVED), outcome(story, BUTTON)) == (expected, "lawful")


@pytest.mark.parametrize(("track", "expected"), TRACKS)
def test_euyn_frees_a_points_track(track, expected):
    assert outcome(euyn(track()), BUTTON) == expected


def test_ewn_that_the_interlocking_refuses_was_still_tried():
    story = standing_on_the_points().work("211/212", "EWN").wait(60)
    assert (story.subjects(BUTTON), story.subjects(MOVED)) == (["212T"], [])


@pytest.mark.parametrize(("runs_on", "expected"), [(True, "found"), (False, "not judged")])
def test_a_train_that_has_just_started_shows_itself_by_running_on(runs_on, expected):
    story = ewn(run_in("02AT").wait(600).occupy("212T").wait(2))
    if runs_on:
        story.wait(10).occupy("202T")

    assert outcome(story, MOVED) == expected


def test_a_trains_tail_shows_itself_by_drawing_clear():
    story = ewn(run_in("212T").wait(5).occupy("02AT").wait(2)).wait(20).clear("212T")
    assert outcome(story, MOVED) == "found"


def test_ewn_alone_is_no_excuse_where_point_buttons_are_not_on_record():
    story = run_in("212T", buttons=False).wait(600).press("EWN").throw("211/212", "reverse")
    assert outcome(story, MOVED) == "found"


@pytest.mark.parametrize(
    ("button", "what"), [("S-1", "EUYN released S-1:B"), ("211/212", "EUYN was pressed")]
)
def test_a_route_that_euyn_frees_under_its_train_is_one_finding(button, what):
    story = euyn(standing_on_the_points(), button).log_route("S-1:B", "released").wait(60)
    [found] = story.findings(BUTTON)

    assert (found.subject, found.severity) == ("212T", "critical")
    assert found.message.startswith(what)
