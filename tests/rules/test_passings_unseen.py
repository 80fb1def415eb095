"""Passings where a track circuit or a lamp does not show what happened."""

import pytest

from railtwin.domain.aggregates.lag import FOR_ONE_SOURCE
from railtwin.domain.flaws import FlawKind
from railtwin.domain.moments import Mark
from railtwin.domain.timeline import Gap, TimelineEntry
from tests.rules.test_passings import approaching_at_green, at_rest, crossing_station, listed, received, takes

IN_AT_HOME = ("HOME", "signal_off")


@pytest.fixture(params=["down", "up"])
def story(request):
    return at_rest(crossing_station(request.param))


def hide(story, track):
    """The track bobs on a source of its own, and a flaw in that source then makes it unknown."""
    for state in ("occupied", "clear"):
        story.tell("track", track=track, state=state, source="XING-2")
    last = story.entries[-1].mark
    gap = Gap("XING", "XING-2", last, Mark(last.at + 1, "after", "XING-2"), 1)
    story.entries.append(TimelineEntry(last._replace(at=last.at + 1, caveat=FlawKind.INPUT_STUCK), gap))
    return story.wait(600)


def waits_while_another_runs_in(story):
    """One train stands at MAIN. The other comes from beyond ADV, and is on C."""
    return received(story, "M").wait(300).detect("2", "none").occupy("C").wait(20)


def at_main(story):
    return [reason for signal, reason in listed(story) if signal == "MAIN"]


class TestATrainRunsInOverAStuckTrack:
    @pytest.mark.parametrize("is_known", [True, False])
    def test_the_train_at_the_starter_is_not_accused(self, story, is_known):
        waits_while_another_runs_in(hide(story, "B") if is_known else story)
        story.occupy("K").wait(9).occupy("L").clear("C").wait(9).clear("K").wait(3600)

        assert at_main(story) == []

    def test_even_if_the_other_is_wholly_out_of_sight(self, story):
        waits_while_another_runs_in(hide(story, "B")).clear("C").wait(20)
        story.occupy("K").run("K", "L").wait(3600)

        assert at_main(story) == []

    def test_a_drop_that_nothing_follows_may_be_either(self, story):
        waits_while_another_runs_in(hide(story, "B")).occupy("K").wait(3600)

        assert at_main(story) == ["either_train"]

    def test_an_overrun_is_found_once_its_tail_moves(self, story):
        waits_while_another_runs_in(hide(story, "B")).run("M", "K").wait(3600)

        assert story.subjects("spad") == ["MAIN"]

    def test_an_overrun_towards_a_train_that_stops_short_is_found(self, story):
        waits_while_another_runs_in(story).occupy("K").wait(3600)

        assert story.subjects("spad") == ["MAIN"]

    def test_an_engine_that_runs_round_past_the_starter_is_found(self, story):
        received(story, "M").wait(20).occupy("K").wait(20).detect("2", "reverse").run("K", "L").wait(3600)

        assert story.subjects("spad") == ["MAIN"]


class TestTheTrackBeyondIsUnknown:
    def test_a_slow_train_is_listed_once(self, story):
        approaching_at_green(hide(story, "H")).show("HOME", "R").wait(20).occupy("J").wait(60).clear("A")

        assert listed(story.wait(99)) == [("HOME", "in_gap")]

    def test_a_change_of_lamps_is_no_passing(self, story):
        approaching_at_green(hide(story, "H")).show("HOME", "dark").wait(1).show("HOME", "Y")

        assert listed(story.wait(99)) == []

    def test_it_shows_again_with_a_poor_shunt(self, story):
        approaching_at_green(hide(story, "H")).show("HOME", "R").wait(9).clear("H").wait(1)
        story.occupy("H").wait(5).clear("A").run("H", "J", "M")

        assert listed(story.wait(99)) == [IN_AT_HOME]

    def test_and_no_track_in_rear_showed_the_train(self, story):
        hide(hide(story, "A"), "H").show("HOME", "G").wait(30).show("HOME", "R").wait(9).clear("H").wait(1)
        story.occupy("H").run("H", "J", "M")

        assert listed(story.wait(99)) == [("HOME", "put_back_or_replaced")]


def test_a_poor_shunt_is_no_second_train_where_the_track_in_rear_is_unknown(story):
    takes(hide(story, "A"), "HOME", "H").wait(7).clear("H").wait(3).occupy("H").run("H", "J", "M")

    assert listed(story.wait(99)) == [IN_AT_HOME]


