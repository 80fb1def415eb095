"""The state of every station at this moment, for all who ask: pages, metrics and the webhook."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from threading import RLock

from railtwin.domain.events.alarms import AlarmAcknowledged
from railtwin.domain.findings import Severity
from railtwin.domain.moments import SECOND, Millis
from railtwin.infra.journal import Journal
from railtwin.infra.journal.chain import now
from railtwin.infra.kafka.status import FeedStatus, SourceStatus
from railtwin.projections.casebook import Casebook
from railtwin.projections.findings.citations import Citations
from railtwin.projections.findings.reviews import Reviews
from railtwin.projections.live.alarms import Alarm
from railtwin.projections.live.links import Contact, Feed, Link, contact_with
from railtwin.projections.live.polling import AlarmPoller

_SHARED_FOR: Millis = SECOND // 2


@dataclass(frozen=True, slots=True)
class Station:
    code: str
    contact: Contact
    #: Closed ones too, but not those that an officer has dismissed.
    alarms: list[Alarm]

    def open_alarms(self, severity: Severity) -> int:
        return sum(alarm.is_open and alarm.finding.severity == severity for alarm in self.alarms)

    @property
    def health(self) -> str:
        """`critical`, `stale`, `warning`, `healthy` or `not_fed`: the first that holds."""
        if self.open_alarms(Severity.CRITICAL):
            return "critical"
        if self.contact.link not in (Link.LIVE, Link.NOT_FED):
            return "stale"
        if self.open_alarms(Severity.WARNING):
            return "warning"
        return "healthy" if self.contact.link == Link.LIVE else "not_fed"


@dataclass(frozen=True)
class Outlook:
    now: Millis
    book: Casebook
    feed: Feed
    stations: list[Station]

    @property
    def alarms(self) -> list[Alarm]:
        return [alarm for station in self.stations for alarm in station.alarms]


class Watch:
    """Safe to share between threads. However many look, the work is done at most twice a second."""

    def __init__(
        self, journal: Journal, clock: Callable[[], Millis] = now, round_seconds: float = 0.25
    ) -> None:
        self.journal = journal
        self._clock = clock
        self._status = FeedStatus(journal.database)
        self._poller = AlarmPoller(journal, round_seconds)
        self._latest: Outlook | None = None
        self._lock = RLock()

    def outlook(self) -> Outlook:
        with self._lock:
            if self._latest is None or not 0 <= self._clock() - self._latest.now < _SHARED_FOR:
                self._latest = self._look()
            return self._latest

    def look_again(self) -> None:
        """The next outlook shows what has just been written."""
        with self._lock:
            self._latest = None

    def _look(self) -> Outlook:
        self._poller.poll(self._clock())
        book, moment = self._poller.book, self._clock()
        timeline, feed = book.timeline, Feed.of(self._status.partitions(), moment)
        heard: dict[str, list[SourceStatus]] = defaultdict(list)
        for status in self._status.sources():
            heard[timeline.directory.code_of(status.station)].append(status)
        seen = Citations(book, self.journal.decisions(AlarmAcknowledged))
        reviews = Reviews(book)

        def station(code: str) -> Station:
            contact = contact_with(timeline, code, heard[code], feed)
            if contact.link == Link.LIVE and not self._poller.is_checked(code):
                contact = Contact(Link.UNCHECKED, contact.last_event, "Its latest events are not yet judged.")
            standing = (
                it for it in self._poller.alarms(code, moment) if reviews.verdict(it.finding) != "dismissed"
            )
            alarms = [replace(it, acknowledged=next(iter(seen.of(it.finding)), None)) for it in standing]
            return Station(code, contact, alarms)

        return Outlook(moment, book, feed, [station(code) for code in timeline.stations])
