from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railtwin.domain.layout.station import Layout
from railtwin.infra.stations import bundled_layouts
from tests.journeys import DOWN_MAIN, INTO_LINE_2, UP_MAIN, at_the_home, offered, quiet_station, signalled
from tests.story import Story

UDAIPURA = bundled_layouts()["UDPR"]
STOP_SIGNALS = [signal for signal in UDAIPURA.signals if signal.is_main]


def spads(story):
    return story.subjects("spad")


def passes_the_home(story):
    return story.run("C1T", "1/2T", "16T", "202T")


def authority(story, form="T/369(3b)", **fields):
    return story.tell("authority", form=form, **fields)


def test_a_train_passes_the_home_at_red():
    [found] = passes_the_home(at_the_home()).findings("spad")

    assert (found.subject, found.train, found.severity) == ("S-1", "12189", "critical")
    assert "from C1T onto 1/2T, while the signal was at ON" in found.message
    assert "not checked" in found.needs.caveat


@pytest.mark.parametrize("signal", STOP_SIGNALS, ids=lambda signal: signal.name)
def test_every_stop_signal_holds_its_own_direction_only(signal):
    towards = quiet_station().occupy(signal.rear).wait(20).run(signal.rear, signal.ahead).wait(20)
    against = quiet_station().occupy(signal.ahead).wait(20).run(signal.ahead, signal.rear).wait(20)

    assert spads(towards) == [signal.name]
    assert signal.name not in spads(against)


@pytest.mark.parametrize(
    ("tracks", "signals"), [(DOWN_MAIN, ["S-1", "S-17", "S-19"]), (UP_MAIN, ["S-18", "S-16", "S-2"])]
)
def test_a_run_through_at_red_passes_each_stop_signal_and_no_ground_shunt(tracks, signals):
    assert spads(quiet_station().occupy(tracks[0]).run(*tracks)) == signals


def test_a_signalled_run_through_is_lawful():
    story = signalled(quiet_station(), DOWN_MAIN)

    assert spads(story) == story.not_judged("spad") == []


def test_an_overrun_that_stops_on_the_first_track_says_how_little_shows_it():
    [found] = at_the_home().wait(10).occupy("1/2T").wait(300).findings("spad")

    assert "Only 1/2T shows it" in found.message


def test_an_overrun_that_sets_back_is_one_spad():
    assert spads(at_the_home().wait(10).occupy("1/2T").wait(45).clear("1/2T").wait(120)) == ["S-1"]


def test_a_train_that_starts_against_the_signal_after_a_long_wait():
    assert spads(passes_the_home(at_the_home().wait(900))) == ["S-1"]


@pytest.mark.parametrize("seconds", [30, 3600])
def test_a_train_that_starts_after_a_long_wait_and_stops_on_the_first_track(seconds):
    [found] = at_the_home().wait(900).occupy("1/2T").wait(seconds).findings("spad")

    assert "a failure of that track should be ruled out" in found.message


def test_a_light_engine_leaves_each_track_as_it_reaches_the_next():
    story = at_the_home()
    for behind, ahead in pairwise(INTO_LINE_2[:4]):
        story.wait(10).clear(behind).occupy(ahead)

    assert spads(story) == ["S-1"]


def test_a_train_that_runs_through_the_trap_did_not_come_from_the_siding():
    story = quiet_station().occupy("01BT").run("01BT", "01CT").wait(300).occupy("289T").run("289T", "291T")

    assert (spads(story.wait(9)), story.subjects("train_off_route")) == (["S-15"], ["288/289"])


