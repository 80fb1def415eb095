"""Each passing, from the movement to its one outcome."""

from itertools import pairwise

import pytest

from railtwin.domain.flaws import FlawKind
from railtwin.domain.layout.station import Layout
from railtwin.domain.timeline import TimelineEntry
from railtwin.projections.passing_book import PassingBook, PassingRecord
from tests.block_working import BlockStory
from tests.story import Story

PUT_BACK = "signal_put_back_in_face"


def crossing_station(way="down", **signals):
    """A, H, J, then main M or loop L, with starters onto K; B, an advanced starter, and C."""
    joints = [("A", "H", {}), ("H", "J", {}), ("K", "B", {}), ("B", "C", {})]
    for line, lie in (("M", "normal"), ("L", "reverse")):
        joints += [("J", line, {"1": lie}), (line, "K", {"2": lie})]
    sides = ("up_side", "down_side") if way == "down" else ("down_side", "up_side")
    places = {"HOME": ("A", "H"), "MAIN": ("M", "K"), "LOOP": ("L", "K"), "ADV": ("B", "C")} | signals
    return Layout(
        code="XING",
        tracks=[{"name": name} for name in "AHJMLKBC"],
        links=[dict(zip(sides, ends, strict=True), points=points) for *ends, points in joints],
        points=[{"name": "1", "tracks": ["J"]}, {"name": "2", "tracks": ["K"]}],
        gates=[{"name": "LC-1"}],
        signals=[
            {"name": name, "kind": "stop", "direction": way, "rear": rear, "ahead": ahead}
            for name, (rear, ahead) in places.items()
        ]
        + [
            {"name": "CO", "kind": "calling_on", "direction": way, "rear": "A", "ahead": "H", "under": "HOME"}
        ],
        routes=[
            {
                "name": "HOME:M",
                "signal": "HOME",
                "exit": "MAIN",
                "tracks": list("HJM"),
                "gates": ["LC-1"],
                "points": {"1": "normal"},
            },
            {
                "name": "MAIN:B",
                "signal": "MAIN",
                "exit": "ADV",
                "tracks": list("KB"),
                "points": {"2": "normal"},
            },
            {"name": "ADV:C", "signal": "ADV", "tracks": ["C"]},
        ],
    )


def at_rest(layout):
    return Story(layout, observers=[PassingBook]).at_rest()


@pytest.fixture(params=["down", "up"])
def story(request):
    return at_rest(crossing_station(request.param))


def listed(story):
    return [(it.signal, it.reason) for it in sorted(story.records(PassingRecord), key=lambda it: it.at)]


def takes(story, signal, track):
    """The train passes a signal that is off, and replaces it."""
    return story.show(signal, "Y").wait(10).occupy(track).wait(0.3).show(signal, "R")


def received(story, line):
    story.detect("1", "none").wait(5).detect("1", "normal" if line == "M" else "reverse").wait(5)
    return takes(story.occupy("A"), "HOME", "H").wait(5).clear("A").run("H", "J", line)


def approaching_at_green(story):
    story.tell("gate", gate="LC-1", state="closed").tell("power", supply="AT", state="on")
    story.tell("button", button="HOME", state="released")
    return story.wait(9).show("HOME", "G").wait(30).occupy("A").wait(10)


def runs_in(story):
    return story.occupy("H").wait(5).clear("A").run("H", "J", "M")


