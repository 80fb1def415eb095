"""The server's trends follow the journal without reading it all again."""

from random import Random

import pytest

from railtwin.application.reviews import record_verdict
from railtwin.dashboards.pages.trends.visit import fleet_of
from railtwin.dashboards.pages.trends.working import prepare
from railtwin.domain.events.clocks import ClockCorrected
from railtwin.infra.journal import Journal
from railtwin.infra.journal.writer import record, retract
from railtwin.projections.casebook import Casebook
from railtwin.projections.coverage import DayOnRecord
from railtwin.projections.trends.listing import as_json
from railtwin.projections.trends.survey import Trends, select
from railtwin.projections.trends.tallies import DayWorkload
from railtwin.replay.derived import redo
from railtwin.replay.derived.catching_up import catch_up, rebuild
from railtwin.replay.derived.tables import Derived
from railtwin.replay.output_cache import OutputCache
from tests.trends.diary import Diary, listed


@pytest.fixture(autouse=True)
def _close_checkpoints(monkeypatch):
    monkeypatch.setattr(redo, "CHECKPOINT_EVERY", 10)


def served(journal):
    fleet = fleet_of(journal)
    return as_json(Trends(fleet, select(fleet, start="2026-03-01", end="2026-03-31")))


def rebuilt(journal):
    rebuild(journal)
    return listed(journal, start="2026-03-01", end="2026-03-31")


def fortnight(station="XYZ"):
    diary = Diary(station).work("P1", 14, lambda day, _: 4.5 + 0.15 * day, a_day=1)
    for day in (3, 6, 9):
        diary.on(day, "23:50:00").lose("P1", 20).bob("1T")
    return diary


def put(journal, folder, events):
    diary = Diary()
    diary.events = events
    diary.store(journal, folder)


def test_whatever_moves_the_journal_the_served_trends_are_those_of_a_rebuild(store, tmp_path):
    events = sorted(fortnight().events, key=lambda event: event["at"])
    parts = [events[first : first + 12] for first in range(12, len(events) - 12, 12)]
    Random(1).shuffle(parts)
    with Journal.open(store) as journal:
        put(journal, tmp_path, events[:12] + events[12 * (len(parts) + 1) :])
        changes = [lambda part=part: put(journal, tmp_path, part) for part in parts] + [
            lambda: record_verdict(
                journal, Casebook(journal).failures("XYZ")[0], "dismissed", "A test", "SSE"
            ),
            lambda: retract(journal, journal.ingests()[2].number, "The wrong file"),
            lambda: record(journal, ClockCorrected(source="XYZ-DL", fast=47, reason="Checked")),
        ]
        seen = [served(journal)]
        for number, change in enumerate(changes):
            change()
            seen.append(served(journal))
            assert seen[-1] != seen[-2]
            # A rebuild also moves the checkpoints from under what the server holds.
            assert seen[-1] == (
                rebuilt(journal) if number % 3 == 2 else listed(journal, start="2026-03-01", end="2026-03-31")
            )


def test_only_the_days_from_new_evidence_on_are_read_again_and_only_at_its_station(journal, tmp_path):
    for station in ("AAA", "BBB"):
        fortnight(station).store(journal, tmp_path)
    cache = OutputCache()

    def days():
        book = Casebook(journal, cache=cache)
        return [day for station in ("AAA", "BBB") for day in book.records(DayWorkload, station)]

    before = days()
    Diary("AAA").on(12, "12:00:00").throw("P1", "reverse").throw("P1", "normal").store(journal, tmp_path)
    after = days()
    again = [new for old, new in zip(before, after, strict=True) if new is not old]
    assert again == after[14 - len(again) : 14]
    assert len(again) <= 5
    assert [day for day in again if day.operations["point"]["P1"] == 4] == [after[11]]


def test_nothing_is_missed_during_anothers_rebuild(journal, tmp_path):
    fortnight().store(journal, tmp_path)
    cache = OutputCache()
    book = Casebook(journal, cache=cache)
    book.records(DayOnRecord, "XYZ")
    Derived(journal.database).discard()
    assert len(book.records(DayWorkload, "XYZ")) == 14
    catch_up(journal)
    assert len(Casebook(journal, cache=cache).records(DayWorkload, "XYZ")) == 14


def test_a_starting_server_reads_the_fleet_but_replays_nothing(journal, tmp_path):
    fortnight().store(journal, tmp_path)
    prepare(journal)
    assert Derived(journal.database).watermark("XYZ").position == 0
    catch_up(journal)
    prepare(journal)
    position = journal.head()
    Diary().on(15).detect("P1", "normal").store(journal, tmp_path)
    assert fleet_of(journal, as_last_shown=True).book.timeline.position == position


def test_a_rebuild_with_other_checkpoints_loses_and_repeats_nothing(journal, tmp_path, monkeypatch):
    fortnight().store(journal, tmp_path)
    served(journal)
    monkeypatch.setattr(redo, "CHECKPOINT_EVERY", 1000)
    Diary().on(12, "12:00:00").lose("P1", 5).store(journal, tmp_path)
    expected = rebuilt(journal)
    assert served(journal) == expected
