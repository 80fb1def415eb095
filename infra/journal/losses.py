"""Where a feed lost messages of a source, and how much of that files have since made good."""

from collections.abc import Iterable, Iterator

from railtwin.domain.events.excerpts import ExcerptAdopted
from railtwin.domain.events.feeds import FeedBroken, Loss
from railtwin.domain.moments import LATEST, Millis
from railtwin.infra.journal.database import Database, Transaction
from railtwin.infra.journal.decisions import Recorded

_LAST_HEARD = """
    SELECT station, source, last_at FROM (
        SELECT stream, MAX(batch) AS batch FROM journal_feed_periods JOIN journal_batches ON position = batch
        WHERE ingest = ? GROUP BY stream
    ) AS latest JOIN journal_feed_periods USING (stream, batch) JOIN journal_streams USING (stream)
    ORDER BY station, source
"""
_NEXT_HEARD = """
    SELECT first_at FROM journal_feed_periods JOIN journal_streams USING (stream)
    WHERE batch > ? AND batch <= ? AND station = ? AND source = ? AND last_at >= ? ORDER BY batch LIMIT 1
"""
_FILED = """
    SELECT MIN(first_at), MAX(last_at)
    FROM journal_ingests JOIN journal_holdings USING (ingest) JOIN journal_streams USING (stream)
    WHERE closed > opened AND opened > ? AND closed <= ? AND (retracted IS NULL OR retracted > ?)
    AND station = ? AND source = ? GROUP BY ingest ORDER BY 1
"""


def last_heard(tx: Transaction, ingest: int) -> tuple[Loss, ...]:
    """What a break would leave in doubt: all that follows each source's latest batch in this partition."""
    rows = tx.execute(_LAST_HEARD, [ingest])
    return tuple(Loss(station=station, source=source, after=at) for station, source, at in rows)


class Losses:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._resumed: dict[tuple[int, Loss], tuple[int, Millis]] = {}

    def standing(
        self, station: str, source: str, recorded: Iterable[Recorded[FeedBroken | ExcerptAdopted]], upto: int
    ) -> list[Loss]:
        return [
            rest
            for each in recorded
            for loss in each.decision.losses
            if (loss.station, loss.source) == (station, source)
            for rest in self._not_made_good(loss, each, upto)
        ]

    def _not_made_good(
        self, loss: Loss, recorded: Recorded[FeedBroken | ExcerptAdopted], upto: int
    ) -> Iterator[Loss]:
        # A bundle's own events span its losses, and make nothing good.
        since = recorded.position if isinstance(recorded.decision, ExcerptAdopted) else 0
        after, until = loss.after, loss.until or self._resumption(loss, recorded.position, upto)
        for first, last in self._database.query(_FILED, [since, upto, upto, loss.station, loss.source]):
            if after < first < until:
                yield loss.model_copy(update={"after": after, "until": first})
            if first < until:
                after = max(after, last)
        if after < until:
            yield loss.model_copy(update={"after": after, "until": until})

    def _resumption(self, loss: Loss, broken: int, upto: int) -> Millis:
        """Where the feed took up again. One that was sent again from before the break has lost nothing."""
        searched, at = self._resumed.get((broken, loss), (broken, LATEST))
        if upto < searched:
            searched, at = broken, LATEST
        if at == LATEST:
            rows = self._database.query(_NEXT_HEARD, [searched, upto, loss.station, loss.source, loss.after])
            at = rows[0][0] if rows else LATEST
            self._resumed[broken, loss] = upto, at
        return at
