from pathlib import Path
from typing import Annotated

import typer

from railtwin.cli.options import DEFAULT_STORE, KnownAtOption, RulesOption, StationArgument, StoreOption
from railtwin.cli.output import progress, say, warn
from railtwin.infra.outputs import write_whole


def report(
    station: StationArgument,
    start: Annotated[str, typer.Option("--from", metavar="TIME", help="The start of the period.")],
    end: Annotated[str, typer.Option("--to", metavar="TIME", help="Its end, which is included.")],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="An .html or .docx file; or .xlsx or .csv, for its tables.")
    ],
    known_at: KnownAtOption = None,
    store: StoreOption = DEFAULT_STORE,
    rules: RulesOption = None,
) -> None:
    """Write the inquiry report for a station and a period."""
    from railtwin.api.rule_loading import load_rules
    from railtwin.dashboards.report import StationReport, writer_of
    from railtwin.infra.journal import Journal
    from railtwin.projections.question import ask
    from railtwin.replay.derived.catching_up import catch_up
    from railtwin.replay.times import parse_time

    write = writer_of(out)
    with Journal.open(store, create=False) as journal:
        book, _, first, last = ask(journal, station, start, end, known_at, load_rules(rules))
        code = book.timeline.station(station)
        received = None if known_at is None else parse_time(known_at, book.zone(code), end_of_day=True)
        made = StationReport(book, code, first, last, received)
        with progress("Checking the rules") as reached:
            catch_up(journal, reached, made.stations)
        for problem in book.user_rule_problems(code):
            warn(problem)
        write_whole(out, write(made))
    if not made.sequence:
        warn(f"nothing is on record for {code} in that period")
    say(f"Written to {out}. Events: {len(made.sequence):,}. Findings: {len(made.findings):,}.")
