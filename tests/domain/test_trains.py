from hypothesis import given, settings
from hypothesis import strategies as st

from tests.journeys import DOWN_MAIN, INTO_LINE_2, at_the_home, quiet_station, signalled


def trains(story):
    return {
        track: (it["number"], it["direction"], it["head"]) for track, it in story.state()["trains"].items()
    }


def test_a_train_brings_its_number_from_the_section():
    story = at_the_home().run("C1T", "1/2T").occupy("16T")

    assert trains(story) == {"1/2T": ("12189", "down", False), "16T": ("12189", "down", True)}


def test_the_register_names_a_train_by_its_line():
    story = signalled(quiet_station(), INTO_LINE_2).tell("train", train="51818", movement="arrived", line="2")

    assert trains(story) == {"02CT": ("51818", "down", True)}


def test_a_failed_track_is_no_train():
    assert trains(quiet_station().occupy("02BT").wait(60)) == {}


def test_a_train_keeps_its_number_over_a_failed_track():
    story = at_the_home().occupy("02AT").run(*INTO_LINE_2[:5]).wait(5).clear("212T").wait(5).occupy("02BT")

    assert trains(story.run("02BT", "02CT").wait(10)) == {"02CT": ("12189", "down", True)}


def test_a_train_reverses():
    assert trains(at_the_home().run(*INTO_LINE_2).wait(300).run("02CT", "02BT")) == {
        "02BT": ("12189", "up", True)
    }


def test_a_part_that_was_left_behind_is_a_train_of_its_own_once_it_moves():
    story = (
        at_the_home().run(*INTO_LINE_2[:6]).occupy("02BT").run("02BT", "02CT").wait(60).run("02AT", "212T")
    )

    assert trains(story) == {"02CT": ("12189", "down", True), "212T": (None, "up", True)}


def test_a_train_keeps_its_number_through_a_siding_with_no_track_circuit():
    story = at_the_home().detect("201/202", "reverse").detect("205/206", "reverse")
    story.run(*INTO_LINE_2[:4], "201T", "203T", "205T").wait(5).clear("205T").wait(600)
    assert trains(story) == {}

    assert trains(story.occupy("205T").run("205T", "203T")) == {"203T": ("12189", "up", True)}


def test_a_gap_in_the_record_loses_the_trains():
    assert trains(at_the_home().gap(60)) == {}


@settings(derandomize=True, max_examples=25, deadline=None)
@given(
    st.lists(
        st.tuples(st.sampled_from([*DOWN_MAIN[:9], "211T"]), st.sampled_from([0, 0.3, 2, 12, 200])),
        min_size=10,
        max_size=40,
    )
)
def test_whatever_the_tracks_do_trains_stand_only_on_occupied_ones(changes):
    story, occupied = at_the_home(), {"C1T"}
    for track, pause in changes:
        occupied ^= {track}
        (story.occupy if track in occupied else story.clear)(track).wait(pause)

    assert set(trains(story)) <= occupied
    assert all(finding.evidence for finding in story.findings())
