from typing import TYPE_CHECKING, Annotated, Any

import typer

from railtwin.cli.asking import Asked, OutOption, asks
from railtwin.cli.output import marked, print_json_list, print_table, say, to_the_second, warn

if TYPE_CHECKING:
    from railtwin.projections.question import Question


@asks
def passings(
    asked: Asked,
    signal: Annotated[str | None, typer.Option(metavar="NAME", help="Only this signal.")] = None,
    out: OutOption = None,
) -> None:
    """List every passing of a stop signal, with its outcome."""
    from railtwin.api.analysis import passings_frame
    from railtwin.projections import passings as book

    with asked.question() as question:
        _warn_of_blind_spots(question)
        if asked.wrote(lambda: passings_frame(question, signal), out, "Passings"):
            return
        listed = [book.as_json(question.book, it) for it in book.passings(*question, signal=signal)]
    if asked.as_json:
        print_json_list(listed)
    elif listed:
        headings = ["Time", "Station", "Signal", "Train", "Aspect", "At ON for", "Outcome", "Why"]
        print_table(headings, map(_row, listed))
    else:
        say("No passing is on record.")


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
