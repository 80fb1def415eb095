from typing import Annotated

import typer

from railtwin.cli.options import JsonOption, RulesOption
from railtwin.cli.output import print_json, print_table, warn


def rules(
    as_json: JsonOption = False,
    markdown: Annotated[
        bool, typer.Option("--markdown", help="Write the whole catalogue as Markdown.")
    ] = False,
    rules: RulesOption = None,
) -> None:
    """List the rules that are checked."""
    from railtwin.api.rule_loading import load_rules
    from railtwin.projections.findings.catalogue import as_markdown, listed_rules

    user_rules = load_rules(rules)
    for problem in user_rules.not_loaded:
        warn(problem)
    if markdown:
        print(as_markdown(), end="")
    elif as_json:
        print_json(listed_rules(user_rules))
    else:
        columns = ["rule", "severity", "subject", "raised_when"]
        rows = ([rule[column] for column in columns] for rule in listed_rules(user_rules))
        print_table(["Rule", "Severity", "Subject", "Raised when"], rows)