class TestOnceEach:
    def test_a_run_through(self, story):
        takes(received(story, "M"), "MAIN", "K").wait(5).clear("M").run("K", "B")
        takes(story, "ADV", "C").wait(5).clear("B").wait(9).clear("C").wait(3600)

        assert listed(story) == [(it, "signal_off") for it in ("HOME", "MAIN", "ADV")]

    def test_a_long_train_is_past_every_signal_before_it_clears_the_first_track(self, story):
        story.show("HOME", "G").show("ADV", "G").wait(9)
        for track in "AHJMKBC":
            story.wait(9).occupy(track)
        for track in "AHJMKBC":
            story.wait(9).clear(track)

        assert listed(story.wait(99)) == [("HOME", "signal_off"), ("MAIN", "at_on"), ("ADV", "signal_off")]

    @pytest.mark.parametrize(("aspect", "reason"), [("G", "signal_off"), ("R", "at_on")])
    def test_a_fast_light_engine_in_whole_seconds(self, story, aspect, reason):
        story.show("HOME", aspect).wait(9).occupy("A")
        for (behind, ahead), seconds in zip(pairwise("AHJM"), (9, 0, 1), strict=True):
            story.wait(seconds).tell("track", track=behind, state="clear", precision=1)
            story.tell("track", track=ahead, state="occupied", precision=1)

        assert listed(story.wait(99)) == [("HOME", reason)]

    def test_a_calling_on(self, story):
        assert listed(runs_in(story.occupy("A").wait(70).show("CO", "off").wait(9))) == [
            ("HOME", "subsidiary_off")
        ]

    def test_a_calling_on_over_a_track_that_failed_in_front_of_the_train(self, story):
        story.occupy("A").wait(200).occupy("H").wait(200).show("CO", "off").wait(30).occupy("J")

        [passing] = story.wait(5).clear("A").wait(99).records(PassingRecord)
        assert (passing.reason, story.now - passing.at) == ("subsidiary_off", 104_000)

    def test_a_bob_in_front_of_a_train_at_green(self, story):
        approaching_at_green(story).occupy("H").wait(0.4).clear("H").wait(20)

        assert listed(runs_in(story)) == [("HOME", "signal_off")]

    def test_the_record_keeps_the_approach(self, story):
        [passing] = takes(story.occupy("A").wait(100), "HOME", "H").records(PassingRecord)

        assert (passing.at - passing.entered_rear, passing.aspect_on_approach) == (
            110_000,
            "R",
        )


class TestPoorShunt:
    @pytest.mark.parametrize(("after", "lifted"), [(0.6, 0.5), (3, 0.8), (6, 4), (15, 0.8)])
    def test_beyond_a_signal_that_the_train_has_replaced(self, story, after, lifted):
        takes(story.occupy("A"), "HOME", "H").wait(after).clear("H").wait(lifted)

        assert listed(runs_in(story).wait(99)) == [("HOME", "signal_off")]

    @pytest.mark.parametrize("after", [3, 15])
    def test_a_longer_one_accuses_nobody(self, story, after):
        takes(story.occupy("A"), "HOME", "H").wait(after).clear("H").wait(8)

        assert runs_in(story).subjects("spad") == story.subjects(PUT_BACK) == []

    @pytest.mark.parametrize(("after", "lifted"), [(0.02, 0.02), (3, 0.8), (15, 0.8)])
    def test_an_overrun_is_still_one_spad(self, story, after, lifted):
        story.occupy("A").wait(20).occupy("H").wait(after).clear("H").wait(lifted).occupy("H")

        assert listed(story.wait(99)) == [("HOME", "at_on")]

    def test_the_tail_clears_a_track_meanwhile(self, story):
        received(story, "M").show("MAIN", "G").wait(9).occupy("K").wait(9).occupy("B")
        takes(story, "ADV", "C").wait(12).clear("C").wait(1).clear("M").wait(0.5).occupy("C")

        assert listed(story.wait(9).clear("K").wait(9).clear("B").wait(99))[2:] == [("ADV", "signal_off")]

    def test_a_train_on_the_approach_track_stays_the_same_train(self, story):
        before = story.occupy("A").wait(30).state()["trains"]

        assert story.clear("A").wait(1).occupy("A").wait(30).state()["trains"] == before

    def test_the_first_track_of_a_station_picks_up_under_an_arriving_train(self):
        story = (
            BlockStory("BRTG", "BYY-BRTG")
            .line_clear(by="BYY")
            .depart(by="BYY")
            .clear("2T", "2T1")
            .wait(300)
            .show("S-2", "G")
            .wait(60)
        )
        story.occupy("2T").show("S-2", "R").wait(1).on("BYY-BRTG").count("out").wait(8).clear("2T").wait(2)

        assert story.occupy("2T").wait(14).occupy("2T1").wait(30).clear("2T").wait(99).subjects("spad") == []

    def test_a_train_that_waits_behind_another_has_not_followed_it(self, story):
        takes(story.occupy("A"), "HOME", "H").wait(5).clear("A").wait(99).occupy("A").wait(99)
        story.clear("A").wait(1).occupy("A").run("H", "J", "M")

        assert listed(story.wait(99)) == [("HOME", "signal_off")]


