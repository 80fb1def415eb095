from itertools import groupby

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railtwin.domain.aggregates import all_aggregates
from railtwin.domain.events.layouts import LayoutAdded
from railtwin.domain.layout.inputs import Input
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import DAY, EARLIEST, SECOND, to_datetime
from railtwin.domain.twin import Twin
from railtwin.infra.journal.writer import record, retract
from railtwin.projections.casebook import Casebook
from railtwin.projections.coverage import DayOnRecord
from railtwin.replay.derived import catching_up, pool
from railtwin.replay.derived.run import Run
from railtwin.replay.derived.tables import Derived
from tests.record import rows_of, verdicts
from tests.replay.traffic import SECTION, a_spad, numbers_exchanged, quiet_station, train_sent_from_birari
from tests.story import START, Story

pytestmark = pytest.mark.usefixtures("close_checkpoints")


def eventful():
    story = a_spad().detect("290/291", "none").wait(15).detect("290/291", "reverse")
    return story.press("EUUYN").wait(30).occupy("17T").wait(20).clear("17T").wait(5).press("B", hold=25)


def from_the_start(book, code, at):
    run = Run(book.timeline, code, all_aggregates())
    run.run_to(at)
    return run.twin.view()


def everything(journal):
    book = Casebook(journal)
    last = book.timeline.period("UDPR")[1]
    states = [book.replay(code).state(at) for code in ("UDPR", "BRRI") for at in (START + 400 * SECOND, last)]
    return verdicts(journal), states, book.records(DayOnRecord, "UDPR")


def test_seeking_equals_replaying_from_the_start(recordings, store):
    story = eventful()
    book = Casebook(recordings(store).add(rows_of(story)).journal)
    moments = sorted({entry.mark.at for entry in story.entries})
    assert len(Derived(book.journal.database).checkpoint_times("UDPR", EARLIEST)) > 5

    @given(st.sampled_from(moments), st.sampled_from([-1, 0, 1, 9_000]), st.sampled_from(["UDPR", "BRRI"]))
    def check(moment, offset, code):
        assert book.replay(code).state(moment + offset) == from_the_start(book, code, moment + offset)

    check()


@pytest.mark.parametrize("numbered", [False, True])
def test_any_split_of_a_file_in_any_order_gives_the_same_state_and_findings(recordings, numbered):
    rows = rows_of(eventful(), numbered)
    expected = everything(recordings().add(rows).journal)
    assert {"spad", "point_failure", "button_stuck"} <= {found.rule for found in expected[0][0]}
    instants = [list(together) for _, together in groupby(rows, key=lambda row: row["at"])]

    @settings(max_examples=8)
    @given(
        st.sets(st.integers(1, len(instants) - 1), min_size=1, max_size=4), st.randoms(use_true_random=False)
    )
    def check(cuts, random):
        edges = [0, *sorted(cuts), len(instants)]
        parts = [sum(instants[edges[i] : edges[i + 1]], []) for i in range(len(edges) - 1)]  # noqa: RUF017
        random.shuffle(parts)
        recording = recordings()
        for part in parts:
            recording.add(part)
        assert everything(recording.journal) == expected

    check()


def test_a_rebuild_gives_what_upkeep_gave(recording):
    rows = rows_of(eventful(), numbered=True)
    recording.add(rows[70:]).add(rows[:70])
    before = everything(recording.journal)

    catching_up.rebuild(recording.journal)

    assert everything(recording.journal) == before


def test_a_late_authority_withdraws_the_spad_but_not_from_what_was_known_before(recording):
    recording.add(rows_of(a_spad()))
    known = recording.journal.ingests()[-1].received
    [spad] = Casebook(recording.journal).findings(rule="spad")
    authority = Story("UDPR")
    authority.now = spad.at - 60 * SECOND

    recording.add(rows_of(authority.tell("authority", form="T/369(3b)", signal="S-1", train="12189")))

    assert Casebook(recording.journal).findings(rule="spad") == []
    second = recording.journal.ingests()[-1].received
    assert known < second
    assert Casebook(recording.journal, known_at=second - 1).findings(rule="spad") == [spad]
    assert Casebook(recording.journal).findings(rule="spad") == []


def test_a_retraction_redoes_the_past(recording):
    rows = rows_of(a_spad(), numbered=True)
    recording.add(rows[:-14])
    before = everything(recording.journal)
    recording.add(rows[-14:])
    assert everything(recording.journal) != before

    retract(recording.journal, recording.journal.ingests()[-1].number, "the wrong day's file")

    assert everything(recording.journal) == before


def test_a_late_entry_is_redone_only_until_the_state_is_the_same_again(recording, monkeypatch):
    story = Story(Layout(code="XX"))
    for _ in range(20 * 4):
        story.occupy("1T").wait(60).clear("1T").wait(DAY / SECOND / 4 - 60)
    recording.add(rows_of(story))
    applied, apply = [], Twin.apply
    monkeypatch.setattr(Twin, "apply", lambda twin, entry: (applied.append(entry), apply(twin, entry)))

    recording.add(rows_of(Story(Layout(code="XX")).wait(2 * DAY / SECOND).tell("clock_check")))

    assert START + DAY < applied[0].mark.at < applied[-1].mark.at < START + 6 * DAY


