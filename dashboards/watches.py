"""One watch for a journal, shared by the live page, the metrics and the webhook."""

from functools import lru_cache

from railtwin.infra.journal import Journal
from railtwin.projections.live.watch import Watch


@lru_cache(maxsize=1)
def watch_over(journal: Journal) -> Watch:
    return Watch(journal)
