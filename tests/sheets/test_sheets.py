from datetime import UTC
from itertools import combinations

import pytest
from playwright.sync_api import expect

import railtwin
from benchmarks.detection import measured
from railtwin.application.evidence import IngestOptions, ingest
from railtwin.application.reviews import record_verdict
from railtwin.domain.moments import to_iso
from railtwin.infra.readers.base import ReadOptions
from railtwin.projections.casebook import Casebook
from railtwin.projections.sheets.sheet import as_json, sheets
from railtwin.projections.sheets.wording import sheet_rows
from railtwin.simulator.stations import random_station
from tests.journeys import DOWN_MAIN, quiet_station
from tests.serving import serving
from tests.sheets.driving import an_overrun, drive, recorded, speed_record, udaipura
from tests.story import Story


def sheet_of(folder, story, layout=None):
    with recorded(folder, story, layout) as journal:
        book = Casebook(journal)
        return as_json(book, sheets(book, "UDPR", signal="S-1", only_at_on=True)[-1])


def test_the_tracks_bound_an_overrun_and_name_the_points_reached(tmp_path):
    sheet = sheet_of(tmp_path, an_overrun()[0])

    assert sheet["overrun_m"] == [270, 330]
    assert "202T" in {it["track"] for it in sheet["fouled"] if it["kind"] == "point"}


def test_a_dismissed_spad_is_not_left_standing_on_its_sheet(tmp_path):
    with recorded(tmp_path, an_overrun()[0]) as journal:
        [spad] = Casebook(journal).findings("UDPR", rule="spad")
        record_verdict(journal, spad, "dismissed", "It had a written authority.", "Officer")
        [sheet] = sheets(Casebook(journal), "UDPR", signal="S-1", only_at_on=True)

    assert sheet_rows(sheet, UTC)[0].value.endswith("dismissed by an officer")


def test_no_length_is_invented(tmp_path):
    sheet = sheet_of(tmp_path, an_overrun()[0], udaipura({}))

    assert (sheet["speed_kmh"], sheet["overrun_m"]) == (None, None)
    assert "no length for 1/2T" in sheet["worked_out_from"]["overrun_m"]["basis"]


@pytest.mark.parametrize(("layout", "overrun"), [(udaipura(), [890, 1140]), (udaipura({}), None)])
def test_a_lawful_start_afterwards_is_no_part_of_the_overrun(tmp_path, layout, overrun):
    story, starter = quiet_station(), DOWN_MAIN.index("290T")
    for number, track in enumerate(DOWN_MAIN[: starter + 3]):
        if number == starter:
            story.wait(60).show("S-17", "G").wait(30)
        story.occupy(track).wait(5).clear(*DOWN_MAIN[:number][-1:]).wait(10)

    sheet = sheet_of(tmp_path, story, layout)

    assert sheet["overrun_m"] == overrun
    assert {it["track"] for it in sheet["fouled"] if it["kind"] == "point"} == {"202T", "212T"}


def test_a_gap_in_the_record_leaves_the_overrun_open(tmp_path):
    story, _ = an_overrun()
    story.wait(5).tell("track", track="C18T", state="clear", seq=1).wait(600)
    story.tell("track", track="C18T", state="clear", seq=50)

    assert sheet_of(tmp_path, story)["overrun_m"] == [270, None]


def test_a_flicker_ahead_is_no_part_of_the_overrun(tmp_path):
    story, _ = an_overrun()
    story.wait(100).occupy("212T").wait(1).clear("212T")

    assert sheet_of(tmp_path, story)["overrun_m"] == [270, 330]


def test_it_says_how_far_short_of_a_standing_train_it_stopped(tmp_path):
    story = quiet_station().occupy("02BT").wait(600)
    drive(story, DOWN_MAIN, 20, 0.05, 120, 0.4)
    [conflict] = sheet_of(tmp_path, story)["conflicts"]

    assert (conflict["track"], conflict["short_by_m"]) == ("02BT", [310, 370])


def test_it_names_a_route_that_was_set_for_another_train(tmp_path):
    story = quiet_station()
    route = next(it for it in story.layout.routes if it.tracks[:1] == ("212T",) and "16T" in it.tracks)
    story.tell("route", route=route.name, state="set").wait(30)
    drive(story, DOWN_MAIN, 20, 0.05, 120, 0.4)

    assert [it["name"] for it in sheet_of(tmp_path, story)["fouled"] if it["kind"] == "route"] == [route.name]


