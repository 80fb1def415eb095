import pytest

from railtwin.domain.findings import Restoration
from railtwin.domain.layout.station import Layout
from tests.journeys import INTO_LINE_2, at_the_home, quiet_station, signalled
from tests.story import Story


@pytest.fixture(params=["UDPR", "no layout"])
def story(request):
    if request.param == "UDPR":
        return quiet_station()
    return Story(Layout(code="BARE")).clear("16T").detect("211/212", "normal").show("S-1", "R").wait(60)


def restorations(story, rule):
    return [record for record in story.records(Restoration) if record.rule == rule]


def relays(story, states):
    for relay, state in states.items():
        story.tell("relay", relay=relay, state=state)
    return story


def flicker(story, away, back, *, lasting, times=3, every=3):
    for _ in range(times):
        away()
        story.wait(lasting)
        back()
        story.wait(every - lasting)
    return story


def bob(story, track="16T", **timing):
    return flicker(story, lambda: story.occupy(track), lambda: story.clear(track), **timing)


def lose_detection(story, **timing):
    return flicker(
        story, lambda: story.detect("211/212", "none"), lambda: story.detect("211/212", "normal"), **timing
    )


class TestTrackFailure:
    def test_it_is_one_failure_however_many_trains_run_over_it(self):
        story = quiet_station().occupy("02BT").wait(600)
        for _ in range(2):
            signalled(story, INTO_LINE_2[:-2]).wait(5).occupy("02CT").wait(5).clear("02AT").show("S-17", "G")
            story.run("02CT", "290T", "292T", "294T", "298T", "17T").show("S-19", "G")
            story.run("17T", "18/19T", "C18T").wait(5).clear("C18T").wait(600)
        story.clear("02BT")

        assert story.subjects("track_failure") == ["02BT"]
        assert story.subjects("spad") == story.subjects("occupation_vanished") == []
        assert [record.at for record in restorations(story, "track_failure")] == [story.now]

    def test_it_names_the_train_that_it_holds_up(self):
        assert at_the_home().occupy("02BT").wait(30).findings("track_failure")[0].train == "12189"

    @pytest.mark.parametrize(("lie", "found"), [("normal", ["291T"]), ("reverse", [])])
    def test_a_track_beside_a_siding_unless_the_points_let_a_move_out(self, lie, found):
        story = quiet_station().detect("290/291", "none").wait(4).detect("290/291", lie).wait(60)

        assert story.occupy("291T").wait(30).subjects("track_failure") == found

    def test_ten_seconds_is_within_the_limit(self):
        assert quiet_station().occupy("02BT").wait(10).clear("02BT").wait(30).subjects("track_failure") == []

    def test_a_track_that_a_train_has_reached(self):
        assert signalled(quiet_station(), INTO_LINE_2).wait(3600).subjects("track_failure") == []

    def test_a_track_first_seen_occupied(self):
        assert Story().clear("02AT", "02CT").occupy("02BT").wait(60).subjects("track_failure") == []

    @pytest.mark.parametrize(("station", "track"), [("UDPR", "C1T"), ("BRTG", "3T"), ("BRTG", "3T1")])
    def test_a_track_with_no_circuit_on_one_side(self, station, track):
        assert quiet_station(station).occupy(track).wait(60).subjects("track_failure") == []

    def test_a_track_beside_one_that_is_unknown(self):
        assert Story().clear("02AT", "02BT").wait(9).occupy("02BT").wait(60).subjects("track_failure") == []

    def test_a_failure_that_runs_into_a_gap_is_not_restored(self):
        story = quiet_station().occupy("02BT").wait(60).show("A1", "G").gap(60).clear("02BT")

        assert (story.subjects("track_failure"), restorations(story, "track_failure")) == (["02BT"], [])


class TestBobbing:
    def test_fifty_drops_are_one_failure_that_ends_with_the_last(self, story):
        ended = bob(story, lasting=0.3, times=50).now - 2700

        assert story.wait(600).subjects("track_bobbing") == ["16T"]
        assert [record.at for record in restorations(story, "track_bobbing")] == [ended]

    @pytest.mark.parametrize(
        "timing",
        [{"lasting": 0.3, "times": 1}, {"lasting": 1.5}, {"lasting": 0.02}, {"lasting": 0.3, "every": 15}],
    )
    def test_drops_that_are_not_bobbing(self, story, timing):
        assert bob(story, **timing).subjects("track_bobbing") == []

    def test_drops_that_a_slow_pick_up_may_have_drawn_out_are_listed_once(self, story):
        assert [it.subject for it in bob(story, lasting=1.5).not_judged("track_bobbing")] == ["16T"]

    def test_a_logger_with_whole_seconds(self, story):
        assert bob(story, lasting=0).subjects("track_bobbing") == ["16T"]

    @pytest.mark.parametrize(("lasting", "found"), [(1, ["S-1"]), (2.5, [])])
    def test_a_signal(self, story, lasting, found):
        story.show("S-1", "G").wait(9)
        flicker(
            story, lambda: story.show("S-1", "R"), lambda: story.show("S-1", "G"), lasting=lasting, every=5
        )

        assert story.subjects("signal_bobbing") == found

    @pytest.mark.parametrize(("lasting", "found"), [(1, ["211/212"]), (2.5, [])])
    def test_a_point(self, story, lasting, found):
        assert lose_detection(story, lasting=lasting).subjects("point_bobbing") == found

    @pytest.mark.parametrize(("times", "found"), [(3, ["211/212"]), (1, [])])
    def test_a_point_under_a_train_has_loose_packing(self, times, found):
        story = lose_detection(signalled(quiet_station(), INTO_LINE_2[:5]), lasting=1, times=times)

        assert story.run("212T", "02AT").subjects("point_loose_packing") == found
        assert story.subjects("point_bobbing") == []
        assert len(restorations(story, "point_loose_packing")) == len(found)