class TestSideBySide:
    @pytest.fixture
    def story(self, story):
        return received(received(story, "L").wait(200), "M").wait(200)

    @pytest.mark.parametrize("aspect", ["G", "R"])
    @pytest.mark.parametrize("seconds", [4, 200])
    def test_the_loop_train_starts_with_the_points_set_for_the_main(self, story, aspect, seconds):
        standing = story.show("MAIN", aspect).wait(20).state()["trains"]
        story.occupy("K").wait(0.3).show("MAIN", "R").wait(seconds).occupy("B").wait(seconds).clear("L")
        story.wait(seconds).clear("K").wait(99)

        assert listed(story)[2:] == [("LOOP", "at_on")]
        assert {track: it["id"] for track, it in story.state()["trains"].items()} == {
            "M": standing["M"]["id"],
            "B": standing["L"]["id"],
        }
        assert (story.subjects("train_off_route"), story.subjects("occupation_vanished")) == (["2"], [])

    def test_it_stops_on_the_points(self, story):
        assert takes(story, "MAIN", "K").wait(30).clear("L").wait(99).subjects("spad") == ["LOOP"]

    def test_the_record_ends_as_it_draws_clear(self, story):
        assert takes(story, "MAIN", "K").wait(30).clear("L").subjects("spad") == ["LOOP"]

    def test_the_points_are_not_detected(self, story):
        takes(story.detect("2", "none"), "MAIN", "K").wait(30).occupy("B").wait(9).clear("L").wait(9).clear(
            "K"
        )

        assert listed(story.wait(99))[2:] == [("LOOP", "at_on")]

    def test_the_right_train_starts(self, story):
        assert listed(takes(story, "MAIN", "K").wait(200).clear("M").wait(99))[2:] == [("MAIN", "signal_off")]

    @pytest.mark.parametrize("lost_for", [1, 20])
    def test_the_other_is_lost_for_a_while_as_it_does(self, story, lost_for):
        takes(story, "MAIN", "K").wait(9).clear("L").wait(lost_for).occupy("L").wait(99).clear("M")

        assert listed(story.wait(99))[2:] == [("MAIN", "signal_off")]

    def test_the_other_sets_back_as_it_does(self, story):
        takes(story.detect("1", "reverse"), "MAIN", "K").wait(9).clear("L").occupy("J").wait(99).clear("M")

        assert listed(story.wait(99))[2:] == [("MAIN", "signal_off")]

    def test_neither_draws_clear(self, story):
        takes(story, "MAIN", "K").wait(3600)

        assert sorted(listed(story)[2:]) == [("LOOP", "either_train"), ("MAIN", "either_train")]
        assert [it.subject for it in story.not_judged("spad")] == ["LOOP"]

    def test_a_running_train_overruns_beside_a_standing_one(self):
        story = received(received(at_rest(crossing_station()), "L").wait(200), "M").wait(20).occupy("K")

        assert listed(story.wait(3600))[2:] == [("MAIN", "at_on")]


class TestBesideAnOccupationFromNowhere:
    """The record does not show how the loop came to be occupied: it may hold a train, or have failed."""

    @pytest.fixture(params=["received", "from nowhere"])
    def moving(self, request, story):
        main = received(story, "M") if request.param == "received" else story.occupy("M")
        return takes(main.wait(200).occupy("L").wait(200), "MAIN", "K").wait(9).occupy("B").wait(9)

    def test_it_starts_on_the_other_trains_signal(self, moving):
        moving.clear("L").wait(50).clear("K").wait(99)

        assert (listed(moving)[-1], moving.subjects("spad")) == (("LOOP", "at_on"), ["LOOP"])
        assert "MAIN" not in dict(listed(moving))

    @pytest.mark.parametrize("recovers", [False, True])
    def test_the_right_train_starts(self, moving, recovers):
        moving.clear(*["L"] * recovers).wait(90).clear("M").wait(9).clear("K").wait(99)

        assert (listed(moving)[-1], moving.findings("spad")) == (("MAIN", "signal_off"), [])


def test_converging_tracks_that_fail_and_recover_make_no_train(story):
    story.occupy("M", "L").wait(60).occupy("K").wait(60).clear("L", "K", "M")

    assert story.wait(999).findings("spad") == []


