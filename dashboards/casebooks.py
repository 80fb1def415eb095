"""One casebook for each state of the journal, shared by everyone who looks at that state."""

from functools import lru_cache

from railtwin.domain.moments import Millis
from railtwin.infra.journal import Journal
from railtwin.projections.casebook import Casebook


def casebook(journal: Journal, known_at: Millis | None = None) -> Casebook:
    head = journal.head()
    position = head if known_at is None else journal.position_at(known_at)
    return _casebook(journal, head, None) if position >= head else _casebook(journal, position, known_at)


@lru_cache(maxsize=8)
def _casebook(journal: Journal, position: int, known_at: Millis | None) -> Casebook:
    return Casebook(journal, known_at)
