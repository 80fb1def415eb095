"""Opens the store for a command that only looks."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from railtwin.cli.output import warn

if TYPE_CHECKING:
    from railtwin.infra.journal import Journal


@contextmanager
def store_or_empty(store: str, *, quietly: bool = False) -> Iterator["Journal"]:
    """Bundled stations need no set-up. Where there is no store yet, none is made, and the user is told."""
    from railtwin.infra.journal import Journal, NoStoreError, scratch_journal

    try:
        journal = Journal.open(store, create=False)
    except NoStoreError as error:
        if not quietly:
            warn(f"nothing is on record: {error}")
        with scratch_journal() as empty:
            yield empty
    else:
        with journal:
            warn_of_corrections(journal)
            yield journal


def warn_of_corrections(journal: "Journal") -> None:
    if codes := journal.directory().outdated:
        warn(
            f"this store's copy of the bundled layout of {', '.join(codes)} has since been corrected; "
            "`railtwin layout update` takes the correction"
        )
