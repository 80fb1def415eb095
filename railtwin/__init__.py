"""An event-sourced digital twin of railway signalling.

>>> with railtwin.open("railtwin.db") as store:
...     store.ingest("logger.csv")
...     store.findings(rule="spad")

The names in `__all__` are the public surface; the sub-packages may change between releases.
"""

import os
from typing import TYPE_CHECKING

from railtwin.domain.errors import BadInputError, RailtwinError, StoreError

if TYPE_CHECKING:
    from railtwin.api.store import Store

__all__ = ["BadInputError", "RailtwinError", "Store", "StoreError", "open"]


def open(store: str | os.PathLike[str] | None = None) -> "Store":
    """A SQLite file, made if need be, or a postgresql:// URL. By default RAILTWIN_STORE, or railtwin.db."""
    from railtwin.api.store import Store

    return Store(store or os.environ.get("RAILTWIN_STORE") or "railtwin.db")


def __getattr__(name: str) -> object:
    # Imported only on use, so that the command line starts quickly.
    if name == "Store":
        from railtwin.api.store import Store

        return Store
    raise AttributeError(f"module 'railtwin' has no attribute {name!r}")