class TestTracksThatLie:
    def test_bobbing_is_no_spad(self):
        story = at_the_home()
        for _ in range(3):
            story.wait(2).occupy("1/2T").wait(0.3).clear("1/2T")

        assert spads(story.wait(120)) == story.not_judged("spad") == []

    def test_bobbing_does_not_hide_a_later_spad(self):
        story = at_the_home().wait(5).occupy("1/2T").wait(0.3).clear("1/2T").wait(10)

        assert spads(passes_the_home(story)) == ["S-1"]

    def test_a_bobbing_track_that_then_stays_down_is_not_judged(self):
        story = at_the_home().wait(5).occupy("1/2T").wait(0.3).clear("1/2T").wait(3).occupy("1/2T").wait(200)

        assert (spads(story), len(story.not_judged("spad"))) == ([], 1)

    def test_a_drop_too_brief_for_a_train_to_set_back_is_not_judged(self):
        story = at_the_home().wait(10).occupy("1/2T").wait(3).clear("1/2T").wait(120)

        assert (spads(story), len(story.not_judged("spad"))) == ([], 1)

    def test_a_drop_in_front_of_a_waiting_train_that_is_then_given_authority_is_not_judged(self):
        story = authority(at_the_home().wait(600).occupy("1/2T").wait(300), signal="S-1").wait(300)

        assert spads(story) == []
        assert "a failed track would look the same" in story.not_judged("spad")[0].message

    def test_a_calling_on_that_follows_the_drop_shows_that_the_track_had_failed(self):
        assert spads(at_the_home().wait(600).occupy("1/2T").wait(300).show("CO-1", "off").wait(3600)) == []

    def test_the_train_is_then_piloted_in_over_it(self):
        story = authority(at_the_home().wait(600).occupy("1/2T").wait(300), signal="S-1").wait(60)

        assert spads(story.clear("C1T").wait(5).run("1/2T", "16T", "202T")) == []

    def test_a_failed_track_ahead_does_not_hide_a_spad(self):
        story = quiet_station().occupy("1/2T").wait(600).occupy("C1T").wait(30)
        assert spads(story) == []

        story.occupy("16T").wait(5).clear("C1T").wait(5).occupy("202T").wait(5).clear("16T")
        assert spads(story) == ["S-1"]

    def test_a_failed_track_in_rear_does_not_hide_a_spad(self):
        story = quiet_station().occupy("02CT").wait(600).show("S-1", "Y").occupy("C1T")
        story.run(*INTO_LINE_2[:-1]).wait(5).clear("02BT").wait(5).occupy("290T").run("290T", "292T")

        assert spads(story) == ["S-17"]

    def test_a_track_that_misses_the_train_does_not_hide_a_spad(self):
        story = signalled(quiet_station(), INTO_LINE_2).wait(5).run("02CT", "292T", "294T")

        assert spads(story) == ["S-17"]

    @pytest.mark.parametrize("long_train", [False, True])
    def test_nor_does_one_beyond_the_home(self, long_train):
        story = at_the_home().wait(10).occupy("16T")
        if long_train:
            story.run("16T", "202T", each=4).clear("C1T")
        else:
            story.wait(3).clear("C1T").run("16T", "202T")

        assert spads(story.run("202T", "212T", "02AT")) == ["S-1"]
        assert story.subjects("occupation_jumped") == ["1/2T"]
        assert story.state()["trains"]["02AT"]["number"] == "12189"

    def test_every_track_drops_with_its_supply(self):
        story = at_the_home().wait(10).occupy(*DOWN_MAIN[1:]).wait(40).clear(*DOWN_MAIN[1:]).wait(120)

        assert spads(story) == story.subjects("train_off_route") == []

    def test_a_track_that_fails_behind_a_train_is_no_move_back(self):
        story = signalled(quiet_station(), DOWN_MAIN[:3]).wait(8).occupy("1/2T").wait(2)

        assert spads(story.run(*INTO_LINE_2[2:]).wait(3600)) == []


