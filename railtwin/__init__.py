"""An event-sourced digital twin of railway signalling.

>>> with railtwin.open("railtwin.db") as store:
...     store.ingest("logger.csv")
...     store.findings(rule="spad")

The names in `__all__` and in `railtwin.rules` are the public surface; the rest may change between releases.
"""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from railtwin.domain.errors import BadInputError, RailtwinError, StoreError

if TYPE_CHECKING:
    from railtwin.api.rule_loading import RuleSource
    from railtwin.api.store import Store

__all__ = ["BadInputError", "RailtwinError", "Store", "StoreError", "open"]


def open(
    store: str | os.PathLike[str] | None = None, *, rules: "RuleSource | Iterable[RuleSource] | None" = None
) -> "Store":
    """A SQLite file, made if need be, or a postgresql:// URL. By default RAILTWIN_STORE, or railtwin.db.

    `rules` are your own: classes, modules or .py files, whose findings are listed with the others.
    """
    from railtwin.api.store import Store

    return Store(store or os.environ.get("RAILTWIN_STORE") or "railtwin.db", rules=rules)


def __getattr__(name: str) -> object:
    # Imported only on use, so that the command line starts quickly.
    if name == "Store":
        from railtwin.api.store import Store

        return Store
    raise AttributeError(f"module 'railtwin' has no attribute {name!r}")
