from typing import Any

from railtwin.cli.asking import Asked, asks
from railtwin.cli.options import RulesOption
from railtwin.cli.output import Lines, marked, print_json, print_table, say, to_the_second


@asks
def incidents(asked: Asked, rules: RulesOption = None) -> None:
    """List the findings grouped by occurrence, each group earliest first."""
    from railtwin.api.rule_loading import load_rules
    from railtwin.projections.findings.incidents import incident_as_json, incidents_in

    with asked.question(user_rules=load_rules(rules)) as question:
        listed = [incident_as_json(question.book, incident) for incident in incidents_in(*question)]
    if asked.as_json:
        print_json(listed)
    elif listed:
        print_table(["Start", "Station", "Severity", "Incident", "Train", "Findings"], map(_row, listed))
    else:
        say("No incidents.")


def _row(incident: dict[str, Any]) -> list[object]:
    return [
        to_the_second(incident["start"]),
        incident["station"],
        incident["severity"],
        marked(incident["title"], incident),
        ", ".join(incident["trains"]),
        Lines(f"{it['at'][11:19]} {it['rule']} {it['subject']}" for it in incident["findings"]),
    ]