class TestAspects:
    def test_a_calling_on_takes_a_train_past_the_home(self):
        assert spads(passes_the_home(at_the_home().wait(70).show("CO-1", "off").wait(20))) == []

    def test_a_shunt_signal_takes_a_move_past_the_starter(self):
        story = quiet_station().occupy("02AT").wait(60).show("SH-116", "off")

        assert spads(story.run("02AT", "212T", "202T", "16T")) == []

    def test_a_set_calling_on_route_with_no_aspect_on_record_is_not_judged(self):
        story = Story().clear("C1T", "1/2T", "16T", "202T").show("S-1", "R").wait(60).occupy("C1T")
        passes_the_home(story.tell("route", route="CO-1:B", state="set").wait(70))

        assert (spads(story), len(story.not_judged("spad"))) == ([], 1)

    def test_a_train_that_does_not_wait_for_the_calling_on(self):
        story = Story().clear("C1T", "1/2T", "16T", "202T").show("S-1", "R").wait(60).occupy("C1T")

        assert spads(passes_the_home(story.tell("route", route="CO-1:B", state="set").wait(10))) == ["S-1"]

    @pytest.mark.parametrize(
        ("red_for", "found", "unjudged"), [(0.2, 0, 0), (1.5, 0, 1), (6, 0, 0), (61, 1, 0)]
    )
    def test_a_signal_that_had_been_off_holds_a_train_that_had_time_to_stop(self, red_for, found, unjudged):
        story = at_the_home().show("S-1", "Y").wait(20).show("S-1", "R").wait(red_for).occupy("1/2T")
        story.wait(5).clear("C1T").run("1/2T", "16T")

        assert (len(spads(story)), len(story.not_judged("spad"))) == (found, unjudged)

    def test_a_dark_signal_counts_as_on(self):
        [found] = passes_the_home(at_the_home().show("S-1", "dark").wait(30)).findings("spad")

        assert "showed no light" in found.message

    def test_a_dark_signal_that_the_train_replaces_had_been_cleared(self):
        story = at_the_home().show("S-1", "dark").wait(30).occupy("1/2T").wait(0.3).show("S-1", "R")

        assert spads(story.wait(5).clear("C1T").run("1/2T", "16T")) == []

    def test_an_aspect_lost_in_a_gap_is_not_judged(self):
        story = passes_the_home(quiet_station().gap(30).clear(*DOWN_MAIN).wait(20).occupy("C1T"))

        assert (spads(story), len(story.not_judged("spad"))) == ([], 1)

    def test_a_signal_that_is_never_logged_is_not_judged(self):
        story = passes_the_home(Story().clear(*DOWN_MAIN).wait(60).occupy("C1T"))

        assert (spads(story), len(story.not_judged("spad"))) == ([], 1)

    def test_a_record_that_begins_with_the_train_astride_the_signal(self):
        story = Story().show("S-1", "R").clear("16T", "202T").occupy("C1T", "1/2T")

        assert spads(story.wait(20).clear("C1T").run("1/2T", "16T", "202T")) == []


class TestOtherMoves:
    def test_an_engine_from_the_other_direction_comes_up_to_a_standing_train(self):
        story = signalled(quiet_station(), INTO_LINE_2).wait(30)
        story.show("CO-18", "off").occupy("C18T").run(*UP_MAIN[:7]).wait(600)

        assert spads(story) == []

    def test_a_train_overruns_into_the_tail_of_another(self):
        story = signalled(quiet_station(), DOWN_MAIN[:3]).wait(30).occupy("C1T").wait(15).occupy("1/2T")

        assert spads(story.wait(5).clear("C1T").wait(120)) == ["S-1"]

    @pytest.mark.parametrize(("aspect", "found"), [("R", ["SH-101"]), ("off", [])])
    def test_a_ground_shunt_signal_holds_a_move_that_has_reversed(self, aspect, found):
        story = (
            quiet_station().occupy("02AT").wait(60).show("SH-116", "off").run("02AT", "212T", "202T", "16T")
        )
        story.show("SH-116", "R").show("SH-101", aspect).wait(60).run("16T", "202T", "212T", "02AT")

        assert spads(story) == found


