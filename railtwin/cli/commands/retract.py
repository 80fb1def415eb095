"""Looks back over the ingests, and takes one out of the replay."""

from typing import TYPE_CHECKING, Annotated

import typer

from railtwin.cli.options import DEFAULT_STORE, JsonOption, StoreOption
from railtwin.cli.output import print_json_list, print_table, progress, say
from railtwin.cli.reading import ByOption, ReasonOption
from railtwin.cli.stores import store_or_empty
from railtwin.domain.errors import RailtwinError

if TYPE_CHECKING:
    from railtwin.infra.journal import Journal

_INGEST = "Its number, as `railtwin ingests` shows it, or its file's name."
_LISTED = ("ingest", "status", "file", "received", "from", "to", "new", "duplicate", "rejected")


def retract(
    ingest: Annotated[str, typer.Argument(metavar="INGEST", help=_INGEST)],
    reason: ReasonOption,
    by: ByOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Take a mistaken ingest out of the replay. It stays in the journal."""
    from railtwin.infra.journal import Journal
    from railtwin.replay.derived.catching_up import catch_up

    with Journal.open(store, create=False) as journal:
        number = _number(journal, ingest)
        journal.retract(number, reason, by=by)
        say(f"Ingest {number} is retracted. Events that another ingest also brought are still replayed.")
        with progress("Replaying") as report:
            catch_up(journal, report)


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
        rows = journal.rejected(None if ingest is None else _number(journal, ingest))
        if as_json:
            print_json_list(row.as_json() for row in rows)
            return
        for row in rows:
            say(f"ingest {row.ingest}, {row.file}, line {row.row}: {row.cause}", f"    {row.raw[:500]}")


def _number(journal: "Journal", text: str) -> int:
    from pathlib import PurePath

    known = journal.ingests()
    numbers = [it.number for it in known if str(it.number) == text] or [
        it.number for it in known if it.status == "stored" and text in (it.name, PurePath(it.name).name)
    ]
    if not numbers:
        raise RailtwinError(f"there is no ingest {text}; `railtwin ingests` lists them")
    if len(numbers) > 1:
        raise RailtwinError(f"{text} is the name of ingests {', '.join(map(str, numbers))}; give a number")
    return numbers[0]


def register(app: typer.Typer) -> None:
    for command in (ingests, rejected, retract):
        app.command()(command)