class TestPoints:
    @pytest.mark.parametrize(
        ("seconds", "found"),
        [(0.1, ["point_too_fast"]), (1, []), (5, []), (9, ["point_sluggish"]), (14, ["point_failure"])],
    )
    def test_a_throw_gives_at_most_one_finding(self, story, seconds, found):
        story.detect("211/212", "none").wait(seconds).detect("211/212", "reverse").wait(30)

        assert [it.rule for it in story.findings() if it.rule.startswith("point_")] == found

    def test_detection_changes_sides_at_once(self, story):
        assert "at once" in story.detect("211/212", "reverse").findings("point_too_fast")[0].message

    def test_whole_second_times_cannot_show_a_throw_too_fast(self, story):
        story.tell("point", point="211/212", detected="reverse", precision=1)

        assert story.subjects("point_too_fast") == []

    def test_a_failure_says_when_the_crank_handle_was_out(self):
        story = quiet_station().tell("key", key="CH4", state="out").wait(60).detect("211/212", "none")

        assert "crank handle was out" in story.wait(90).findings("point_failure")[0].message

    def test_both_detections_together(self, story):
        story.detect("211/212", "both").wait(0.5).detect("211/212", "normal").wait(9)

        assert story.subjects("point_both_detected") == ["211/212"]

    @pytest.mark.parametrize(("seconds", "found"), [(1, ["211/212"]), (0.1, [])])
    def test_two_detection_relays_may_overlap_for_an_instant(self, seconds, found):
        story = relays(Story(), {"211/212NWKR": "up", "211/212RWKR": "down"}).wait(60)
        relays(relays(story, {"211/212RWKR": "up"}).wait(seconds), {"211/212RWKR": "down"})

        assert story.wait(9).subjects("point_both_detected") == found


class TestSignals:
    @pytest.mark.parametrize(
        ("signal", "seconds", "found"),
        [("S-1", 11, ["S-1"]), ("S-1", 9, []), ("CO-1", 60, []), ("SH-116", 60, [])],
    )
    def test_no_light(self, story, signal, seconds, found):
        story.show(signal, "dark").wait(seconds).show(signal, "R").wait(30)

        assert story.subjects("signal_blank") == found
        assert len(restorations(story, "signal_blank")) == len(found)

    @pytest.mark.parametrize(
        ("relays", "aspect", "found"),
        [
            ("HR", "R", ["S-1"]),
            ("HR", "Y", []),
            ("HR DR", "Y", ["S-1"]),
            ("HR DR", "G", []),
            ("HR", "dark", []),
        ],
    )
    def test_the_commanded_aspect(self, story, relays, aspect, found):
        for relay in relays.split():
            story.tell("indication", indication=f"S-1:{relay}", state="on")

        assert story.wait(1).show("S-1", aspect).wait(30).subjects("lamp_failure") == found

    @pytest.mark.parametrize("from_the_start", [False, True])
    @pytest.mark.parametrize(("seconds", "found"), [(5, ["S-1"]), (1, [])])
    def test_red_and_green_together(self, from_the_start, seconds, found):
        story = relays(Story(), {"S1DECR": "up" if from_the_start else "down", "S1RECR": "up"})
        relays(story.wait(0 if from_the_start else 60), {"S1DECR": "up"}).wait(seconds)
        relays(story, {"S1DECR": "down"}).wait(9)

        assert story.subjects("signal_lamps_disagree") == found
        assert len(restorations(story, "signal_lamps_disagree")) == len(found)


class TestButtons:
    @pytest.mark.parametrize(("hold", "found"), [(25, ["B"]), (12, [])])
    def test_held(self, story, hold, found):
        assert story.press("B", hold=hold).wait(60).subjects("button_stuck") == found
        assert len(restorations(story, "button_stuck")) == len(found)

    def test_each_block_panel_has_its_own(self):
        story = quiet_station().tell("button", button="BELL", state="pressed", section="UDPR-TKMG")
        [found] = story.press("BELL", section="UDPR-BRRI").wait(30).findings("button_stuck")

        assert (found.subject, found.section, found.is_failure) == ("BELL", "UDPR-TKMG", True)

    def test_its_release_may_be_lost_in_a_gap(self, story):
        assert story.tell("button", button="B", state="pressed").gap(60).subjects("button_stuck") == []
