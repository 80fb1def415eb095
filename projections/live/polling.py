"""Keeps every station's alarms in hand, a little work at a time.

A consumer brings the findings up to date as it stores, so a round mostly only looks. Where nobody has,
it does that work itself, for as long as its time allows.
"""

import logging
from collections.abc import Iterable
from functools import lru_cache
from time import monotonic
from typing import NamedTuple

from railtwin.domain.errors import StoreError
from railtwin.domain.findings import Finding
from railtwin.domain.moments import EARLIEST, LATEST, SECOND, Millis
from railtwin.infra.journal import Journal
from railtwin.projections.casebook import Casebook
from railtwin.projections.live.alarms import ALARMS_LAST, Alarm, alarming, alarms_at
from railtwin.projections.live.settling import is_unsettled
from railtwin.replay.derived.tables import Derived, HalfWrittenError
from railtwin.replay.timeline.merged import Timeline

#: How long new evidence is left to a consumer, and how long it may go unjudged before that is shown.
_LEFT_TO_CONSUMER: Millis = 2 * SECOND
OVERDUE: Millis = 30 * SECOND
_log = logging.getLogger(__name__)


class _Reading(NamedTuple):
    #: As the rules raised them, before they were weighed.
    raised: list[Finding]
    alarms: list[Alarm]


class _News(NamedTuple):
    """Evidence that a station's reading does not take in came after this time, and this position."""

    since: Millis
    after: int


class AlarmPoller:
    """For one thread at a time. `seconds` is how long a round goes on taking up more stations."""

    def __init__(self, journal: Journal, seconds: float) -> None:
        self.book = Casebook(journal)
        self._seconds = seconds
        self._derived = Derived(journal.database, read_only=journal.read_only)
        self._readings: dict[str, _Reading] = {}
        #: The longest waiting come first.
        self._news: dict[str, _News] = {}
        #: How far back the evidence that a station's reading lacks reaches. Absent: it is to be read whole.
        self._reach: dict[str, Millis] = {}
        self._overdue: set[str] = set()
        self._failed: set[str] = set()
        self._last_round: Millis = 0
        self._note(self.book.timeline.stations, 0)

    def alarms(self, code: str, now: Millis) -> list[Alarm]:
        held = self._readings[code].alarms if code in self._readings else []
        return [alarm for alarm in held if alarm.stands_at(now)]

    def is_checked(self, code: str) -> bool:
        return code in self._readings and code not in self._overdue and code not in self._failed

    def poll(self, now: Millis) -> None:
        self._turn_to_head()
        self._last_round = now
        self._overdue.clear()
        urgent = [code for code in list(self._news) if self._glance(code, now)]
        waiting = [code for code, news in self._news.items() if now - news.since >= _LEFT_TO_CONSUMER]
        deadline = monotonic() + self._seconds
        for code in dict.fromkeys([*urgent, *waiting]):
            self._read(code, now)
            if monotonic() > deadline:
                return

    def _turn_to_head(self) -> None:
        old, journal = self.book.timeline, self.book.journal
        if journal.head() == old.position:
            return
        book = Casebook(journal)
        new = book.timeline
        is_reread = old.directory is not new.directory or old.corrections != new.corrections
        touched = [code for code in new.stations if is_reread or _has_news(new, code, old.position)]
        if is_reread:
            self._reach.clear()
        for change in new.changes_since(old.position):
            if (code := new.directory.code_of(change.stream.station)) in self._reach:
                self._reach[code] = min(self._reach[code], change.first_at)
        self.book = book
        self._note(touched, old.position)

    def _note(self, codes: Iterable[str], after: int) -> None:
        for code in codes:
            self._news.setdefault(code, _News(self._last_round, after))

    def _glance(self, code: str, now: Millis) -> bool:
        """Whether the stored findings have changed. A station that has none is dealt with here."""
        news, reading = self._news[code], self._readings.get(code)
        watermark = self._derived.watermark(code)
        raised = self._raised(code, now)
        if watermark.position <= news.after or watermark.pending or raised is None:
            if now - news.since > OVERDUE:
                self._overdue.add(code)
        elif reading and not raised and not reading.raised and code in self._reach:
            del self._news[code]
            timeline = self.book.timeline
            if watermark.position < timeline.position and _has_news(timeline, code, watermark.position):
                self._note([code], watermark.position)
        return raised not in (None, reading.raised if reading else [])

    def _read(self, code: str, now: Millis) -> None:
        try:
            since = self._horizon(code, now) if code in self._reach else EARLIEST
            alarms = [it for it in alarms_at(self.book, code, since) if it.stands_at(now)]
        except StoreError:
            raise
        except Exception:
            # A fault in one station's rules must not blind the watch to every other.
            if code not in self._failed:
                _log.exception("The alarms of %r could not be worked out", code)
            self._failed.add(code)
            alarms = self.alarms(code, now)
        else:
            self._failed.discard(code)
            self._reach[code] = LATEST
        shown = {alarm.id for alarm in self.alarms(code, now)}
        settled = [
            it for it in alarms if it.id in shown or not is_unsettled(self.book.timeline, it.finding, now)
        ]
        # Its alarms set how far back `_raised` looks.
        self._readings[code] = _Reading([], settled)
        self._readings[code] = _Reading(self._raised(code, now) or [], settled)
        self._overdue.discard(code)
        del self._news[code]
        # A provisional finding can become final with no new evidence, as when a drained feed stops.
        if (
            code in self._failed
            or len(settled) < len(alarms)
            or any(alarm.finding.provisional for alarm in alarms)
        ):
            self._note([code], self.book.timeline.position)

    def _horizon(self, code: str, now: Millis) -> Millis:
        """No alarm can have come or gone before this, so the record is not read whole each time."""
        standing = (alarm.finding.at for alarm in self.alarms(code, now))
        return min(now - ALARMS_LAST, self._reach.get(code, LATEST), *standing)

    def _raised(self, code: str, now: Millis) -> list[Finding] | None:
        try:
            return alarming(self._derived.records(code, Finding, self._horizon(code, now), LATEST))
        except HalfWrittenError:
            return None


def _has_news(timeline: Timeline, code: str, after: int) -> bool:
    changed = _changed_stations(timeline, after)
    return code in changed or not changed.isdisjoint(timeline.neighbours(code))


@lru_cache(maxsize=16)
def _changed_stations(timeline: Timeline, after: int) -> set[str]:
    return {timeline.directory.code_of(change.stream.station) for change in timeline.changes_since(after)}