def test_a_speed_record_is_used_once_its_clock_is_corrected(cli, tmp_path):
    story, run = an_overrun()
    with recorded(tmp_path, story):
        file = speed_record(tmp_path / "speed.csv", run, fast=-200)
    assert "--train" in cli("ingest", file, "--station", "UDPR").err
    assert cli("ingest", file, "--station", "UDPR", "--train", "12189").code == 0
    assert "12189-SPM is not used" in cli("passings").out
    [suggested] = cli("clock", "suggest", "--json").json
    assert (round(suggested["fast"]), suggested["ambiguous"]) == (-200, False)

    cli("clock", "set", "12189-SPM", "--fast", "-200", "--uncertainty", "1", "--reason", "Fitted")
    with railtwin.open(tmp_path / "store.db") as store:
        [row] = store.passings().itertuples()
    assert (row.speed_record, row.speed_high_kmh - row.speed_low_kmh < 12) == ("12189-SPM", True)
    assert row.braking_from_signal_m == pytest.approx(-180, abs=40)


@pytest.mark.parametrize(
    ("trains", "slowing", "words"), [(2, 0.1, "also fits"), (1, 0, "changes too little")]
)
def test_an_ambiguous_fit_says_so(cli, tmp_path, trains, slowing, words):
    story = quiet_station()
    runs = [drive(story.wait(300), DOWN_MAIN, 28, slowing, 9_000, 0) for _ in range(trains)]
    with recorded(tmp_path, story):
        file = speed_record(tmp_path / "speed.csv", runs[0], fast=40)
    cli("ingest", file, "--station", "UDPR", "--train", "12189")
    outcome = cli("clock", "suggest", "--json")

    assert words in outcome.err
    assert [(it["ambiguous"], abs(it["fast"] - 40) <= it["uncertainty"]) for it in outcome.json] == [
        (True, True)
    ]


@pytest.mark.browser
def test_the_replay_opens_a_sheet_and_says_why_a_signal_is_not_off(tmp_path, page):
    story, run = an_overrun()
    with recorded(tmp_path, story) as journal, serving(journal) as site:
        reading = ReadOptions(journal.directory(), "UDPR", train="<b>12189")
        ingest(journal, [speed_record(tmp_path / "speed.csv", run)], IngestOptions(), reading)
        page.goto(f"{site}/replay?station=UDPR&tab=passing&at={to_iso(run.start + 30_000)}")
        expect(page.locator(".passing-sheet")).to_contain_text("<b>12189-SPM", timeout=20_000)
        expect(page.locator(".speed-chart").first).to_contain_text("S-1 red")
        cursor = page.locator(".speed-cursor").last
        before = cursor.get_attribute("transform")
        page.locator(".speed-chart").first.click()
        expect(cursor).not_to_have_attribute("transform", before)

        page.locator('g[data-item="signal:S-1"]').dispatch_event("click")
        expect(page.get_by_label("Why not")).to_contain_text(
            "211/212 (point) must be reverse, and was normal"
        )
        page.goto("about:blank")


def test_python_takes_a_train_number(tmp_path):
    file = speed_record(tmp_path / "speed.csv", an_overrun()[1])
    with railtwin.open(tmp_path / "store.db") as store:
        store.ingest(file, station="UDPR", train=12189)

        assert set(store.events()["source"]) == {"12189-SPM"}


def test_a_train_that_starts_on_its_neighbours_signal_is_followed_beyond_the_points(tmp_path):
    layout, (signalled, other) = next(
        (layout, pair)
        for layout in (measured(random_station(seed).layout()) for seed in range(20))
        for pair in combinations([it for it in layout.signals if it.kind == "starter"], 2)
        if pair[0].ahead == pair[1].ahead
    )
    points = other.ahead
    onward = layout.topology.next_tracks(points, layout.topology.direction(other.rear, points))[0]
    story, standing = Story(layout), (signalled.rear, other.rear)
    story.clear(*(it.name for it in layout.tracks if it.name not in standing)).occupy(*standing)
    story.show(other.name, "R").show(signalled.name, "R").wait(300).show(signalled.name, "Y")
    story.wait(10).occupy(points).wait(15).occupy(onward).wait(10).clear(other.rear)
    with recorded(tmp_path, story, layout) as journal:
        [sheet] = sheets(Casebook(journal), layout.code, only_at_on=True)

    assert (sheet.passing.signal, sheet.passing.reason) == (other.name, "at_on")
    assert sheet.overrun.low == layout.track[points].length_m
