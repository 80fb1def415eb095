"""What rests on the order of clocks that disagree is not judged, and what does not is still found."""

from datetime import timedelta
from functools import cache

import pytest

from railtwin.application.clocks import correct_clock
from railtwin.application.sealing import seal
from railtwin.domain.moments import HOUR, MINUTE, SECOND, to_iso, to_millis
from railtwin.infra.ingest import ingest_events, ingest_files
from railtwin.infra.journal import Journal
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.casebook import Casebook
from railtwin.projections.clock_watch import ClocksCompared
from railtwin.replay.derived.catching_up import rebuild
from railtwin.simulator import Simulation
from tests.replay.test_clocks import a_cancellation
from tests.story import START, Story

#: Clocks are compared two hours at a time.
SITTING = START - START % (2 * HOUR) + 2 * HOUR
NEIGHBOURS_OUT = {"BRRI-DL": 40, "TKMG-DL": -70}


@cache
def lawful_morning():
    return list(Simulation(bundled_layouts()["UDPR"], 1).run(0.25))


def out_by(events, fast, since=None):
    return [
        event.model_copy(update={"at": event.at + timedelta(seconds=fast[event.source])})
        if event.source in fast and (since is None or event.at >= since)
        else event
        for event in events
    ]


def told(story):
    return [entry.event for entry in story.entries]


def alarms(book):
    return [(it.rule, it.subject) for it in book.findings() if it.severity != "info"]


@pytest.fixture
def journal(tmp_path):
    with Journal.open(tmp_path / "store.db") as opened:
        yield opened


@pytest.mark.parametrize(
    "fast", [NEIGHBOURS_OUT, {"UDPR-DL": -100}, {"BRRI-DL": -40, "BRRI-TSR": -40, "TKMG-TSR": 70}], ids=str
)
def test_lawful_traffic_accuses_no_one_whichever_clocks_are_out(journal, fast):
    ingest_events(journal, out_by(lawful_morning(), fast), "morning")
    book = Casebook(journal)

    assert alarms(book) == []
    assert any("clocks that disagree" in it.message for it in book.not_judged())
    assert book.timeline.corrections == []


def test_a_clock_that_goes_wrong_part_way_accuses_no_one(journal):
    events = lawful_morning()
    since = events[len(events) // 2].at
    ingest_events(journal, out_by(events, {"BRRI-DL": 40, "TKMG-DL": 70}, since), "morning")
    book = Casebook(journal)

    assert alarms(book) == []
    assert min(it.at for it in book.not_judged() if "clocks" in it.message) > to_millis(since) - MINUTE


def test_the_suggestion_is_named_and_mends_it(journal):
    ingest_events(journal, out_by(lawful_morning(), NEIGHBOURS_OUT), "morning")
    doubted = Casebook(journal).not_judged(rule="block_closed_axles_remaining")[0]
    assert "`railtwin clock set TKMG-DL --fast -70`" in doubted.message
    assert "BRRI" not in doubted.message

    for source, fast in NEIGHBOURS_OUT.items():
        correct_clock(journal, source, fast=fast, reason="As suggested")
    book = Casebook(journal)
    assert (alarms(book), [it for it in book.not_judged() if "clock" in it.message]) == ([], [])


def test_a_fault_that_one_logger_shows_is_still_found(journal):
    story = a_cancellation().wait(60).occupy("C1T").run("C1T", "1/2T", "16T")
    ingest_events(journal, out_by(told(story), {"BRRI-DL": -47}), "morning")
    book = Casebook(journal)

    assert ("spad", "S-1") in alarms(book)
    assert not book.findings(rule="cancellation_without_cooperation")
    assert book.not_judged(rule="cancellation_without_cooperation")


def test_the_order_of_arrival_and_a_rebuild_change_nothing(journal):
    events = out_by(lawful_morning(), NEIGHBOURS_OUT)
    third = len(events) // 3
    for number, part in enumerate((events[2 * third :], events[:third], events[third : 2 * third])):
        ingest_events(journal, part, f"part {number}")
        piecemeal = Casebook(journal).not_judged()
    rebuild(journal)

    assert piecemeal == Casebook(journal).not_judged() != []


def test_a_sealed_period_remembers_that_the_clocks_disagreed(journal, tmp_path):
    ingest_events(journal, out_by(lawful_morning(), NEIGHBOURS_OUT), "morning")
    book = Casebook(journal)
    at = book.not_judged(rule="block_closed_axles_remaining")[-1].at
    assert at > to_millis(lawful_morning()[0].at) + 2 * HOUR
    seal(book, "UDPR", at - 2 * MINUTE, at + MINUTE, tmp_path / "sealed.zip")

    with Journal.open(tmp_path / "other.db") as other:
        ingest_files(other, [tmp_path / "sealed.zip"])
        assert alarms(Casebook(other)) == []


@pytest.mark.parametrize(("late", "is_accused"), [(45, False), (75, True)])
def test_a_register_follows_a_wall_clock(journal, late, is_accused):
    story = Story().at_rest().occupy("C1T").wait(20).occupy("1/2T").wait(8).occupy("16T").wait(late - 8)
    story.tell("authority", form="T/369(3b)", signal="S-1").wait(300).clear("C1T")
    ingest_events(journal, told(story), "morning")

    assert bool(Casebook(journal).findings(rule="spad")) == is_accused


def trains_seen_at_both_ends(recording, *trains):
    """Each as the seconds at which UDPR and BRRI log its entry, if they do. Gives BRRI's leads."""
    rows = [
        {"at": to_iso(SITTING + round((at + after) * SECOND)), "station": code, "source": f"{code}-DL"}
        | {"type": "axle_counter", "section": "UDPR-BRRI", "state": state}
        for train in ((-900, -900), *trains)
        for code, at in zip(("UDPR", "BRRI"), train, strict=True)
        for after, state in ((0, "occupied"), (150, "clear"))
        if at is not None
    ]
    recording.add(sorted(rows, key=lambda row: row["at"]))
    return {it.ahead // SECOND for it in Casebook(recording.journal).records(ClocksCompared, "UDPR")}


def test_a_clock_that_strays_just_as_a_comparison_ends_is_noticed(recordings):
    usual = [(at, at) for at in (600, 2400, 4500, 9000, 11000)]

    assert trains_seen_at_both_ends(recordings(), *usual, (7040, 7076)) == {0, 36}


def test_trains_that_only_follow_each_other_alike_show_no_far_lead(recordings):
    usual = [(at, at) for at in (600, 2400, 4500)]

    assert trains_seen_at_both_ends(recordings(), *usual, (8000, None), (None, 9200)) == {0}
