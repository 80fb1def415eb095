"""Opens the store for a command that only looks."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from railtwin.cli.output import warn
from railtwin.domain.errors import RailtwinError

if TYPE_CHECKING:
    from railtwin.domain.layout.directory import Directory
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


@contextmanager
def store_if_any(store: str) -> Iterator[tuple["Journal | None", "Directory"]]:
    """The bundled stations can be looked at before there is a store."""
    from railtwin.domain.layout.directory import Directory
    from railtwin.infra.journal import Journal
    from railtwin.infra.stations import bundled_layouts

    if "://" not in store and not Path(store).exists():
        yield None, Directory(bundled_layouts())
        return
    with Journal.open(store, create=False) as journal:
        warn_of_corrections(journal)
        yield journal, journal.directory()


def code_with_layout(directory: "Directory", station: str) -> str:
    if (code := directory.resolve(station)) is None:
        hint = f"; did you mean {nearest}?" if (nearest := directory.nearest(station)) else ""
        raise RailtwinError(f"no station {station!r} has a layout{hint}")
    return code


def warn_of_corrections(journal: "Journal") -> None:
    if codes := journal.directory().outdated:
        warn(
            f"this store's copy of the bundled layout of {', '.join(codes)} has since been corrected; "
            "`railtwin layout update` takes the correction"
        )
