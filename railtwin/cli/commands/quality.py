from typing import Annotated, Any

import typer

from railtwin.cli.asking import Asked, OutOption, asks
from railtwin.cli.output import marked, print_json_list, print_table, say, to_the_second


@asks
def quality(
    asked: Asked,
    out: OutOption = None,
    flaws: Annotated[
        bool, typer.Option("--flaws", help="With --out, write a row for each flaw, not each source.")
    ] = False,
) -> None:
    """Show what each source's record covers, and where it cannot be trusted."""
    from railtwin.api.analysis import quality_frame
    from railtwin.projections.quality_report import reports

    with asked.question("Assessing the record") as question:
        if asked.wrote(lambda: quality_frame(question, flaws=flaws), out, "Flaws" if flaws else "Sources"):
            return
        sources = list(reports(*question))
    if asked.as_json:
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
            marked(it["source"], it),
            *(
                to_the_second(it["from"]),
                to_the_second(it["to"]),
                coverage(it),
                it["summary"] or "none found",
            ),
        )
        for it in sources
    )
    print_table(["Station", "Source", "From", "To", "Covered", "Flaws"], rows)


def _print_flaws(sources: list[dict[str, Any]]) -> None:
    rows = [
        (it["source"], flaw["title"], to_the_second(flaw["from"]), flaw["length"], flaw["in_doubt"])
        for it in sources
        for flaw in it["flaws"]
    ]
    if rows:
        say("")
        print_table(["Source", "Flaw", "From", "For", "In doubt"], rows)
