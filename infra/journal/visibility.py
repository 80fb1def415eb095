"""Which observations count at a position: those that a closed, unretracted ingest brought or claimed."""

from bisect import bisect_right
from collections.abc import Collection
from functools import cached_property

from railtwin.infra.journal.database import Database, Rows, Transaction
from railtwin.infra.journal.index import listed

_NOT_COUNTING = """
    SELECT ingest FROM journal_ingests WHERE closed IS NULL
    UNION SELECT ingest FROM journal_ingests WHERE closed > ? AND opened <= ?
    UNION SELECT ingest FROM journal_ingests WHERE retracted <= ?
"""


class Hidden:
    """The positions that do not count. As a rule there are none."""

    def __init__(self, covers: Rows, claims: Rows) -> None:
        """Each is a first position and a length. Covers do not overlap; claims may."""
        steps = [
            step
            for runs, sign in ((covers, 1), (claims, -1))
            for start, length in runs
            for step in ((start, sign), (start + length, -sign))
        ]
        #: Where hiding starts, stops, starts again, and so on.
        self.edges: list[int] = []
        depth = 0
        for position, step in sorted(steps):
            depth += step
            if (depth > 0) != len(self.edges) % 2:
                self.edges.append(position)

    @cached_property
    def mostly_excluded(self) -> str:
        """SQL that passes over the longest runs, so that a retracted file is not fetched to be dropped."""
        runs = sorted(zip(self.edges[::2], self.edges[1::2], strict=True), key=lambda run: run[0] - run[1])
        return "".join(f" AND position NOT BETWEEN {first} AND {end - 1}" for first, end in runs[:8])

    def __bool__(self) -> bool:
        return bool(self.edges)

    def __contains__(self, position: int) -> bool:
        return bisect_right(self.edges, position) % 2 == 1


def hidden_at(database: Database, upto: int) -> Hidden:
    batches = f"SELECT position, new FROM journal_batches WHERE ingest IN ({_NOT_COUNTING})"
    covers = database.query(batches, [upto] * 3)
    if not covers:
        return Hidden([], [])
    claims = database.query(
        f"SELECT start, length FROM ({batches}) AS cover"
        " CROSS JOIN journal_claims AS claim"
        " JOIN journal_ingests AS claimant ON claimant.ingest = claim.ingest"
        " WHERE start BETWEEN position - new AND position AND batch <= ?"
        " AND closed <= ? AND (retracted IS NULL OR retracted > ?)",
        [upto] * 6,
    )
    # With each batch's own position, the batches of one file make one run.
    return Hidden([(position - new, new + 1) for position, new in covers], claims)


def hidden_now(tx: Transaction, first: int, last: int, under_way: Collection[int]) -> Hidden:
    """Between two positions only, and as though the ingests that are under way had closed."""
    counts = f"(closed IS NOT NULL AND retracted IS NULL OR ingest IN ({listed([0, *under_way])}))"
    covers = tx.execute(
        "SELECT position - new, new FROM journal_batches JOIN journal_ingests USING (ingest)"
        " WHERE position BETWEEN ? AND (SELECT MIN(position) FROM journal_batches WHERE position > ?)"
        f" AND NOT {counts}",
        [first, last],
    )
    if not covers:
        return Hidden([], [])
    claims = tx.execute(
        "SELECT start, length FROM journal_claims JOIN journal_ingests USING (ingest)"
        f" WHERE start BETWEEN ? AND ? AND {counts}",
        [min(start for start, _ in covers), last],
    )
    return Hidden(covers, claims)
