from typing import Annotated

import typer

from railtwin.cli.options import JsonOption
from railtwin.cli.output import print_json, print_table


def rules(
    as_json: JsonOption = False,
    markdown: Annotated[
        bool, typer.Option("--markdown", help="Write the whole catalogue as Markdown.")
    ] = False,
) -> None:
    """List the rules that are checked."""
    from railtwin.projections.findings.catalogue import as_markdown, listed_rules

    if markdown:
        print(as_markdown(), end="")
    elif as_json:
        print_json(listed_rules())
    else:
        columns = ["rule", "severity", "subject", "raised_when"]
        rows = ([rule[column] for column in columns] for rule in listed_rules())
        print_table(["Rule", "Severity", "Subject", "Raised when"], rows)
