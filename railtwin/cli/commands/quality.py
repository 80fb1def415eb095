from typing import Any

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
from railtwin.cli.output import print_json_list, print_table, progress, say
from railtwin.cli.stores import store_or_empty


def quality(
    station: StationOption = None,
    start: FromOption = None,
    end: ToOption = None,
    known_at: KnownAtOption = None,
    as_json: JsonOption = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Show what each source's record covers, and where it cannot be trusted."""
    from railtwin.projections.quality_report import reports
    from railtwin.projections.question import ask
    from railtwin.replay.derived.catching_up import catch_up

    with store_or_empty(store) as journal:
        question = ask(journal, station, start, end, known_at)
        with progress("Assessing the record") as report:
            catch_up(journal, report, None if question.code is None else [question.code])
        sources = list(reports(*question))
    if as_json:
        print_json_list(sources)
    elif sources:
        _print_sources(sources)
        _print_flaws(sources)
    else:
        say("No source has anything on record for that period.")


def _print_sources(sources: list[dict[str, Any]]) -> None:
    from railtwin.projections.quality_report import coverage

    rows = (
        (
            it["station"],
            it["source"] + (" (simulated)" if it["simulated"] else ""),
            *(_time(it["from"]), _time(it["to"]), coverage(it), it["summary"] or "none found"),
        )
        for it in sources
    )
    print_table(["Station", "Source", "From", "To", "Covered", "Flaws"], rows)


def _print_flaws(sources: list[dict[str, Any]]) -> None:
    rows = [
        (it["source"], flaw["title"], _time(flaw["from"]), flaw["length"], flaw["in_doubt"])
        for it in sources
        for flaw in it["flaws"]
    ]
    if rows:
        say("")
        print_table(["Source", "Flaw", "From", "For", "In doubt"], rows)


def _time(iso: str) -> str:
    return iso[:19].replace("T", " ")


def register(app: typer.Typer) -> None:
    app.command()(quality)
