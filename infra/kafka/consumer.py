"""Consumes a topic into the journal, for as long as it is asked to and through any outage."""

from collections.abc import Callable, Collection
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from time import monotonic

from kafka.errors import KafkaError

from railtwin.domain.errors import StoreError
from railtwin.infra.journal import Journal, StoreUnreachableError
from railtwin.infra.journal.chain import now
from railtwin.infra.kafka.membership import Membership, Totals
from railtwin.infra.kafka.settings import Settings
from railtwin.infra.kafka.status import FeedStatus
from railtwin.infra.kafka.waiting import PATIENCE, Outage, Say, Stop

#: In session timeouts.
_SESSIONS_BEFORE_SAYING, _SESSIONS_BEFORE_REJOINING = 0.9, 3
_NOT_JOINED = (
    "Kafka at {brokers} has not admitted this consumer to the group {group}; another member may be dead or"
    " stuck, or offsets.topic.replication.factor may be more than the brokers"
)


@dataclass
class Consumer:
    store: str
    settings: Settings
    group: str
    stop: Stop
    say: Say
    #: Told the stations of each batch that brought something new. It must not block.
    on_stored: Callable[[Collection[str]], None]
    mix_simulated: bool = False

    def run(self, until_idle: float | None = None) -> Totals:
        """An outage ends the membership, so that nothing piles up: what was fetched is fetched again."""
        patience = None if until_idle is None else max(PATIENCE, until_idle)
        outage, totals = Outage(self.settings, self.stop, self.say, patience), Totals()
        if (journal := self._open(outage)) is None:
            return totals
        outage.on_trouble = partial(self._report, FeedStatus(journal.database))
        with journal:
            try:
                while not self.stop.requested and not self._try(journal, totals, outage, until_idle):
                    pass
            finally:
                outage.on_trouble(None)
        return totals

    def _try(self, journal: Journal, totals: Totals, outage: Outage, until_idle: float | None) -> bool:
        """Whether it came to its end."""
        try:
            return self._consume(journal, totals, outage, until_idle)
        except StoreError as error:
            outage.wait(str(error))
        except KafkaError as error:
            outage.of_broker(error)
        return False

    def _report(self, status: FeedStatus, cause: str | None) -> None:
        with suppress(StoreError):  # The trouble may be the store itself.
            status.report_trouble(self.settings.topic, cause, now())

    def _open(self, outage: Outage) -> Journal | None:
        while not self.stop.requested:
            try:
                journal = Journal.open(self.store)
            except StoreUnreachableError as error:
                outage.wait(str(error))
                continue
            if journal.read_only:
                journal.close()
                raise StoreError(f"{journal.database.label} is read-only, so it cannot be fed")
            return journal
        return None

    def _consume(self, journal: Journal, totals: Totals, outage: Outage, until_idle: float | None) -> bool:
        journal.head()  # While the store is down, joining would only unsettle the group.
        member = Membership(journal, self.settings, self.group, totals, self.say, self.mix_simulated)
        with closing(member):
            busy_at = monotonic()
            while not self.stop.requested:
                before = totals.messages
                member.step(self.on_stored)
                if member.is_settled:
                    outage.over()
                elif member.sessions_spent_joining >= _SESSIONS_BEFORE_REJOINING:
                    return False
                elif member.sessions_spent_joining >= _SESSIONS_BEFORE_SAYING:
                    outage.wait(_NOT_JOINED.format(group=self.group, brokers=self.settings.brokers))
                if totals.messages > before or not member.is_caught_up:
                    busy_at = monotonic()
                elif until_idle is not None and monotonic() - busy_at >= until_idle and member.is_idle():
                    break
            member.report(stopped=True)
        return True
