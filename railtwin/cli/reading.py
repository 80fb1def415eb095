"""The options that say how a file is to be read, and who puts it on record and why."""

from collections.abc import Iterable
from typing import Annotated, Literal

import typer


def checked_name(text: str | None) -> str | None:
    if text is not None and not (0 < len(text.strip()) <= 200 and text.isprintable()):
        raise typer.BadParameter("a name has 1 to 200 printable characters")
    return text


def _checked_reason(text: str) -> str:
    reason = text.strip()
    if not 0 < len(reason) <= 10_000 or reason != reason.encode(errors="replace").decode():
        raise typer.BadParameter("say why, in up to 10,000 characters of text")
    return reason


def _checked_zone(name: str | None) -> str | None:
    from railtwin.replay.times import zone_named

    return name if name is None else zone_named(name).key


ReasonOption = Annotated[
    str, typer.Option(metavar="TEXT", callback=_checked_reason, help="Why; it goes into the journal.")
]
ByOption = Annotated[str | None, typer.Option(metavar="NAME", callback=checked_name, help="Who does this.")]
MissingStationOption = Annotated[
    str | None,
    typer.Option(
        "--station", metavar="CODE", callback=checked_name, help="The station, for rows that name none."
    ),
]
MissingSourceOption = Annotated[
    str | None,
    typer.Option(
        "--source", metavar="NAME", callback=checked_name, help="The logger or register, if unnamed."
    ),
]
ZoneOption = Annotated[
    str | None,
    typer.Option("--tz", metavar="ZONE", callback=_checked_zone, help="The zone of times without an offset."),
]
MixSimulatedOption = Annotated[
    bool, typer.Option("--mix-simulated", help="Allow simulated and real evidence of one station.")
]
ColumnOption = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="OURS=THEIRS",
        help="The file's own heading for one of our columns, as in relay='Input name'. Repeat it for each.",
    ),
]
DateOrderOption = Annotated[
    Literal["day-first", "month-first", "year-first"] | None,
    typer.Option(
        "--date-order", help="How to read 10/03/2026. By default the file decides, or else day first."
    ),
]
HoursOption = Annotated[
    Literal["24", "am", "pm"] | None,
    typer.Option(
        "--hours", help="For a 12-hour clock with no AM or PM: which the oldest row is. 24: as written."
    ),
]
EncodingOption = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="For a file that is not Unicode, as in cp1251."),
]


def named_columns(pairs: Iterable[str] | None) -> dict[str, str]:
    from railtwin.infra.readers.forms import ALL_FORMS

    named: dict[str, str] = {}
    for pair in pairs or ():
        ours, _, theirs = (part.strip() for part in pair.partition("="))
        if not 0 < len(theirs) <= 200 or ours.lower() in named:
            raise typer.BadParameter(
                f"{pair!r}: name each column once, as OURS=THEIRS", param_hint="--column"
            )
        named[ours.lower()] = theirs
    if not any(named.keys() <= form.columns.keys() for form in ALL_FORMS):
        nearest = max(ALL_FORMS, key=lambda form: len(named.keys() & form.columns.keys()))
        cause = f"no format has all these columns; those of {nearest.name} are {', '.join(nearest.columns)}"
        raise typer.BadParameter(cause, param_hint="--column")
    return named
