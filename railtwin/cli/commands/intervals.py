from typing import Annotated

import typer

from railtwin.cli.asking import Asked, OutOption, asks
from railtwin.cli.frames import show_frame


@asks
def intervals(
    asked: Asked,
    kind: Annotated[
        list[str] | None,
        typer.Option(
            "--kind", metavar="KIND", help="Only track, signal, point and so on. It can be repeated."
        ),
    ] = None,
    out: OutOption = None,
) -> None:
    """List each spell that a piece of equipment spent in one state."""
    from railtwin.api.analysis import intervals_frame

    with asked.question("Replaying the record") as question:
        frame = intervals_frame(question, kind)
    show_frame(asked, frame, out, "Intervals")
