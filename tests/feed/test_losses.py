"""Messages that a feed lost are a gap in the record, until a file makes them good."""

import json

import pytest

from railtwin.api.store import Store
from railtwin.domain.events.feeds import FeedBroken
from railtwin.domain.moments import SECOND, to_iso
from railtwin.infra.ingest import ingest_messages
from railtwin.infra.ingest.feed import record_break
from railtwin.infra.journal import Journal
from railtwin.infra.journal.writer import retract
from railtwin.infra.readers import read_message
from railtwin.infra.readers.base import ReadOptions
from railtwin.projections.casebook import Casebook
from tests.record import write_rows
from tests.story import START

LOST = "feed_lost_messages"


def at(second):
    return to_iso(START + second * SECOND)


def row(second, **fields):
    track = {"type": "track", "track": f"{second}T", "state": "clear"}
    return {"at": at(second), "source": "XX-DL", "station": "XX", **track, **fields}


class Feed:
    def __init__(self, journal, folder):
        self.journal, self._folder, self._offsets = journal, folder, {}

    def bring(self, *rows, partition=0):
        message = "\n".join(map(json.dumps, rows)).encode()
        read = read_message(message, ReadOptions(self.journal.directory()))
        expected = self._offsets.get(partition)
        following = self._offsets[partition] = (expected or 0) + 1
        ingest_messages(
            self.journal, "events", partition, read, expected_offset=expected, next_offset=following
        )

    def lose(self):
        left = self._offsets[0]
        self._offsets[0] += 5
        broken = FeedBroken(feed="events", partition=0, cause="expired", left_at=left, resumed_at=left + 5)
        record_break(self.journal, broken)

    def export(self, *seconds):
        with Store(self.journal.location) as store:
            store.ingest(write_rows(self._folder / f"{seconds[0]}.jsonl", map(row, seconds)))

    def gaps(self):
        found = Casebook(self.journal).findings()
        return [(it.rule, it.subject, (it.at - START) // SECOND) for it in found]


@pytest.fixture
def feed(store, tmp_path):
    with Journal.open(store) as journal:
        yield Feed(journal, tmp_path)


@pytest.fixture
def broken(feed):
    feed.bring(row(0), row(10))
    feed.bring(row(5, station="YY", source="YY-DL"), row(500, station="YY", source="YY-DL"), partition=1)
    assert feed.gaps() == []
    feed.lose()
    feed.bring(row(100), row(110))
    return feed


def test_what_the_source_had_reported_is_unknown_after_a_loss(broken):
    assert broken.gaps() == [(LOST, "XX-DL", 10)]
    tracks = Casebook(broken.journal).replay("XX").state(START + 100 * SECOND)["tracks"]
    assert tracks == {"0T": "unknown", "10T": "unknown", "100T": "clear"}


@pytest.mark.parametrize(
    ("exported", "left"),
    [((10, 50, 100), []), ((10, 100), []), ((0, 10, 50), [50]), ((40, 60), [10, 60]), ((100, 110), [10])],
)
def test_an_export_makes_good_what_it_covers(broken, exported, left):
    assert len(broken.gaps()) == 1

    broken.export(*exported)

    assert broken.gaps() == [(LOST, "XX-DL", second) for second in left]


def test_retracting_the_export_opens_the_gap_again(broken):
    broken.export(10, 100)
    assert broken.gaps() == []

    retract(broken.journal, broken.journal.ingests()[-1].number, "another logger's")

    assert broken.gaps() == [(LOST, "XX-DL", 10)]


def test_nothing_is_lost_if_the_publisher_sends_it_all_again(feed):
    feed.bring(row(0), row(10))
    feed.lose()
    for second in (0, 10, 50, 100):
        feed.bring(row(second))

    assert feed.gaps() == []


@pytest.mark.parametrize(("serial", "expected"), [(2, []), (4, [("sequence_gap", "XX-DL", 0)])])
def test_serial_numbers_settle_whether_a_source_lost_any(feed, serial, expected):
    feed.bring(row(0, seq=1))
    feed.lose()
    feed.bring(row(100, seq=serial))

    assert feed.gaps() == expected


def test_a_bundle_carries_the_gap(broken, cli, tmp_path):
    sealing = ("seal", "XX", "--from", at(0), "--to", at(200), "--out", "sealed.zip")
    assert cli(*sealing, "--store", broken.journal.location).code == 0

    assert cli("ingest", "sealed.zip", "--store", "other.db").code == 0

    with Journal.open(tmp_path / "other.db") as other:
        assert Feed(other, tmp_path).gaps() == [(LOST, "XX-DL", 10)]
