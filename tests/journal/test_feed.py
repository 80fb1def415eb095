import pytest

from railtwin.infra.ingest import Delivery, Unreadable, ingest_deliveries, ingest_events, ingest_messages
from railtwin.infra.journal import FencedError, Journal
from railtwin.infra.journal.writer import retract
from railtwin.infra.readers.base import Row
from tests.journal.evidence import T0, offsets, replayed, seconds, track, tracks


def consume(journal, events, unreadable=()):
    """One event to a message, from the stored offset on."""
    stored = offsets(journal).get(3)
    rows = [Row(offset, "{}", event) for offset, event in enumerate(events, stored or 0)]
    following = (stored or 0) + len(rows) + len(unreadable)
    return ingest_messages(
        journal, "events", 3, rows, unreadable, expected_offset=stored, next_offset=following
    )


def test_a_batch_counts_at_once_and_moves_the_offset(journal):
    consume(journal, tracks(0, 4))
    before = journal.head()
    consume(journal, tracks(5, 6))

    assert seconds(journal) == list(range(7))
    assert seconds(journal, before) == list(range(5))
    assert offsets(journal) == {3: 7}
    assert [it[1:] for it in journal.changes(before, journal.head())] == [(T0 + 5_000, T0 + 6_000)]
    [origin] = journal.evidence([replayed(journal)[6].id]).values()
    assert (origin.file, origin.row) == ("events/3", 6)


def test_a_consumer_that_lost_its_partition_stores_nothing(journal):
    consume(journal, tracks(0, 4))
    head = journal.head()
    for stale in (None, 2):
        with pytest.raises(FencedError, match="up to offset 5"):
            ingest_messages(
                journal, "events", 3, [Row(2, "", track(9))], expected_offset=stale, next_offset=3
            )
    assert (journal.head(), offsets(journal)) == (head, {3: 5})


def test_partitions_that_share_a_transaction_are_stored_all_or_none(journal):
    consume(journal, tracks(0, 0))
    head, first = journal.head(), Delivery(0, [Row(0, "", track(1))], None, 1)
    rows = [Row(1, "", track(1)), Row(2, "", track(2))]
    with pytest.raises(FencedError):
        ingest_deliveries(journal, "events", [first, Delivery(3, rows, None, 3)])
    assert journal.head() == head

    results = ingest_deliveries(journal, "events", [first, Delivery(3, rows, 1, 3)])

    assert [(it.new, it.duplicate) for it in results] == [(1, 0), (1, 1)]
    assert (seconds(journal), offsets(journal)) == ([0, 1, 2], {0: 1, 3: 3})
    journal.verify()


def test_a_resend_or_the_same_evidence_from_a_file_adds_nothing(local):
    ingest_events(local, tracks(0, 2), "file")
    result = consume(local, [*tracks(2, 3), *tracks(3, 3)])

    assert (result.new, result.duplicate, seconds(local)) == (1, 2, [0, 1, 2, 3])


def test_identical_rows_of_one_message_all_stay(local):
    rows = [Row(0, "", track(0, state)) for state in ("occupied", "clear", "occupied")]
    assert ingest_messages(local, "events", 0, rows, expected_offset=None, next_offset=1).new == 3


def test_a_timestamp_split_between_batches_keeps_its_order(local):
    events = [track(0, name=f"{number}T") for number in range(6)]
    consume(local, events[:3])
    consume(local, events[2:])

    assert [(it.rank, it.event()) for it in replayed(local)] == list(enumerate(events))


def test_a_retracted_feed_goes_on_from_its_offset(local):
    consume(local, tracks(0, 1))
    retract(local, 1, "a trial")

    assert consume(local, tracks(2, 2)).ingest == 2
    assert (seconds(local), offsets(local)) == ([2], {3: 3})
    local.verify()


def test_unreadable_messages_and_offsets_survive_a_copy(journal, tmp_path):
    consume(journal, [track(0), track(1, simulated=True)], [Unreadable(2, b"\xff\x00{", "not JSON")])
    with Journal.open(tmp_path / "copy.db") as copy:
        journal.copy_to(copy)

        mixed, broken = copy.rejected()
        assert (mixed.row, "simulated and real" in mixed.cause) == (1, True)
        assert (broken.row, broken.raw_bytes, broken.cause) == (2, b"\xff\x00{", "not JSON")
        assert offsets(copy) == {3: 3}
