"""Sends each new critical alarm to a webhook, at least once."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread
from typing import TYPE_CHECKING, NamedTuple

from railtwin.domain.errors import StoreError
from railtwin.domain.findings import Severity
from railtwin.domain.moments import EARLIEST, MINUTE, SECOND, Millis
from railtwin.projections.findings.former_ids import once_known_as
from railtwin.projections.live.alarms import Alarm
from railtwin.projections.live.watch import Outlook, Watch

if TYPE_CHECKING:
    from railtwin.infra.webhook import Webhook

#: A provisional finding is given this long to be disproved. No longer: the logger may be wrecked.
HELD_BACK: Millis = 30 * SECOND
_LONGEST_PAUSE: Millis = 5 * MINUTE
_TABLES = (
    "CREATE TABLE IF NOT EXISTS webhooks_1 (webhook TEXT PRIMARY KEY, since BIGINT)",
    "CREATE TABLE IF NOT EXISTS webhook_deliveries_1"
    " (webhook TEXT, finding TEXT, sent_at BIGINT, PRIMARY KEY (webhook, finding))",
)
_log = logging.getLogger(__name__)


class _Waiting(NamedTuple):
    noticed: Millis
    failures: int = 0
    next_try: Millis = 0


class Pager:
    """What came before a webhook was first configured is history. The store remembers what was sent."""

    def __init__(self, watch: Watch, webhook: "Webhook", now: Millis) -> None:
        self._watch = watch
        self._webhook = webhook
        self._waiting: dict[str, _Waiting] = {}
        with watch.journal.database.transaction(write=True) as tx:
            for table in _TABLES:
                tx.execute(table)
            name = [webhook.name]
            tx.execute("INSERT INTO webhooks_1 VALUES (?, ?) ON CONFLICT DO NOTHING", [*name, now])
            [(self._since,)] = tx.execute("SELECT since FROM webhooks_1 WHERE webhook = ?", name)
            sent = tx.execute("SELECT finding, sent_at FROM webhook_deliveries_1 WHERE webhook = ?", name)
        self._sent = {finding for finding, _ in sent}
        self._last_sent = max((at for _, at in sent), default=EARLIEST)

    def send_what_is_due(self) -> None:
        outlook = self._watch.outlook()
        self._recognise_former_ids(outlook)
        unsent = sorted(filter(self._is_unsent, outlook.alarms), key=lambda alarm: alarm.finding.at)
        self._waiting = {it.id: self._waiting.get(it.id, _Waiting(outlook.now)) for it in unsent}
        for alarm in unsent:
            waiting = self._waiting[alarm.id]
            is_held_back = alarm.finding.provisional and outlook.now - waiting.noticed < HELD_BACK
            if outlook.now >= waiting.next_try and not is_held_back:
                self._send(alarm, outlook)

    @contextmanager
    def running(self) -> Iterator[None]:
        stop = Event()
        thread = Thread(target=self._run, args=(stop,), name="webhook", daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join(timeout=15)

    def _run(self, stop: Event) -> None:
        pause = 0
        while not stop.wait(pause):
            try:
                self.send_what_is_due()
                pause = 1
            except Exception as error:
                # Whatever it was, the next alarm must still go out.
                _log.error("Alarms cannot be sent: %r", error, exc_info=not isinstance(error, StoreError))
                pause = 10

    def _recognise_former_ids(self, outlook: Outlook) -> None:
        """What the first release sent is not sent again under the id that it has now."""
        for alarm in filter(self._is_unsent, outlook.alarms):
            is_old = alarm.id not in self._waiting and alarm.finding.at <= self._last_sent
            if is_old and once_known_as(self._sent, [alarm.finding], outlook.book.timeline):
                self._sent.add(alarm.id)

    def _is_unsent(self, alarm: Alarm) -> bool:
        finding = alarm.finding
        is_new = finding.decided_at >= self._since and alarm.id not in self._sent
        return is_new and finding.severity == Severity.CRITICAL

    def _send(self, alarm: Alarm, outlook: Outlook) -> None:
        failure = self._webhook.post(alarm.id, outlook.book.as_json(alarm.finding) | {"title": alarm.title})
        if failure:
            noticed, failures, _ = self._waiting[alarm.id]
            pause = min(2 ** (failures + 1) * SECOND, _LONGEST_PAUSE)
            self._waiting[alarm.id] = _Waiting(noticed, failures + 1, outlook.now + pause)
            _log.warning(
                "The webhook did not take alarm %s: %s. Next try in %d s", alarm.id, failure, pause // SECOND
            )
            return
        self._sent.add(alarm.id)
        with self._watch.journal.database.transaction(write=True) as tx:
            tx.execute(
                "INSERT INTO webhook_deliveries_1 VALUES (?, ?, ?) ON CONFLICT DO NOTHING",
                [self._webhook.name, alarm.id, outlook.now],
            )