class TestPutBack:
    @pytest.mark.parametrize(
        ("event", "cause", "words"),
        [
            ({"type": "button", "button": "HOME", "state": "pressed"}, "button", "by button"),
            ({"type": "track", "track": "M", "state": "occupied"}, "track", "track M dropped"),
            ({"type": "point", "point": "1", "detected": "none"}, "points", "points 1 lost"),
            ({"type": "gate", "gate": "LC-1", "state": "open"}, "gate", "gate LC-1"),
            ({"type": "power", "supply": "AT", "state": "off"}, "supply", "AT supply"),
            ({"type": "button", "button": "MAIN", "state": "pressed"}, "unknown", "is unknown"),
            ({"type": "track", "track": "L", "state": "occupied"}, "unknown", "is unknown"),
        ],
    )
    def test_it_says_how_long_before_and_why(self, story, event, cause, words):
        runs_in(approaching_at_green(story).tell(**event).wait(0.3).show("HOME", "R").wait(8))

        [found], [passing] = story.findings(PUT_BACK), story.records(PassingRecord)
        assert (found.subject, found.severity, passing.put_back_cause) == ("HOME", "critical", cause)
        assert "8 s before" in found.message
        assert words in found.message
        assert story.findings("spad") == story.not_judged("spad") == []

    @pytest.mark.parametrize(
        ("pressed", "seconds", "reason"),
        [
            (False, 0.5, "signal_off"),
            (False, 1.5, "put_back_or_replaced"),
            (False, 3, "put_back_in_face"),
            (True, 0.5, "put_back_in_face"),
            (True, 60, "put_back_in_face"),
            (True, 61, "at_on"),
        ],
    )
    def test_how_late(self, story, pressed, seconds, reason):
        approaching_at_green(story).press(*["HOME"] * pressed).show("HOME", "R").wait(seconds)

        assert listed(runs_in(story)) == [("HOME", reason)]

    def test_the_track_beyond_bobs_and_throws_it_back(self, story):
        approaching_at_green(story).occupy("H").wait(0.3).show("HOME", "R").wait(0.3).clear("H").wait(20)

        assert "track H dropped" in runs_in(story).findings(PUT_BACK)[0].message

    def test_a_train_that_stops_has_passed_nothing(self, story):
        assert listed(approaching_at_green(story).show("HOME", "R").wait(600)) == []

    def test_one_that_the_train_before_replaced_was_not_put_back(self, story):
        received(story, "M").occupy("A").wait(9).occupy("H").wait(5).clear("A")

        assert listed(story.wait(99)) == [("HOME", "signal_off"), ("HOME", "at_on")]

    def test_one_that_went_back_in_a_gap_may_have_been(self, story):
        approaching_at_green(story).gap(5).clear("H", "J", "M").occupy("A")
        story.show("HOME", "R").show("CO", "dark").wait(20)

        assert listed(runs_in(story)) == [("HOME", "may_have_been_put_back")]


class TestAutomatic:
    LINE = Layout(
        code="AUTO",
        tracks=[{"name": name} for name in "ABCD"],
        links=[{"up_side": up, "down_side": down} for up, down in pairwise("ABCD")],
        signals=[{"name": "A-1", "kind": "automatic", "rear": "B", "ahead": "C"}],
    )

    def in_rear(self, hour, layout=LINE):
        return at_rest(layout).wait((hour - 6) * 3600).occupy("A").wait(20).occupy("B")

    @pytest.mark.parametrize(
        ("hour", "seconds", "reason"),
        [
            (12, 59, "automatic_without_stop"),
            (12, 60, "automatic_after_stop"),
            (23, 119, "automatic_without_stop"),
            (26, 120, "automatic_after_stop"),
            (18.5, 59, "automatic_without_stop"),
            (18.5, 90, "automatic_stop_unknown"),
        ],
    )
    def test_the_stop_by_day_and_by_night(self, hour, seconds, reason):
        story = self.in_rear(hour).wait(9).clear("A").wait(seconds - 9).occupy("C").wait(60).clear("B")

        assert listed(story) == [("A-1", reason)]
        assert story.subjects("spad") == ["A-1"] * (reason == "automatic_without_stop")

    def test_a_layout_sets_its_own_stop(self):
        story = self.in_rear(12, self.LINE.changed(thresholds={"automatic_stop_day_s": 30}))

        assert listed(story.wait(40).occupy("C").wait(9)) == [("A-1", "automatic_after_stop")]

    @pytest.mark.parametrize(
        ("seconds", "reason"), [(30, "automatic_without_stop"), (300, "automatic_after_stop")]
    )
    def test_into_a_section_that_another_train_occupies(self, seconds, reason):
        story = at_rest(self.LINE).occupy("C").wait(60).occupy("A").run("A", "B").wait(seconds).clear("B")

        assert listed(story.wait(99)) == [("A-1", reason)]

    def test_a_poor_shunt_in_rear_just_as_the_train_passes_makes_no_second_train(self):
        story = at_rest(self.LINE).show("A-1", "G").wait(9).occupy("A").run("A", "B").wait(18).clear("B")
        story.wait(0.1).occupy("C").show("A-1", "R").wait(1).occupy("B").wait(5).occupy("D").wait(12).clear(
            "B"
        )

        assert listed(story.wait(6).clear("C").wait(200)) == [("A-1", "signal_off")]

    def test_a_train_that_was_there_when_the_record_began(self):
        story = Story(self.LINE, observers=[PassingBook]).show("A-1", "R").clear("A", "C", "D").occupy("B")

        assert listed(story.wait(20).run("B", "C")) == [("A-1", "automatic_stop_unknown")]


