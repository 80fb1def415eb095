"""Looks back over the ingests, and takes one out of the replay."""

from typing import Annotated

import typer

from railtwin.cli.options import DEFAULT_STORE, JsonOption, StoreOption
from railtwin.cli.output import print_json_list, print_table, progress, say
from railtwin.cli.reading import ByOption, ReasonOption
from railtwin.cli.stores import store_or_empty

_INGEST = "Its number, as `railtwin ingests` shows it, or its file's name."
_LISTED = ("ingest", "status", "file", "received", "from", "to", "new", "duplicate", "rejected")


def retract(
    ingest: Annotated[str, typer.Argument(metavar="INGEST", help=_INGEST)],
    reason: ReasonOption,
    by: ByOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Take a mistaken ingest out of the replay. It stays in the journal."""
    from railtwin.application import evidence
    from railtwin.infra.journal import Journal

    with Journal.open(store, create=False) as journal:
        number = evidence.retract(journal, ingest, reason, by, progress)
    say(f"Ingest {number} is retracted. Events that another ingest also brought are still replayed.")


def ingests(as_json: JsonOption = False, store: StoreOption = DEFAULT_STORE) -> None:
    """List what has been ingested."""

    with store_or_empty(store) as journal:
        directory = journal.directory()
        listed = [it.as_json(directory) for it in journal.ingests()]
    if as_json:
        print_json_list(listed)
    else:
        print_table(_LISTED, ([it[name] for name in _LISTED] for it in listed))


def rejected(
    ingest: Annotated[str | None, typer.Argument(metavar="[INGEST]", help=_INGEST)] = None,
    as_json: JsonOption = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """List the rows and messages that could not be read, each with its cause."""

    with store_or_empty(store) as journal:
        rows = journal.rejected(None if ingest is None else journal.ingest_number(ingest))
        if as_json:
            print_json_list(row.as_json() for row in rows)
            return
        for row in rows:
            say(f"ingest {row.ingest}, {row.file}, line {row.row}: {row.cause}", f"    {row.raw[:500]}")


def register(app: typer.Typer) -> None:
    for command in (ingests, rejected, retract):
        app.command()(command)