class TestWrittenAuthority:
    @pytest.mark.parametrize(
        "entry",
        [
            {"signal": "S-1", "train": "12189"},
            {"signal": "s 1"},
            {"signal": "CO-1"},
            {"train": "12189"},
            {"form": "T/509"},
        ],
    )
    def test_it_takes_the_train_past(self, entry):
        story = passes_the_home(authority(at_the_home(), **entry).wait(120))

        assert spads(story) == story.not_judged("spad") == []
        assert story.wait(120).state()["authorities"] == []

    @pytest.mark.parametrize(
        "entry",
        [
            {"signal": "S-17"},
            {"signal": "S-1", "train": "51818"},
            {"form": "T/409", "train": "12189"},
            {"form": "T/806"},
            {"form": "T/A 602", "section": "UDPR-BRRI"},
            {"signal": "S-1", "station": "TKMG"},
        ],
    )
    def test_one_for_something_else_does_not(self, entry):
        assert spads(passes_the_home(authority(at_the_home(), **entry).wait(120))) == ["S-1"]

    def test_the_station_in_rear_may_give_it_in_advance(self):
        assert (
            spads(passes_the_home(authority(at_the_home(), "T/369(1)", signal="S-1", station="BRRI"))) == []
        )

    @pytest.mark.parametrize("entry", [{"signal": "S-1"}, {"train": "12189"}])
    def test_it_covers_one_signal(self, entry):
        assert spads(authority(at_the_home(), **entry).run(*DOWN_MAIN[:11])) == ["S-17"]

    def test_it_covers_one_train(self):
        story = authority(at_the_home(), signal="S-1").run(*INTO_LINE_2).wait(300)

        assert spads(passes_the_home(story.occupy("C1T"))) == ["S-1"]

    def test_it_is_not_left_for_the_next_train_when_the_signal_clears_after_all(self):
        story = authority(at_the_home(), signal="S-1").wait(60).show("S-1", "Y").run(*INTO_LINE_2)

        assert spads(passes_the_home(story.show("S-1", "R").wait(300).occupy("C1T"))) == ["S-1"]

    def test_a_failing_track_does_not_use_it_up(self):
        story = authority(at_the_home(), signal="S-1").wait(5).occupy("1/2T").wait(15).clear("1/2T").wait(120)

        assert spads(passes_the_home(story)) == []

    def test_a_train_that_creeps_past_does_not_leave_it_for_the_next(self):
        story = authority(at_the_home(), signal="S-1").wait(5).occupy("1/2T").wait(90).clear("C1T")
        story.run(*INTO_LINE_2[1:]).wait(300).occupy("C1T")

        assert spads(passes_the_home(story)) == ["S-1"]

    def test_a_track_left_down_by_the_last_train_does_not_lend_its_number(self):
        story = at_the_home().show("S-1", "G").show("S-17", "G").show("S-19", "G").run(*DOWN_MAIN[:-1])
        story.tell("axle_count", section="UDPR-BRRI", direction="out", axles=96).show("S-1", "R")
        story.occupy("C18T").wait(20).clear("C18T").show("S-17", "R").show("S-19", "R").wait(900)
        offered(story, "UDPR-TKMG", "TKMG", "51818").wait(600).occupy("C18T")
        authority(story, signal="S-18", train="51818").wait(60).occupy("17T").wait(5).clear("C18T")

        assert spads(story.run(*UP_MAIN[2:8]).wait(120)) == []

    def test_it_goes_stale(self):
        story = authority(quiet_station(), signal="S-1").wait(2 * 3600).occupy("C1T")

        assert spads(passes_the_home(story)) == ["S-1"]

    @pytest.mark.parametrize(
        ("entry", "found"), [({}, ["S-1"]), ({"precision": 60}, []), ({"slack": 45}, [])], ids=str
    )
    def test_one_entered_afterwards_counts_only_if_the_order_is_in_doubt(self, entry, found):
        story = quiet_station().occupy("C1T")

        assert spads(authority(passes_the_home(story), signal="S-1", **entry).wait(120)) == found


