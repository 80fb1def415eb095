from railtwin.cli.asking import Asked, asks
from railtwin.cli.output import marked, print_json, print_table, say, to_the_second


@asks
def withdrawn(asked: Asked) -> None:
    """List the findings that no longer stand, and why."""
    from railtwin.projections.findings.withdrawals import listed_withdrawn

    with asked.question() as question:
        listed = listed_withdrawn(*question)
    if asked.as_json:
        print_json(listed)
    elif listed:
        rows = (
            [to_the_second(it["at"]), it["station"], marked(it["title"], it), it["reason"]] for it in listed
        )
        print_table(["Time", "Station", "Finding", "Why it was withdrawn"], rows)
    else:
        say("No finding was withdrawn.")
