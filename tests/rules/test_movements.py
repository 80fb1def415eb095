import pytest

from railtwin.domain.layout.station import Layout
from railtwin.infra.stations import bundled_layouts
from tests.journeys import DOWN_MAIN, INTO_LINE_2, UP_MAIN, quiet_station, signalled
from tests.story import Story

UDAIPURA = bundled_layouts()["UDPR"]
ABOUT_MOVEMENTS = (
    "spad",
    "train_off_route",
    "occupation_jumped",
    "occupation_vanished",
    "track_left_occupied",
)


def on_the_facing_points():
    return signalled(quiet_station(), INTO_LINE_2[:4])


@pytest.mark.parametrize("route", UDAIPURA.routes, ids=lambda route: route.name)
def test_a_train_over_each_route_is_followed_to_its_end(route):
    story = quiet_station()
    for point, lie in (route.points | route.isolation).items():
        story.detect(point, "none").wait(4).detect(point, lie)
    tracks = [
        it for it in (UDAIPURA.signal[route.signal].rear, *route.tracks) if UDAIPURA.track[it].circuited
    ]
    story.show(route.signal, "off").wait(5).occupy(tracks[0]).run(*tracks).wait(5)

    assert [it for it in story.findings() + story.not_judged() if it.rule in ABOUT_MOVEMENTS] == []
    [(track, train)] = story.state()["trains"].items()
    assert (track, train["direction"]) == (tracks[-1], UDAIPURA.signal[route.signal].direction)


class TestOffRoute:
    def test_the_train_takes_the_loop_with_the_points_detected_normal(self):
        story = on_the_facing_points().run("202T", "211T", "01AT", "01BT")

        assert story.subjects("train_off_route") == ["211/212"]

    @pytest.mark.parametrize("legs", [("212T", "211T"), ("211T", "212T")])
    def test_both_legs_show_occupied(self, legs):
        [found] = (
            on_the_facing_points()
            .occupy(legs[0])
            .wait(3)
            .occupy(legs[1])
            .wait(60)
            .findings("train_off_route")
        )

        assert "Both legs, 212T and 211T" in found.message

    @pytest.mark.parametrize(("main_leg", "found"), [(["212T"], ["211/212"]), ([], [])])
    def test_the_loop_beyond_the_wrong_leg_is_not_on_record(self, main_leg, found):
        story = Story().detect("201/202", "normal").detect("211/212", "normal")
        story.clear("16T", "202T", "211T", *main_leg).wait(60).occupy("16T").run("16T", "202T", "211T")

        assert story.wait(20).subjects("train_off_route") == found

    def test_an_up_train_takes_the_loop_beside_the_siding(self):
        story = signalled(quiet_station(), UP_MAIN[:6]).run("292T", "291T").wait(9)

        assert story.subjects("train_off_route") == ["290/291"]

    def test_trailing_points_are_run_through(self):
        story = quiet_station().show("S-14", "Y").occupy("01BT").run("01BT", "01AT", "211T", "202T", "16T")

        assert story.subjects("train_off_route") == ["211/212"]

    def test_the_other_leg_only_bobs(self):
        story = on_the_facing_points().occupy("211T").wait(0.4).clear("211T").run(*INTO_LINE_2[3:])

        assert story.subjects("train_off_route") == []

    def test_the_other_leg_had_failed_before(self):
        story = signalled(quiet_station().occupy("211T").wait(60), INTO_LINE_2)

        assert story.subjects("train_off_route") == []

    def test_the_other_leg_fails_beside_a_standing_train(self):
        assert on_the_facing_points().wait(600).occupy("211T").wait(600).subjects("train_off_route") == []

    def test_another_train_is_on_the_other_leg(self):
        story = (
            on_the_facing_points().show("SH-114", "off").occupy("01BT").run("01BT", "01AT", "211T", each=2)
        )

        assert story.wait(30).subjects("train_off_route") == []

    def test_points_with_no_detection_accuse_nobody(self):
        story = on_the_facing_points().detect("211/212", "none").run("202T", "211T", "01AT")

        assert story.subjects("train_off_route") == []


