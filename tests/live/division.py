"""A store that is fed as a consumer feeds it, under a clock that the test moves."""

from collections import defaultdict

from railtwin.domain.moments import SECOND, to_millis
from railtwin.infra.ingest import ingest_messages
from railtwin.infra.kafka.status import FeedStatus, PartitionStatus, SourceStatus
from railtwin.infra.readers.base import Row
from railtwin.projections.live.watch import Watch
from tests.story import START, Story


class Division:
    def __init__(self, journal, now=START):
        self.journal, self.now = journal, now
        self._offset = None
        self.restart()

    def restart(self, round_seconds=60):
        self.watch = Watch(self.journal, lambda: self.now, round_seconds)

    def story(self, ahead=0):
        story = Story()
        story.now = self.now + ahead
        return story

    def receive(self, story):
        events = [entry.event for entry in story.entries]
        first = self._offset or 0
        rows = [Row(offset, "", event) for offset, event in enumerate(events, first)]
        ingest_messages(
            self.journal, "loggers", 0, rows, expected_offset=self._offset, next_offset=first + len(rows)
        )
        self._offset = first + len(rows)
        times = defaultdict(list)
        for event in events:
            times[event.station, event.source].append(to_millis(event.at))
        self.report([SourceStatus.of(*name, ats, self.now) for name, ats in times.items()])

    def happen(self, story):
        """Time passes while it does."""
        self.now = story.now
        self.receive(story)
        return self.wait(3)

    def report(self, sources=(), *, partition=0, lag=0, rate=2.5, rejected=0, stopped=False):
        status = PartitionStatus(
            "loggers", partition, "test", self._offset or 0, lag, rate, rejected, self.now, stopped
        )
        FeedStatus(self.journal.database).report([status], sources)

    def wait(self, seconds, **report):
        """With the consumer still running."""
        self.now += seconds * SECOND
        self.report(**report)
        return self

    def station(self, code="UDPR"):
        return next(it for it in self.watch.outlook().stations if it.code == code)

    def open_alarms(self):
        return [alarm for alarm in self.watch.outlook().alarms if alarm.is_open]


def spad(story):
    """A train runs past the home signal at ON, and stops."""
    story.at_rest().occupy("C1T").wait(20).occupy("1/2T").wait(8).occupy("16T").wait(4).clear("C1T")
    return story.wait(200).tell("power", supply="AT", state="on")