class TestNeverAbsent:
    def test_a_signal_with_no_place(self):
        story = received(at_rest(crossing_station(MAIN=(None, None))), "M").run("M", "K", "B")

        assert listed(story)[1:] == [("MAIN", "place_unknown")]
        assert "does not say between which tracks" in story.not_judged("spad")[0].message

    @pytest.mark.parametrize(("aspect", "reason"), [("G", "signal_off"), ("R", "not_seen_ahead")])
    def test_no_track_beyond_is_on_record(self, aspect, reason):
        story = Story(crossing_station(), observers=[PassingBook]).clear(*"MLKB").show("ADV", aspect).wait(60)
        story.occupy("M").run("M", "K", "B").wait(20).clear("B").wait(99)

        assert listed(story) == [("MAIN", "aspect_unknown"), ("ADV", reason)]

    @pytest.mark.parametrize(("aspect", "reason"), [("G", "signal_off"), ("R", "not_seen_in_rear")])
    def test_the_track_in_rear_misses_the_train(self, story, aspect, reason):
        story.show("HOME", aspect).wait(30).occupy("H").wait(0.3).show("HOME", "R").run("H", "J", "M")

        assert listed(story.wait(99)) == [("HOME", reason)]

    @pytest.mark.parametrize(("aspect", "reason"), [("G", "signal_off"), ("R", "track_may_have_failed")])
    def test_only_the_track_beyond_is_on_record(self, aspect, reason):
        story = Story(crossing_station(), observers=[PassingBook]).clear("C").show("ADV", aspect).wait(60)

        assert listed(story.occupy("C").wait(6).clear("C").wait(600)) == [("ADV", reason)]

    def test_a_signal_that_clears_afterwards_is_not_what_the_train_met(self, story):
        story.occupy("H").wait(30).show("CO", "off").wait(30).run("H", "J", "M")

        assert listed(story.wait(99)) == [("HOME", "aspect_unknown")]

    def test_the_flaw_that_hid_the_aspect_is_named(self, story):
        mark, gap = story.gap(5).entries.pop()
        story.entries.append(TimelineEntry(mark._replace(caveat=FlawKind.SERIALS_MISSING), gap))
        runs_in(story.clear(*"AHJM").wait(20).occupy("A").wait(20))

        assert story.not_judged("spad")[0].message.endswith(
            "because serial numbers are missing from the record."
        )

    @pytest.mark.parametrize(("breaks_off", "expected"), [(True, [("HOME", "in_gap")]), (False, [])])
    def test_the_record_breaks_off_as_the_signal_goes_back(self, story, breaks_off, expected):
        approaching_at_green(story).show("HOME", "R").wait(2)
        if breaks_off:
            mark, gap = story.gap(600).entries.pop()
            story.entries.append(TimelineEntry(mark._replace(caveat=FlawKind.RESTARTED), gap))

        assert listed(story.wait(600)) == expected

    def test_an_overrun_with_no_approach_track_stops_on_the_first(self):
        story = Story(crossing_station(), observers=[PassingBook]).clear(*"HJML").show("HOME", "R").wait(60)

        assert listed(story.occupy("H").wait(600)) == [("HOME", "track_may_have_failed")]


class TestUnderNotice:
    def disconnected(self, story, tracks):
        for track in tracks:
            story.tell("notice", kind="disconnection", equipment=track)
        return story.wait(60)

    @pytest.mark.parametrize("tracks", ["AH", "AHJ"])
    def test_tracks_are_shunted_by_hand_one_after_another(self, story, tracks):
        self.disconnected(story, tracks).occupy("A").run(*tracks, each=30).wait(20).clear(tracks[-1])

        assert listed(story.wait(99)) == [("HOME", "under_test")]

    def test_a_train_runs_on_beyond_them(self, story):
        assert runs_in(self.disconnected(story, "AH").occupy("A").wait(20)).subjects("spad") == ["HOME"]
