from typing import TYPE_CHECKING, Annotated, Any

import typer

from railtwin.cli.options import (
    DEFAULT_STORE,
    FromOption,
    JsonOption,
    KnownAtOption,
    StationOption,
    StoreOption,
    ToOption,
)
from railtwin.cli.output import print_json_list, print_table, progress, say, warn
from railtwin.cli.stores import store_or_empty

if TYPE_CHECKING:
    from railtwin.projections.question import Question


def passings(
    station: StationOption = None,
    signal: Annotated[str | None, typer.Option(metavar="NAME", help="Only this signal.")] = None,
    start: FromOption = None,
    end: ToOption = None,
    known_at: KnownAtOption = None,
    as_json: JsonOption = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """List every passing of a stop signal, with its outcome."""
    from railtwin.projections import passings as book
    from railtwin.projections.question import ask
    from railtwin.replay.derived.catching_up import catch_up

    with store_or_empty(store) as journal:
        question = ask(journal, station, start, end, known_at)
        with progress("Checking the rules") as report:
            catch_up(journal, report, None if question.code is None else [question.code])
        listed = [book.as_json(question.book, it) for it in book.passings(*question, signal=signal)]
        _warn_of_blind_spots(question)
    if as_json:
        print_json_list(listed)
    elif listed:
        headings = ["Time", "Station", "Signal", "Train", "Aspect", "At ON for", "Outcome", "Why"]
        print_table(headings, map(_row, listed))
    else:
        say("No passing is on record.")


def _warn_of_blind_spots(question: "Question") -> None:
    from railtwin.projections.passings import unwatched

    blind = unwatched(question.book, question.code)
    spots = [f"{code}'s {_some(signals)}" for code, signals in blind.items() if signals]
    if whole_stations := [code for code, signals in blind.items() if not signals]:
        spots.append(f"any signal of {_some(whole_stations)}")
    for spot in spots:
        warn(f"no layout places a track circuit at {spot}, so passings there cannot be listed")


def _some(names: list[str], most: int = 10) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def _row(passing: dict[str, Any]) -> list[str]:
    from railtwin.domain.moments import SECOND, spoken

    red_for = "" if passing["red_for_s"] is None else spoken(round(passing["red_for_s"] * SECOND))
    marks = [mark for mark in ("simulated", "provisional") if passing[mark]]
    return [
        passing["at"][:19].replace("T", " "),
        passing["station"],
        passing["signal"],
        passing["train"] or "",
        passing["aspect"],
        f"{red_for} or more" if passing["red_for_at_least"] else red_for,
        passing["outcome"].replace("_", " "),
        passing["explanation"] + (f" ({', '.join(marks)})" if marks else ""),
    ]


def register(app: typer.Typer) -> None:
    app.command()(passings)
