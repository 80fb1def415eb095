"""New evidence costs what it bears on, and a reader waits only for what it needs: counted in events."""

from threading import Event, Thread

import pytest

from railtwin.domain.moments import DAY, HOUR, SECOND
from railtwin.infra.ingest import ingest_events
from railtwin.projections.casebook import Casebook
from railtwin.projections.findings import suspended
from railtwin.replay.derived import catching_up
from railtwin.replay.derived.audit import audit_derived
from railtwin.replay.derived.run import Run
from tests.record import rows_of
from tests.story import START, Story

pytestmark = pytest.mark.usefixtures("close_checkpoints")

DAYS = 8


def traffic(first_day, days):
    story = Story("UDPR").wait(first_day * DAY / SECOND)
    for _ in range(days * 4):
        story.occupy("17T").wait(60).clear("17T").wait(6 * HOUR / SECOND - 60)
    return story


@pytest.fixture
def journal(recording):
    return recording.add(rows_of(traffic(0, DAYS))).journal


@pytest.fixture
def replayed(journal, monkeypatch):
    """The moment of each event that a twin is given from now on."""
    moments, apply = [], Run.apply
    monkeypatch.setattr(Run, "apply", lambda run, entry: (moments.append(entry.mark.at), apply(run, entry)))
    return moments


def store_unjudged(journal, story):
    ingest_events(journal, [entry.event for entry in story.entries], "late")


def test_one_more_day_replays_no_earlier_day(recording, replayed):
    recording.add(rows_of(traffic(DAYS, 1)))
    assert len(replayed) == 8
    assert audit_derived(recording.journal)


@pytest.mark.parametrize(
    ("kind", "said", "states"),
    [
        ("counter_entry", {"counter": "EUYN", "reading": 7}, [None]),
        ("counter_reading", {"counter": "EUYN", "reading": 7}, [None]),
        ("authority", {"form": "T/369(3b)", "train": "12189", "signal": "S-1"}, [None]),
        ("authority", {"form": "T/C 1425", "train": "12189", "section": "UDPR-BRRI"}, [None]),
        ("collar", {"button": "B"}, ["placed", "removed"]),
        ("clamp", {"point": "201/202"}, ["clamped", "unclamped"]),
        ("line_block", {"line": "Line 2"}, ["blocked", "cleared"]),
        ("crank_handle_entry", {"key": "CH1"}, ["taken", "returned"]),
        ("relay_room_entry", {}, ["taken", "returned"]),
        ("failure_entry", {"equipment": "S-1"}, ["failed", "restored"]),
        ("power_entry", {"supply": "mains"}, ["off", "on"]),
    ],
)
def test_a_late_register_entry_replays_only_the_days_around_it(recording, replayed, kind, said, states):
    story = Story("UDPR").wait(DAY / SECOND)
    for state in states:
        story.tell(kind, **said, **({"state": state} if state else {})).wait(600)
    recording.add(rows_of(story))
    assert START < min(replayed) <= max(replayed) < START + 4 * DAY
    assert audit_derived(recording.journal)


def test_a_seek_waits_for_new_evidence_only_if_it_lies_before_the_moment(journal, replayed):
    store_unjudged(journal, traffic(DAYS, 3))
    replay = Casebook(journal).replay("UDPR")

    assert replay.state(START + DAY + SECOND)["tracks"]["17T"] == "occupied"
    assert max(replayed) < START + 2 * DAY

    replay.state(START + (DAYS + 3) * DAY)
    replayed.clear()
    assert replay.state(START + (DAYS + 2) * DAY + SECOND)["tracks"]["17T"] == "occupied"
    assert len(replayed) <= 7


def test_a_reader_does_not_repeat_what_another_thread_is_replaying(journal, replayed, monkeypatch):
    store_unjudged(journal, traffic(DAYS, 1))
    reader = Thread(target=Casebook(journal).findings, args=["UDPR"])
    repeated, redo = Event(), catching_up.redo

    def met_by_a_reader(*arguments):
        monkeypatch.setattr(catching_up, "redo", lambda *again: (redo(*again), repeated.set()))
        reader.start()
        repeated.wait(0.5)
        redo(*arguments)

    monkeypatch.setattr(catching_up, "redo", met_by_a_reader)
    catching_up.catch_up(journal)
    reader.join()
    assert len(replayed) == 8


def test_no_second_twin_is_taken_through_years_with_no_record(recording, monkeypatch):
    """Two rows in one state show that a row was lost somewhere between them."""
    story = Story("UDPR").tell("relay", relay="17TPR", state="down").wait(60)
    story.tell("relay", relay="17TPR", state="up").wait(60).tell("relay", relay="16TPR", state="up")
    story.wait(100 * DAY / SECOND).tell("relay", relay="17TPR", state="up")
    journal = recording.add(rows_of(story)).journal
    windows, believed = [], suspended._believed
    monkeypatch.setattr(suspended, "_believed", lambda *asked: (windows.append(asked), believed(*asked))[1])

    Casebook(journal).not_judged("UDPR")

    assert 2 <= len(windows) <= 6
