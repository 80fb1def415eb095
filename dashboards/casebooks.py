"""One casebook for each state of the journal, shared by everyone who looks at that state."""

from functools import lru_cache
from weakref import WeakKeyDictionary

from railtwin.domain.moments import Millis
from railtwin.infra.journal import Journal
from railtwin.projections.casebook import Casebook
from railtwin.replay.user_rules.running import UserRules

_user_rules: WeakKeyDictionary[Journal, UserRules] = WeakKeyDictionary()


def check_also(journal: Journal, user_rules: UserRules) -> None:
    """Before any page of this journal is served."""
    _user_rules[journal] = user_rules


def casebook(journal: Journal, known_at: Millis | None = None) -> Casebook:
    head = journal.head()
    position = head if known_at is None else journal.position_at(known_at)
    return _casebook(journal, head, None) if position >= head else _casebook(journal, position, known_at)


@lru_cache(maxsize=8)
def _casebook(journal: Journal, position: int, known_at: Millis | None) -> Casebook:
    return Casebook(journal, known_at, user_rules=_user_rules.get(journal))
