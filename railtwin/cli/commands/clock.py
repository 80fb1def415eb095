from typing import Annotated

import typer

from railtwin.cli.options import DEFAULT_STORE, FromOption, JsonOption, StationOption, StoreOption, ToOption
from railtwin.cli.output import print_json, print_table, progress, say, warn
from railtwin.cli.reading import ByOption, ReasonOption
from railtwin.cli.stores import store_or_empty


def set_clock(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="The logger or register.")],
    fast: Annotated[float, typer.Option(metavar="SECONDS", help="How fast it ran; negative if slow.")],
    reason: ReasonOption,
    drift: Annotated[float, typer.Option(metavar="SECONDS", help="What it gained each day.")] = 0,
    measured_at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="With a drift: when it was that fast. By default --from."),
    ] = None,
    uncertainty: Annotated[
        float,
        typer.Option(metavar="SECONDS", help="How far out it may still be. Nobody is accused within it."),
    ] = 0,
    start: FromOption = None,
    end: ToOption = None,
    by: ByOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Record that a source's clock ran fast or slow. --from and --to are by that clock."""
    from railtwin.application.clocks import correct_clock
    from railtwin.infra.journal import Journal

    with Journal.open(store, create=False) as journal:
        number = correct_clock(
            journal,
            source,
            fast=fast,
            reason=reason,
            drift=drift,
            measured_at=measured_at,
            uncertainty=uncertainty,
            start=start,
            end=end,
            by=by,
            stage=progress,
        )
    say(f"Recorded as correction {number}. The timeline and the findings have been redone.")


def withdraw(
    number: Annotated[int, typer.Argument(metavar="NUMBER", help="As `clock list` shows it.")],
    reason: ReasonOption,
    by: ByOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Take a correction back. It stays in the journal."""
    from railtwin.application.clocks import withdraw_correction
    from railtwin.infra.journal import Journal

    with Journal.open(store, create=False) as journal:
        withdraw_correction(journal, number, reason, by, progress)
    say(f"Correction {number} is withdrawn. The timeline and the findings have been redone.")


def list_corrections(as_json: JsonOption = False, store: StoreOption = DEFAULT_STORE) -> None:
    """List the corrections that stand."""
    from railtwin.projections.clocks import listed_corrections
    from railtwin.replay.timeline.merged import Timeline

    with store_or_empty(store) as journal:
        listed = listed_corrections(Timeline(journal))
    if as_json:
        print_json(listed)
        return
    columns = ["number", "source", "fast", "drift", "uncertainty", "start", "end", "reason"]
    print_table(
        [column.capitalize() for column in columns], ([each[name] for name in columns] for each in listed)
    )


def suggest(
    station: StationOption = None,
    start: FromOption = None,
    end: ToOption = None,
    reference: Annotated[str | None, typer.Option(metavar="SOURCE", help="The clock to trust.")] = None,
    as_json: JsonOption = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Estimate offsets from what two sources both saw, by default in the last week. It applies none."""
    from railtwin.projections.clocks import recorder_clocks, suggestions
    from railtwin.projections.question import ask

    with store_or_empty(store) as journal:
        book, code, first, last = ask(journal, station, start, end)
        listed = suggestions(book.timeline, code, first, last, reference)
        for it in recorder_clocks(book.timeline, code, first, last):
            if it.estimate is None or it.is_ambiguous or not as_json:
                warn(f"{it.source.name}: {it.remark}")
    if as_json:
        print_json(listed)
    elif listed:
        headings = [
            "Source",
            "Against",
            "Fast (s)",
            "Within (s)",
            "Drift (s a day)",
            "Measured at",
            "Matches",
        ]
        columns = ["source", "reference", "fast", "uncertainty", "drift", "measured_at", "matches"]
        print_table(headings, ([each[name] for name in columns] for each in listed))
        say(
            "",
            "This shows that two clocks differ, not which is right. Correct one with `railtwin clock set`.",
        )
    else:
        say("No two sources disagree on anything that both of them saw.")


def register(app: typer.Typer) -> None:
    clock = typer.Typer(no_args_is_help=True, help="Correct a source's clock, or estimate by how much to.")
    clock.command("set")(set_clock)
    clock.command()(suggest)
    clock.command("list")(list_corrections)
    clock.command()(withdraw)
    app.add_typer(clock, name="clock")
