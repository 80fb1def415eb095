from typing import Annotated, Any

import typer

from railtwin.cli.asking import Asked, OutOption, asks
from railtwin.cli.options import RulesOption
from railtwin.cli.output import Lines, marked, print_json, print_table, say, to_the_second


@asks
def findings(
    asked: Asked,
    rule: Annotated[str | None, typer.Option(metavar="CODE", help="Only this rule.")] = None,
    not_judged: Annotated[
        bool, typer.Option("--not-judged", help="List instead what the record was too thin to judge.")
    ] = False,
    finding_id: Annotated[
        str | None,
        typer.Option("--id", metavar="ID", help="Only the finding that has, or once had, this id."),
    ] = None,
    rules: RulesOption = None,
    out: OutOption = None,
) -> None:
    """List what broke a rule or failed."""
    from railtwin.api.frames import findings_frame
    from railtwin.api.rule_loading import load_rules
    from railtwin.projections.listing import listed_findings

    with asked.question(user_rules=load_rules(rules)) as question:
        listed = listed_findings(*question, rule=rule, judged=not not_judged, finding_id=finding_id)
    if asked.wrote(lambda: findings_frame(listed), out, "Findings"):
        return
    if asked.as_json:
        print_json(listed)
    elif listed:
        headings = ["Time", "Station", "Severity", "Rule", "Subject", "What the record shows"]
        print_table(headings, map(_row, listed))
    else:
        say("Nothing was left unjudged." if not_judged else "No findings.")


def _row(found: dict[str, Any]) -> list[object]:
    severity = found["severity"] if found["judged"] else "not judged"
    shown = Lines([marked(found["message"], found), found["clause"]])
    return [to_the_second(found["at"]), found["station"], severity, found["rule"], found["subject"], shown]
