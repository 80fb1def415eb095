"""A finding is provisional while a live source that could disprove it has not come that far."""

import json

import pytest

from railtwin.domain.moments import to_millis
from railtwin.infra.ingest import ingest_messages
from railtwin.infra.journal import Journal
from railtwin.infra.journal.chain import now
from railtwin.infra.kafka.status import FeedStatus, PartitionStatus, SourceStatus
from railtwin.infra.readers import read_message
from railtwin.infra.readers.base import ReadOptions
from railtwin.projections.casebook import Casebook
from railtwin.replay.derived.following import catch_up_around
from railtwin.replay.derived.tables import Derived


class Feed:
    def __init__(self, journal):
        self.journal, self._offset = journal, None

    def bring(self, time, source, **fields):
        at = time if "T" in time else f"2026-03-10T{time}+05:30"
        message = json.dumps({"at": at, "source": source, "station": source.partition("-")[0], **fields})
        [row] = read_message(message.encode(), ReadOptions(self.journal.directory()))
        expected, self._offset = self._offset, (self._offset or 0) + 1
        ingest_messages(self.journal, "events", 0, [row], expected_offset=expected, next_offset=self._offset)
        self.report(SourceStatus.of(row.event.station, source, [to_millis(row.event.at)], now()))

    def report(self, *sources, lag=0, stopped=False):
        partition = PartitionStatus("events", 0, "test", self._offset, lag, 0, 0, now(), stopped)
        FeedStatus(self.journal.database).report([partition], sources)

    def provisional(self, rule):
        return [finding.provisional for finding in Casebook(self.journal).findings(rule=rule)]

    def spad(self):
        self.bring("10:00:00", "UDPR-DL", type="signal", signal="S-1", aspect="R")
        for track in ("C1T", "1/2T", "16T"):
            self.bring("10:00:00", "UDPR-DL", type="track", track=track, state="clear")
        steps = [("C1T", "occupied"), ("1/2T", "occupied"), ("16T", "occupied"), ("C1T", "clear")]
        for second, (track, state) in enumerate(steps, 1):
            self.bring(f"10:05:{second}0", "UDPR-DL", type="track", track=track, state=state)
        self.bring("10:30:00", "UDPR-DL", type="track", track="C18T", state="clear")


@pytest.fixture
def feed(store):
    with Journal.open(store) as journal:
        yield Feed(journal)


def test_a_spad_is_provisional_until_the_register_has_come_that_far(feed):
    feed.bring("09:00:00", "UDPR-TSR", type="authority", form="T/369(3b)", signal="S-18")
    feed.spad()
    assert feed.provisional("spad") == [True]

    feed.bring("10:40:00", "UDPR-TSR", type="authority", form="T/369(3b)", signal="S-18")
    assert feed.provisional("spad") == [False]


def test_a_feed_that_was_drained_and_stopped_is_as_complete_as_a_file(feed):
    feed.bring("09:00:00", "UDPR-TSR", type="authority", form="T/369(3b)", signal="S-18")
    feed.spad()
    feed.report(stopped=True, lag=3)
    assert feed.provisional("spad") == [True]
    feed.report(stopped=True)
    assert feed.provisional("spad") == [False]


def test_a_sections_finding_waits_for_the_other_end(feed):
    section, rule = "UDPR-BRRI", "entry_without_line_clear"
    feed.bring("09:00:00", "UDPR-TSR", type="authority", form="T/369(3b)", signal="S-18")
    feed.bring("10:00:00", "UDPR-DL", type="block", section=section, state="line_closed")
    feed.bring("10:05:00", "UDPR-DL", type="axle_count", section=section, direction="in", axles=24)
    feed.bring("10:30:00", "UDPR-DL", type="track", track="C18T", state="clear")
    feed.bring("10:30:00", "UDPR-TSR", type="authority", form="T/369(3b)", signal="S-18")
    feed.report(lag=5)
    assert feed.provisional(rule) == [True]

    feed.bring("09:30:00", "BRRI-DL", type="signal", signal="HOME", aspect="R")
    assert feed.provisional(rule) == [True]
    feed.bring("10:30:00", "BRRI-DL", type="signal", signal="HOME", aspect="R")
    assert feed.provisional(rule) == [False]


def test_a_neighbours_wild_clock_does_not_fail_a_point_that_is_still_moving(feed):
    feed.bring("10:00:00", "UDPR-DL", type="point", point="201/202", detected="normal")
    feed.bring("10:05:00", "UDPR-DL", type="point", point="201/202", detected="none")
    feed.bring("10:05:01", "BRRI-DL", type="signal", signal="HOME", aspect="R")
    feed.bring("2091-01-01T00:00:00Z", "BRRI-DL", type="signal", signal="HOME", aspect="R")
    assert feed.provisional("point_failure") == []

    feed.bring("10:06:00", "UDPR-DL", type="track", track="C18T", state="clear")
    assert feed.provisional("point_failure") == [False]


def test_only_the_stations_touched_and_their_neighbours_are_worked_out(feed):
    for station in ("UDPR", "BRRI", "BRTG"):
        feed.bring("10:00:00", f"{station}-DL", type="track", track="1T", state="clear")
    catch_up_around(feed.journal, ["BRRI"])

    derived, head = Derived(feed.journal.database), feed.journal.head()
    assert [derived.watermark(code).position for code in ("UDPR", "BRRI", "BRTG")] == [head, head, 0]