def test_a_late_drop_goes_to_the_starter_that_has_just_gone_back(story):
    received(hide(story, "L"), "M").wait(300).detect("2", "none").show("LOOP", "Y").wait(30)
    story.show("LOOP", "R").wait(4).occupy("K").run("K", "B").wait(3600)

    assert [signal for signal, _ in listed(story)] == ["HOME", "LOOP"]


@pytest.mark.parametrize(("before_s", "reason"), [(4, "put_back_or_replaced"), (20, "put_back_in_face")])
def test_a_cause_within_a_loggers_delay_may_have_come_after_the_train(before_s, reason):
    story = at_rest(crossing_station().model_copy(update={"thresholds": {f"{FOR_ONE_SOURCE}XING-DL": 6}}))
    approaching_at_green(story).occupy("M").show("HOME", "R").wait(before_s).run("A", "H", "J", each=1.2)

    assert listed(story.wait(99)) == [("HOME", reason)]


@pytest.mark.parametrize("stands_s", [5, 300])
def test_a_train_that_vanished_on_its_way_to_a_starter_that_is_off_is_the_one_that_leaves(story, stands_s):
    received(story, "M").wait(300).detect("2", "none").detect("1", "reverse").wait(9)
    takes(story.occupy("A"), "HOME", "H").wait(5).clear("A").run("H", "J").show("LOOP", "Y").wait(9).clear(
        "J"
    )
    story.wait(stands_s).occupy("K").wait(0.3).show("LOOP", "R").run("K", "B").wait(3600)

    assert [signal for signal, _ in listed(story)] == ["HOME", "HOME", "LOOP"]


@pytest.mark.parametrize(("is_coming", "expected"), [(True, ["not_followed"]), (False, [])])
def test_a_signal_goes_back_by_the_track_beyond_and_the_track_in_rear_never_drops(story, is_coming, expected):
    if is_coming:
        takes(received(story, "M"), "MAIN", "K").wait(5).clear("M")
    takes(story, "ADV", "C").wait(3600)

    assert [reason for signal, reason in listed(story) if signal == "ADV"] == expected


@pytest.mark.parametrize(
    ("then", "reason"),
    [
        (lambda story: story.clear("J").wait(9).clear("K"), "either_train"),
        (lambda story: story.occupy("L"), "at_on"),
        (lambda story: story.clear("M"), "at_on"),
    ],
)
def test_a_train_is_one_clear_track_short_of_the_starter_that_is_off(story, then, reason):
    received(story, "M").wait(300).detect("2", "reverse").detect("1", "reverse").wait(9)
    takes(story.occupy("A"), "HOME", "H").wait(5).clear("A").run("H", "J").show("LOOP", "Y").wait(9)
    then(story.occupy("K").wait(0.3).show("LOOP", "R").wait(20).occupy("B").wait(70)).wait(3600)

    assert at_main(story) == [reason]


@pytest.mark.parametrize("way", ["down", "up"])
@pytest.mark.parametrize(("went_back", "accused"), [(True, []), (False, ["MAIN"])])
def test_a_signal_that_goes_back_over_a_silent_track_shows_whose_train_drops_the_next(
    way, went_back, accused
):
    story = received(at_rest(crossing_station(way, LOOP=("J", "L"))), "M").wait(300)
    story.detect("1", "none").detect("2", "none").wait(5).detect("1", "reverse").detect("2", "reverse")
    if went_back:
        takes(story.wait(9).occupy("A"), "HOME", "H").wait(5).clear("A").run("H", "J")
        story.show("LOOP", "Y").wait(20).show("LOOP", "R").wait(9).clear("J")
    story.wait(9).occupy("K").run("K", "B").wait(3600)

    assert story.subjects("spad") == accused


def test_a_short_train_that_a_poor_shunt_hides_wholly_is_not_taken_for_one_that_stands_by(story):
    story.occupy("C").run("C", "B", "K", "M").wait(60)
    story.detect("1", "none").wait(5).detect("1", "reverse").wait(5)
    takes(story.occupy("A"), "HOME", "H").wait(5).clear("A").wait(9).occupy("J").wait(2)
    story.clear("J").clear("H").wait(1.2).occupy("J").wait(5).occupy("L").wait(3).clear("J").wait(600)

    assert story.subjects("train_off_route") == []
    assert set(story.state()["trains"]) == {"M", "L"}
