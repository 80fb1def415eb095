from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railtwin.cli.options import DEFAULT_STORE, JsonOption, StationOption, StoreOption
from railtwin.cli.output import print_json, print_table, progress, say
from railtwin.cli.stores import store_or_empty
from railtwin.infra.outputs import write_whole

if TYPE_CHECKING:
    from railtwin.projections.trends.survey import Trends


def trends(
    station: StationOption = None,
    kind: Annotated[
        str | None, typer.Option("--kind", metavar="KIND", help="Only this kind: point, track, signal...")
    ] = None,
    start: Annotated[str | None, typer.Option("--from", metavar="DATE", help="From this day.")] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="DATE", help="Up to and including this day.")
    ] = None,
    month: Annotated[str | None, typer.Option(metavar="YYYY-MM", help="This month.")] = None,
    day: Annotated[str | None, typer.Option(metavar="DATE", help="This day.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            dir_okay=False,
            help="Write every table as .xlsx, or as .html a day's exception report or a period's summary.",
        ),
    ] = None,
    as_json: JsonOption = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Show what is failing and what is getting worse, the most urgent first."""
    from railtwin.infra.spreadsheets import suffix_of
    from railtwin.projections.casebook import Casebook
    from railtwin.projections.trends import listing
    from railtwin.projections.trends.fleet import Fleet, NothingLoggedError
    from railtwin.projections.trends.periods import parse_month
    from railtwin.projections.trends.survey import Trends, select
    from railtwin.replay.derived.catching_up import catch_up

    if sum(map(bool, (start or end, month, day))) > 1:
        raise typer.BadParameter("give one of --day, --month, or --from and --to")
    if out:
        suffix_of(out, ("xlsx", "html"))
    if month:
        start, end = (each.isoformat() for each in parse_month(month))
    with store_or_empty(store) as journal:
        with progress("Checking the rules") as report:
            catch_up(journal, report)
        fleet = Fleet(Casebook(journal))
        try:
            found = Trends(fleet, select(fleet, station, kind, day or start, day or end))
        except NothingLoggedError:
            if out:
                raise
            found = None
        if out and found:
            _write(found, out)
        if as_json:
            print_json(listing.as_json(found))
        elif out:
            say(f"Wrote {out}.")
        elif found:
            _show(found)
        else:
            say(f"There are no trends: no logger of {station or 'any station'} is on record.")


def _write(found: "Trends", out: Path) -> None:
    from railtwin.dashboards.trends.documents import printable, workbook

    write_whole(out, workbook(found) if out.suffix.lower() == ".xlsx" else printable(found).encode())


def _show(found: "Trends") -> None:
    from railtwin.dashboards.trends import wording

    say(wording.scope(found) + (" (simulated)" if found.is_simulated else ""))
    say(wording.headline(found))
    if not found.is_on_record:
        return
    for listed in wording.in_brief(found):
        say("")
        if listed.rows:
            print_table(listed.headings, listed.rows, listed.title)
        else:
            say(listed.if_empty)
    say("", wording.HOW_COUNTED)
