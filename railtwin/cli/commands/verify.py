from typing import Annotated

import typer

from railtwin.cli.options import DEFAULT_STORE, JsonOption, StoreOption
from railtwin.cli.output import print_json, progress, say
from railtwin.domain.errors import RailtwinError


def verify(
    fingerprint: Annotated[
        str | None, typer.Option(metavar="POSITION:HASH", help="One noted earlier, which must still hold.")
    ] = None,
    rebuild_index: Annotated[
        bool, typer.Option("--rebuild-index", help="First make the index again from the journal.")
    ] = False,
    as_json: JsonOption = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Check that no event was altered, removed, inserted or reordered, and print the fingerprint."""
    from railtwin.infra.journal import Fingerprint, Journal

    try:
        expected = None if fingerprint is None else Fingerprint.parse(fingerprint)
    except RailtwinError as error:
        raise typer.BadParameter(str(error), param_hint="--fingerprint") from None
    with Journal.open(store, create=False) as journal, progress("Verifying") as report:
        if rebuild_index:
            journal.rebuild_index(report)
        found = journal.verify(expected, report)
    if as_json:
        print_json({"events": found.position, "fingerprint": str(found)})
        return
    say(f"The chain of {found.position:,} events is whole, and the index agrees with it.")
    if expected:
        say(f"The fingerprint given holds for the first {expected.position:,}.")
    say(f"Fingerprint: {found}")


def register(app: typer.Typer) -> None:
    app.command()(verify)
