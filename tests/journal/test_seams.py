"""Whole-second exports that overlap, or abut, inside a second."""

from datetime import UTC, datetime, timedelta
from itertools import count

import pytest

from railtwin.domain.events.raw import RelayObserved
from railtwin.infra.ingest import IngestOptions, ingest_events
from railtwin.infra.journal import Journal
from railtwin.infra.journal.writer import writing
from railtwin.replay.timeline.merged import Timeline

NOON = datetime(2026, 3, 10, 12, tzinfo=UTC)
BUSY_SECOND = [(1, "9TPR", "down"), (1, "2TPR", "down"), (1, "9TPR", "up"), (1, "9TPR", "down")]
LOG = [(0, "1TPR", "up"), *BUSY_SECOND, (2, "1TPR", "down")]


def events(rows):
    return [
        RelayObserved(
            at=NOON + timedelta(seconds=second), station="X", source="X-DL", relay=relay, state=state
        )
        for second, relay, state in rows
    ]


def replay(journal):
    return [(mark.id, event.relay, event.state) for mark, event in Timeline(journal).own_entries(["X"])]


@pytest.fixture
def replayed(tmp_path):
    names = count()

    def after(*files):
        with Journal.open(tmp_path / f"{next(names)}.db") as journal:
            for rows in files:
                ingest_events(journal, events(rows), "export")
            return replay(journal)

    return after


@pytest.mark.parametrize(
    ("begins", "ends"), [(begins, ends) for ends in range(2, 7) for begins in range(1, min(ends, 4) + 1)]
)
def test_any_cut_gives_the_loggers_own_order_and_ids_whichever_file_is_first(replayed, begins, ends):
    earlier, later = LOG[:ends], LOG[begins:]
    assert replayed(earlier, later) == replayed(later, earlier) == replayed(LOG)


def test_the_whole_export_after_its_parts_adds_nothing(replayed):
    assert replayed(LOG[3:], LOG[:4], LOG) == replayed(LOG)


def test_files_that_sort_a_second_differently_add_no_row(replayed):
    one, other = (1, "9TPR", "down"), (1, "2TPR", "down")
    assert len(replayed([LOG[0], one, other], [other, one, LOG[-1]])) == 4


def test_a_dry_run_counts_alike_and_a_retraction_leaves_the_other_file_whole(tmp_path):
    with Journal.open(tmp_path / "store.db") as journal:
        later = ingest_events(journal, events(LOG[3:]), "later")
        for options in (IngestOptions(dry_run=True), IngestOptions()):
            summary = ingest_events(journal, events(LOG[:4]), "earlier", options)
            assert (summary.new, summary.duplicate) == (3, 1)
        with writing(journal) as writer:
            writer.retract(later.ingest, "A test", None)
        assert [it[1:] for it in replay(journal)] == [it[1:] for it in LOG[:4]]
