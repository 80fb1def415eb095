from typing import TYPE_CHECKING, Annotated, Any

import typer

from railtwin.cli.asking import Asked, OutOption, asks
from railtwin.cli.output import marked, print_json_list, print_table, say, to_the_second, warn

if TYPE_CHECKING:
    from railtwin.projections.question import Question
    from railtwin.projections.sheets.sheet import Sheet

_MOST_SHEETS = 5


@asks
def passings(
    asked: Asked,
    signal: Annotated[str | None, typer.Option(metavar="NAME", help="Only this signal.")] = None,
    out: OutOption = None,
) -> None:
    """List every passing of a stop signal, with its outcome."""
    from railtwin.api.analysis import passings_frame
    from railtwin.projections.sheets import sheet

    with asked.question() as question:
        _warn_of_blind_spots(question)
        if asked.wrote(lambda: passings_frame(question, signal), out, "Passings"):
            return
        sheets = sheet.sheets(*question, signal=signal)
        listed = [sheet.as_json(question.book, it) for it in sheets]
    if asked.as_json:
        print_json_list(listed)
    elif listed:
        headings = ["Time", "Station", "Signal", "Train", "Aspect", "At ON for", "Outcome", "Why"]
        print_table(headings, map(_row, listed))
        _print_sheets(question, [it for it in sheets if sheet.is_at_on(it.passing)])
    else:
        say("No passing is on record.")


def _print_sheets(question: "Question", sheets: list["Sheet"]) -> None:
    from railtwin.projections.sheets.wording import sheet_rows, sheet_title

    if len(sheets) > _MOST_SHEETS:
        say("", f"{len(sheets):,} of these are at ON. For their sheets, narrow the list or give --json.")
        return
    for sheet in sheets:
        zone = question.book.zone(sheet.passing.station)
        say("", sheet_title(sheet, zone))
        for label, value, basis in sheet_rows(sheet, zone):
            say(f"  {label:<19}{value}", *[f"{'':<23}{basis}"] * bool(basis))


def _warn_of_blind_spots(question: "Question") -> None:
    from railtwin.infra.readers.layout_reading import some_of
    from railtwin.projections.passings import unwatched

    blind = unwatched(question.book, question.code)
    spots = [f"{code}'s {some_of(signals, 10)}" for code, signals in blind.items() if signals]
    if whole_stations := [code for code, signals in blind.items() if not signals]:
        spots.append(f"any signal of {some_of(whole_stations, 10)}")
    for spot in spots:
        warn(f"no layout places a track circuit at {spot}, so passings there cannot be listed")


def _row(passing: dict[str, Any]) -> list[str]:
    from railtwin.domain.moments import SECOND, spoken

    red_for = "" if passing["red_for_s"] is None else spoken(round(passing["red_for_s"] * SECOND))
    return [
        to_the_second(passing["at"]),
        passing["station"],
        passing["signal"],
        passing["train"] or "",
        passing["aspect"],
        f"{red_for} or more" if passing["red_for_at_least"] else red_for,
        passing["outcome"].replace("_", " "),
        marked(passing["explanation"], passing),
    ]
