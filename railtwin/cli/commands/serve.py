"""`railtwin serve`."""

from typing import Annotated

import typer

from railtwin.cli.options import DEFAULT_STORE, StoreOption

DEFAULT_PORT = 8050
PortOption = Annotated[
    int, typer.Option(min=0, max=65_535, help="The port to listen on; 0 takes any free one.")
]


def announce(address: str) -> None:
    typer.echo(f"Serving on {address} (Ctrl+C stops it)")


def serve(port: PortOption = DEFAULT_PORT, store: StoreOption = DEFAULT_STORE) -> None:
    """Serve the dashboards: incidents and their replay."""
    from railtwin.dashboards import server
    from railtwin.infra.journal import Journal

    with Journal.open(store) as journal:
        server.serve(journal, port, announce)


def register(app: typer.Typer) -> None:
    app.command()(serve)
