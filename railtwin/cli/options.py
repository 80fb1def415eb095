"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

STORE_VARIABLE = "RAILTWIN_STORE"
DEFAULT_STORE = "railtwin.db"
STORE_HELP = "The store: a SQLite file or a postgresql:// URL."
_TIME = "ISO 8601; with no offset, in the station's zone."

StoreOption = Annotated[
    str, typer.Option("--store", envvar=STORE_VARIABLE, metavar="PATH|URL", help=STORE_HELP)
]
JsonOption = Annotated[bool, typer.Option("--json", help="Write JSON instead of a table.")]
StationArgument = Annotated[str, typer.Argument(metavar="STATION", help="A station's code, name or alias.")]
StationOption = Annotated[str | None, typer.Option("--station", metavar="CODE", help="Only this station.")]
FromOption = Annotated[str | None, typer.Option("--from", metavar="TIME", help=f"From this time. {_TIME}")]
ToOption = Annotated[str | None, typer.Option("--to", metavar="TIME", help=f"Up to this time. {_TIME}")]
AtOption = Annotated[
    str | None, typer.Option("--at", metavar="TIME", help="ISO 8601. By default, the station's last event.")
]
KnownAtOption = Annotated[
    str | None, typer.Option("--known-at", metavar="TIME", help="Use only what had been received by then.")
]
RulesOption = Annotated[
    list[Path] | None,
    typer.Option("--rules", metavar="FILE.py", help="Check your own rules too. The file is run as Python."),
]
