from typing import Annotated

import typer

from railtwin.cli.options import DEFAULT_STORE, StoreOption
from railtwin.cli.output import progress, say


def copy(
    target: Annotated[str, typer.Argument(metavar="PATH|URL", help="A new store, or an earlier copy.")],
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Copy the store, to SQLite or to PostgreSQL, with the same fingerprint. It may be in use meanwhile."""
    from railtwin.infra.journal import Journal

    with (
        Journal.open(store, create=False) as journal,
        Journal.open(target) as duplicate,
        progress("Copying") as report,
    ):
        fingerprint = journal.copy_to(duplicate, report)
        say(f"{duplicate.database.label} holds all {fingerprint.position:,} events.")
    say(f"Fingerprint: {fingerprint}")
