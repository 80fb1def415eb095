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
from railtwin.cli.output import Lines, print_json, print_table, progress, say
from railtwin.cli.stores import store_or_empty


def incidents(
    station: StationOption = None,
    start: FromOption = None,
    end: ToOption = None,
    known_at: KnownAtOption = None,
    as_json: JsonOption = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """List the findings grouped by occurrence, each group earliest first."""
    from railtwin.projections.findings.incidents import incident_as_json, incidents_in
    from railtwin.projections.question import ask
    from railtwin.replay.derived.catching_up import catch_up

    with store_or_empty(store) as journal:
        question = ask(journal, station, start, end, known_at)
        with progress("Checking the rules") as report:
            catch_up(journal, report, None if question.code is None else [question.code])
        listed = [incident_as_json(question.book, incident) for incident in incidents_in(*question)]
    if as_json:
        print_json(listed)
    elif listed:
        print_table(["Start", "Station", "Severity", "Incident", "Train", "Findings"], map(_row, listed))
    else:
        say("No incidents.")


def _row(incident: dict[str, Any]) -> list[object]:
    return [
        incident["start"][:19].replace("T", " "),
        incident["station"],
        incident["severity"],
        incident["title"] + (" (simulated)" if incident["simulated"] else ""),
        ", ".join(incident["trains"]),
        Lines(f"{it['at'][11:19]} {it['rule']} {it['subject']}" for it in incident["findings"]),
    ]


def register(app: typer.Typer) -> None:
    app.command()(incidents)