class TestOccupation:
    def test_a_track_does_not_show_the_train(self):
        story = on_the_facing_points().run("202T", "02AT", "02BT").wait(60)

        assert story.subjects("occupation_jumped") == ["212T"]
        assert story.subjects("occupation_vanished") == []

    def test_a_short_train_is_nowhere_while_it_crosses_that_track(self):
        story = on_the_facing_points().wait(5).clear("202T").wait(8).occupy("02AT").wait(60)

        assert (story.subjects("occupation_jumped"), story.subjects("track_failure")) == (["212T"], [])

    def test_a_failure_two_tracks_ahead_is_no_jump(self):
        story = on_the_facing_points().occupy("02AT").wait(60)

        assert (story.subjects("occupation_jumped"), story.subjects("track_failure")) == ([], ["02AT"])

    def test_a_standing_train_disappears(self):
        story = signalled(quiet_station(), INTO_LINE_2).wait(60).clear("02CT").wait(60)

        assert story.subjects("occupation_vanished") == ["02CT"]

    @pytest.mark.parametrize(("unseen", "found"), [(0.5, []), (8, ["02CT"])])
    def test_it_shows_again(self, unseen, found):
        story = signalled(quiet_station(), INTO_LINE_2).wait(60).clear("02CT").wait(unseen).occupy("02CT")

        assert story.wait(60).subjects("occupation_vanished") == found
        assert story.subjects("track_failure") == []

    def test_whole_second_times_put_the_clearing_first(self):
        story = on_the_facing_points().wait(5).clear("202T").occupy("212T").wait(60)

        assert story.subjects("occupation_vanished") == story.subjects("track_failure") == []

    def test_a_train_that_leaves_by_a_section_has_not_vanished(self):
        story = signalled(quiet_station(), DOWN_MAIN).wait(5).clear("C18T").wait(60)

        assert story.subjects("occupation_vanished") == []

    def test_a_track_that_stuck_behind_it_picks_up_later(self):
        story = signalled(quiet_station(), DOWN_MAIN[:-1]).wait(5).occupy("C18T").wait(20).clear("C18T")

        assert story.wait(900).clear("18/19T").wait(60).subjects("occupation_vanished") == []

    @pytest.mark.parametrize(("stuck", "found"), [("212T", ["212T"]), ("02AT", [])])
    def test_a_track_stays_down_behind_the_train(self, stuck, found):
        beyond = INTO_LINE_2[INTO_LINE_2.index(stuck) + 1 :]
        story = signalled(quiet_station(), INTO_LINE_2[: -len(beyond)]).wait(5).occupy(beyond[0]).run(*beyond)

        assert story.wait(300).subjects("track_left_occupied") == found
        assert story.subjects("track_failure") == []


@pytest.mark.parametrize(("berth", "number"), [("0017", "1F72"), ("0018", None), ("C017", None)])
def test_a_berth_step_names_the_train_that_passes_its_signal(berth, number):
    story = signalled(quiet_station(), INTO_LINE_2).occupy("290T").wait(1)
    story.tell("berth", action="step", train="1F72", **{"from": berth, "to": "0019"})

    assert story.state()["trains"]["290T"]["number"] == number


class TestOverSpeed:
    LOOP = Layout(
        code="LOOP",
        tracks=[
            {"name": "A"},
            *({"name": it, "length_m": 250, "speed_kmph": 30} for it in "BC"),
            {"name": "D"},
        ],
        links=[{"up_side": up, "down_side": down} for up, down in ("AB", "BC", "CD")],
    )

    @pytest.mark.parametrize(("seconds", "found"), [(20, ["B"]), (28, [])])
    def test_a_train_is_reported_once_if_over_ten_percent_too_quick(self, seconds, found):
        story = Story(self.LOOP).at_rest().occupy("A").run(*"ABCD", each=seconds)

        assert story.subjects("over_speed") == found

    def test_the_next_track_only_bobs(self):
        story = Story(self.LOOP).at_rest().occupy("A").run("A", "B").occupy("C").wait(0.5).clear("C")

        assert story.run("B", "C", each=60).subjects("over_speed") == []
