"""The options that say how a file is to be read."""

from collections.abc import Iterable
from typing import Annotated, Literal

import typer

ColumnOption = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="OURS=THEIRS",
        help="The file's own heading for one of our columns, as in relay='Input name'. Repeat it for each.",
    ),
]
DateOrderOption = Annotated[
    Literal["day-first", "month-first"] | None,
    typer.Option(
        "--date-order", help="How to read 10/03/2026. By default the file decides, or else day first."
    ),
]
EncodingOption = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="For a file that is not Unicode, as in cp1251."),
]


def named_columns(pairs: Iterable[str] | None) -> dict[str, str]:
    from railtwin.infra.readers.forms import FORMS

    named: dict[str, str] = {}
    for pair in pairs or ():
        ours, _, theirs = (part.strip() for part in pair.partition("="))
        if not 0 < len(theirs) <= 200 or ours.lower() in named:
            raise typer.BadParameter(
                f"{pair!r}: name each column once, as OURS=THEIRS", param_hint="--column"
            )
        named[ours.lower()] = theirs
    if not any(named.keys() <= form.columns.keys() for form in FORMS.values()):
        nearest = max(FORMS.values(), key=lambda form: len(named.keys() & form.columns.keys()))
        cause = f"no format has all these columns; those of {nearest.name} are {', '.join(nearest.columns)}"
        raise typer.BadParameter(cause, param_hint="--column")
    return named
