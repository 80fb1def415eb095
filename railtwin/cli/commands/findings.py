from typing import Annotated, Any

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
from railtwin.cli.output import Lines, print_json, print_table, progress, say
from railtwin.cli.stores import store_or_empty


def findings(
    station: StationOption = None,
    start: FromOption = None,
    end: ToOption = None,
    rule: Annotated[str | None, typer.Option(metavar="CODE", help="Only this rule.")] = None,
    not_judged: Annotated[
        bool, typer.Option("--not-judged", help="List instead what the record was too thin to judge.")
    ] = False,
    known_at: KnownAtOption = None,
    as_json: JsonOption = False,
    store: StoreOption = DEFAULT_STORE,
    finding_id: Annotated[
        str | None,
        typer.Option("--id", metavar="ID", help="Only the finding that has, or once had, this id."),
    ] = None,
) -> None:
    """List what broke a rule or failed."""
    from railtwin.projections.listing import listed_findings
    from railtwin.projections.question import ask
    from railtwin.replay.derived.catching_up import catch_up

    with store_or_empty(store) as journal:
        question = ask(journal, station, start, end, known_at)
        with progress("Checking the rules") as report:
            catch_up(journal, report, None if question.code is None else [question.code])
        listed = listed_findings(*question, rule=rule, judged=not not_judged, finding_id=finding_id)
    if as_json:
        print_json(listed)
    elif listed:
        headings = ["Time", "Station", "Severity", "Rule", "Subject", "What the record shows"]
        print_table(headings, map(_row, listed))
    else:
        say("Nothing was left unjudged." if not_judged else "No findings.")


def _row(found: dict[str, Any]) -> list[object]:
    marks = [mark for mark in ("simulated", "provisional") if found[mark]]
    message = found["message"] + (f" ({', '.join(marks)})" if marks else "")
    severity = found["severity"] if found["judged"] else "not judged"
    time = found["at"][:19].replace("T", " ")
    return [
        time,
        found["station"],
        severity,
        found["rule"],
        found["subject"],
        Lines([message, found["clause"]]),
    ]


def register(app: typer.Typer) -> None:
    app.command()(findings)