def test_an_old_event_is_read_by_the_layout_of_its_day(recording):
    def wired(up_means):
        return Layout(code="XX", inputs=(Input(input="R7", kind="track", name="1T", up_means=up_means),))

    record(recording.journal, LayoutAdded(layout=wired("clear")))
    record(recording.journal, LayoutAdded(layout=wired("occupied"), valid_from=to_datetime(START + DAY)))
    story = Story(wired("clear")).tell("relay", relay="R7", state="down")
    recording.add(rows_of(story.wait(2 * DAY / SECOND).tell("relay", relay="R7", state="up")))
    replay = Casebook(recording.journal).replay("XX")

    assert replay.state(START)["tracks"] == {"1T": "occupied"}
    assert replay.state(story.now)["tracks"] == {"1T": "occupied"}


def test_a_timer_runs_out_past_the_last_event_but_raises_no_finding(recording):
    story = numbers_exchanged(quiet_station()).press("BELL", "TGT", station="BRRI", section=SECTION).wait(60)
    story.tell("button", button="CANCEL_COOP", state="pressed", station="BRRI", section=SECTION).wait(1)
    story.press("BELL", "CANCEL", section=SECTION).detect("290/291", "none")
    book = Casebook(recording.add(rows_of(story)).journal)

    frames = list(book.replay("UDPR").frames(story.now))

    assert book.replay("UDPR").state(story.now)["sections"][SECTION]["state"] == "cancelling"
    assert frames[-1].entry is None
    assert frames[-1].state["sections"][SECTION]["state"] == "line_closed"
    assert book.findings(rule="point_failure") == book.findings(rule="button_stuck") == []


def test_a_register_that_runs_on_makes_no_failure_of_a_log_that_ends(recording):
    story = quiet_station().detect("290/291", "none").wait(3600).tell("clock_check")
    book = Casebook(recording.add(rows_of(story)).journal)

    assert book.findings(rule="point_failure") == []
    assert [found.subject for found in book.not_judged(rule="point_failure")] == ["290/291"]


def test_a_missing_number_counts_only_on_a_day_that_the_register_covers(recording):
    story = train_sent_from_birari(quiet_station().wait(3600))
    recording.add(rows_of(story))
    rule = "line_clear_without_private_number"
    book = Casebook(recording.journal)
    assert (len(book.findings(rule=rule)), len(book.not_judged(rule=rule))) == (0, 1)

    later_that_day = Story("UDPR").wait(10 * 3600)
    recording.add(rows_of(numbers_exchanged(later_that_day)))

    book = Casebook(recording.journal)
    assert [found.station for found in book.findings("UDPR", rule=rule)] == ["BRRI"]
    assert book.not_judged(rule=rule) == []


def test_stepping_back_retraces_every_step_forwards(recording):
    story = Story(Layout(code="XX")).clear("1T", "2T", "3T").wait(1)
    for _ in range(10):
        story.occupy("1T", "2T").wait(30).clear("1T").wait(5).clear("2T").wait(5)
    cursor = recording.add(rows_of(story)).store.replay("XX", to_datetime(START - 1))
    seen = [cursor.state]

    while cursor.forward():
        seen.append(cursor.state)
    assert len(seen) == len(story.entries) + 1
    assert seen[2]["tracks"] == {"1T": "clear", "2T": "clear"}

    for expected in reversed(seen[:-1]):
        assert cursor.back()
        assert cursor.state == expected
    assert not cursor.back()


@pytest.mark.parametrize("worker", ["sound", "broken"])
def test_stations_shared_out_to_other_processes_come_out_the_same(recording, monkeypatch, worker):
    expected = everything(recording.add(rows_of(eventful())).journal)
    monkeypatch.setattr(pool, "WORTH_IT_AFTER_S", 0)
    monkeypatch.setattr(pool, "_spare_cores", lambda: 1)
    derived = Derived(recording.journal.database)
    derived.discard()
    shared_out = pool.WorkerPool(
        recording.journal.location if worker == "sound" else "no such store", ["UDPR", "BRRI"]
    )
    mine = shared_out.mine()
    assert next(mine) == "UDPR"

    for thread in shared_out._threads:
        thread.join()

    assert list(mine) == ([] if worker == "sound" else ["BRRI"])
    assert (derived.watermark("BRRI").position > 0) == (worker == "sound")
    assert everything(recording.journal) == expected


@pytest.mark.parametrize("writes_done", [0, 1])
def test_a_reader_misses_no_finding_while_another_process_rebuilds(recordings, store, writes_done):
    journal = recordings(store).add(rows_of(eventful())).journal
    book = Casebook(journal)
    expected = book.findings("UDPR")

    def interrupt(_):
        raise KeyboardInterrupt

    derived = Derived(journal.database)
    derived.discard()
    if writes_done:
        with pytest.raises(KeyboardInterrupt):
            catching_up.catch_up_station(book.timeline, "UDPR", derived, interrupt)

    assert expected
    assert book.findings("UDPR") == expected
