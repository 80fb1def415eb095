"""The journal as it would be after some decisions and retractions. Nothing is written."""

from collections.abc import Collection, Sequence
from copy import copy

from railtwin.domain.events.base import Decision
from railtwin.infra.journal.chain import now
from railtwin.infra.journal.database import Database, Rows
from railtwin.infra.journal.decisions import D, Decisions, Recorded
from railtwin.infra.journal.index import listed
from railtwin.infra.journal.journal import Journal

#: The two tables of the index that a retraction changes, as `index.note_entry` would leave them.
_AFTER_RETRACTION = """
    WITH supposed_ingests AS (
        SELECT ingest, opened, closed, digest,
        COALESCE(retracted, CASE WHEN ingest IN ({ingests}) THEN {position:d} END) AS retracted
        FROM journal_ingests
    ), supposed_stream_types AS (
        SELECT stream, type, simulated, since, COALESCE(until, CASE WHEN (stream, type, simulated) NOT IN (
            SELECT stream, type, simulated FROM journal_holdings JOIN supposed_ingests USING (ingest)
            WHERE closed IS NOT NULL AND retracted IS NULL
        ) THEN {position:d} END) AS until FROM journal_stream_types
    )
"""


class SupposedJournal(Journal):
    """It shares the store's connections, so it is not to be closed."""

    def __init__(self, real: Journal, decisions: Sequence[Decision], retracting: Collection[int]) -> None:
        #: The real journal's head, after which the supposed things follow.
        self.parts_at = real.head()
        self._head = self.parts_at + 1 + len(decisions)
        super().__init__(_read_only_view(real.database, retracting, self.parts_at + 1), real.location)
        supposed = [Recorded(at, now(), None, it) for at, it in enumerate(decisions, self.parts_at + 2)]
        self._decisions = _SupposedDecisions(real, self.parts_at, supposed)

    def head(self) -> int:
        return self._head


class _SupposedDecisions(Decisions):
    def __init__(self, real: Journal, parts_at: int, supposed: list[Recorded[Decision]]) -> None:
        self._real, self._parts_at, self._supposed = real, parts_at, supposed

    def of(self, kind: type[D], upto: int) -> list[Recorded[D]]:
        return self._real.decisions(kind, upto=min(upto, self._parts_at)) + [
            Recorded(it.position, it.recorded_at, it.by, it.decision)
            for it in self._supposed
            if isinstance(it.decision, kind) and it.position <= upto
        ]


def _read_only_view(database: Database, retracting: Collection[int], position: int) -> Database:
    tables = _AFTER_RETRACTION.format(ingests=listed(retracting), position=position)

    def query(sql: str, params: Sequence[object] = ()) -> Rows:
        asked = sql.replace("journal_ingests", "supposed_ingests")
        asked = asked.replace("journal_stream_types", "supposed_stream_types")
        return database.query(tables + asked if retracting and asked != sql else sql, params)

    view = copy(database)
    vars(view).update(read_only=True, query=query, transaction=database.transaction)
    return view