class TestLastStopSignal:
    def at_the_advanced_starter(self):
        return signalled(quiet_station(), DOWN_MAIN[:13]).wait(60)

    @pytest.mark.parametrize(
        ("entry", "found"),
        [
            ({"form": "T/C 1425", "section": "UDPR-TKMG"}, []),
            ({"form": "T/806", "signal": "S-19"}, []),
            ({"form": "T/C 1425", "section": "UDPR-BRRI"}, ["S-19"]),
        ],
    )
    def test_on_paper(self, entry, found):
        assert spads(authority(self.at_the_advanced_starter(), **entry).run(*DOWN_MAIN[12:])) == found

    def test_a_ticket_that_was_taken_back_is_no_authority(self):
        ticket = {"form": "T/A 602", "section": "UDPR-TKMG"}
        story = (
            authority(self.at_the_advanced_starter(), **ticket).wait(60).tell("authority_collected", **ticket)
        )

        assert spads(story.wait(300).run(*DOWN_MAIN[12:])) == ["S-19"]

    def test_a_shunt_goes_out_and_comes_back_on_one_order(self):
        story = authority(self.at_the_advanced_starter(), "T/806", signal="S-19").run(*DOWN_MAIN[12:])

        assert spads(story.wait(30).run(*UP_MAIN[:5])) == []

    @pytest.mark.parametrize(("key", "found"), [("out", []), ("in", ["S-19"])])
    def test_the_shunt_key_is_authority(self, key, found):
        story = self.at_the_advanced_starter().tell("key", key="SHUNT", state=key, section="UDPR-TKMG")

        assert spads(story.run(*DOWN_MAIN[12:]).wait(30).run(*UP_MAIN[:3]))[:1] == found


class TestBlockHut:
    def train_coming(self):
        return offered(quiet_station("BRTG"), "DNM-BRTG", "DNM", "12841").wait(240)

    def test_the_section_stands_for_the_track_in_rear(self):
        [found] = self.train_coming().occupy("3T").run("3T", "3T1").findings("spad")

        assert (found.subject, found.train, found.section) == ("S-3", "12841", "BRTG-BYY")

    def test_a_light_engine_clears_one_track_before_it_reaches_the_next(self):
        story = (
            self.train_coming().occupy("3T").wait(3).clear("3T").wait(40).occupy("3T1").wait(3).clear("3T1")
        )

        assert spads(story.wait(300)) == ["S-3"]
        assert story.subjects("occupation_vanished") == []

    def test_a_lone_drop_is_not_judged_with_a_train_coming_and_ignored_without(self):
        coming, none = (
            self.train_coming().occupy("3T").wait(120),
            quiet_station("BRTG").occupy("3T").wait(120),
        )

        assert spads(coming) == spads(none) == none.not_judged("spad") == []
        assert len(coming.not_judged("spad")) == 1

    def test_single_line_working_comes_from_the_other_side(self):
        assert spads(quiet_station("BRTG").occupy("2T1").run("2T1", "2T").wait(5).clear("2T")) == []


def test_any_layout_will_do():
    halt = Layout(
        code="HALT",
        tracks=[{"name": name} for name in "ABC"],
        links=[{"up_side": "A", "down_side": "B"}, {"up_side": "B", "down_side": "C"}],
        signals=[{"name": "7", "kind": "stop", "rear": "C", "ahead": "B"}],
    )

    assert spads(Story(halt).at_rest().occupy("C").run("C", "B", "A")) == ["7"]


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.lists(st.tuples(st.sampled_from(DOWN_MAIN), st.integers(50, 1100)), max_size=12))
def test_no_flickering_of_tracks_makes_a_signalled_train_a_spad(flickers):
    story = signalled(quiet_station(), INTO_LINE_2)
    for track, milliseconds in flickers:
        first, then = (story.clear, story.occupy) if track == "02CT" else (story.occupy, story.clear)
        first(track).wait(milliseconds / 1000)
        then(track).wait(1)

    assert spads(story.wait(120)) == []
