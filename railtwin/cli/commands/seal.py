from pathlib import Path
from typing import Annotated

import typer

from railtwin.cli.options import DEFAULT_STORE, JsonOption, KnownAtOption, StationArgument, StoreOption
from railtwin.cli.output import print_json, say
from railtwin.cli.reading import ByOption


def seal(
    station: StationArgument,
    start: Annotated[str, typer.Option("--from", metavar="TIME", help="The start of the period.")],
    end: Annotated[str, typer.Option("--to", metavar="TIME", help="Its end, which is included.")],
    out: Annotated[Path, typer.Option(metavar="FILE", dir_okay=False, help="The zip file to write.")],
    sign: Annotated[Path | None, typer.Option(metavar="KEY", help="An Ed25519 private key, in PEM.")] = None,
    by: ByOption = None,
    known_at: KnownAtOption = None,
    as_json: JsonOption = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Write a period's evidence into a bundle that can be checked and replayed elsewhere."""
    from railtwin.application import sealing
    from railtwin.infra.journal import Journal
    from railtwin.projections.question import ask

    with Journal.open(store, create=False) as journal:
        book, _, first, last = ask(journal, station, start, end, known_at)
        manifest, fingerprint = sealing.seal(
            book, book.timeline.station(station), first, last, out, key=sign, by=by
        )
    if as_json:
        print_json(manifest.model_dump() | {"fingerprint": fingerprint})
        return
    say(f"{manifest.events:,} events are sealed{' and signed' if sign else ''} in {out}.")
    say("Write this into the proceedings.", f"Fingerprint: {fingerprint}")


def keygen(
    name: Annotated[Path, typer.Argument(metavar="NAME", help="Writes NAME.key and NAME.pub.")],
) -> None:
    """Make keys for signing bundles. Set RAILTWIN_KEY_PASSPHRASE to protect the private one."""
    from railtwin.infra.bundle.signatures import make_keys

    make_keys(Path(f"{name}.key"), Path(f"{name}.pub"))
    say(f"Keep {name}.key secret, and seal with --sign. Others verify with --public-key {name}.pub.")


def register(app: typer.Typer) -> None:
    app.command()(seal)
    app.command()(keygen)
