from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railtwin.cli.options import DEFAULT_STORE, JsonOption, StationArgument, StoreOption
from railtwin.cli.output import print_json, print_json_list, print_table, progress, say, warn
from railtwin.cli.reading import ByOption, ReasonOption
from railtwin.cli.stores import code_with_layout, store_if_any, store_or_empty

if TYPE_CHECKING:
    from railtwin.domain.layout.directory import Directory
    from railtwin.domain.layout.station import Layout

_WARNINGS_SHOWN = 10
_HISTORY = ("number", "status", "station", "kind", "file", "from", "received", "by")

ForStation = Annotated[
    str | None, typer.Option("--station", metavar="CODE", help="Whose it is, if the file does not say.")
]


def _checked_zone(name: str | None) -> str | None:
    from railtwin.domain.layout.contents import known_zone

    try:
        return None if name is None else known_zone(name)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def _layout_of(directory: "Directory", station: str, at: str | None = None) -> "Layout":
    from railtwin.replay.times import parse_time

    code = code_with_layout(directory, station)
    return directory.layout(code, None if at is None else parse_time(at, directory.layout(code).tzinfo))


def add(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="A layout file or a control table; input maps.")
    ],
    station: ForStation = None,
    tz: Annotated[
        str | None, typer.Option(metavar="ZONE", callback=_checked_zone, help="The station's time zone.")
    ] = None,
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="TIME", help="When it came into force. By default, always."),
    ] = None,
    name: Annotated[str | None, typer.Option(metavar="TEXT", help="The name that its exports use.")] = None,
    replace_inputs: Annotated[
        bool, typer.Option("--replace-inputs", help="Drop the earlier input maps instead of adding to them.")
    ] = False,
    books: Annotated[
        list[str] | None,
        typer.Option("--book", metavar="BOOK", help="A rule book in force there. Repeat it for each."),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would change.")] = False,
    by: ByOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Add a layout, or an input map to a station's layout, and redo what it changes."""
    from railtwin.application.layouts import add_layout, usable_layout
    from railtwin.infra.journal import Journal
    from railtwin.projections.casebook import Casebook
    from railtwin.projections.findings.change_wording import in_words
    from railtwin.projections.findings.changes import changes_between, changes_if
    from railtwin.projections.layouts.proposal import propose
    from railtwin.projections.layouts.summary import in_brief

    with store_or_empty(store, quietly=True) if dry_run else Journal.open(store) as journal:
        proposal = propose(
            journal,
            files,
            station,
            zone=tz,
            name=name,
            start=start,
            replace_inputs=replace_inputs,
            books=books or (),
        )
        notes = [*proposal.report.inconsistencies, *proposal.report.remarks] if proposal.layout else []
        for note in notes[:_WARNINGS_SHOWN]:
            warn(str(note))
        if len(notes) > _WARNINGS_SHOWN:
            warn(f"and {len(notes) - _WARNINGS_SHOWN} more; `railtwin layout check FILE` lists them")
        layout, changes = usable_layout(proposal), proposal.changes
        if changes.doubt:
            warn(changes.doubt)
        if dry_run:
            effect = in_words(changes_if(journal, *proposal.decisions), journal.directory())
            lines = [*changes.lines, *(effect or ["No finding would change."])]
            say(f"Dry run, nothing stored. {in_brief(layout)}", *(f"  {it}" for it in lines))
            return
        replaces = changes.replaces and proposal.decisions
        before = Casebook(journal).findings(layout.code) if replaces else []
        add_layout(journal, proposal, by, progress)
        if replaces:
            changed = changes_between(before, Casebook(journal).findings(layout.code))
            for line in (*changes.lines, *in_words(changed, journal.directory())):
                warn(line)
            number = journal.layouts()[-len(proposal.decisions)].position
            warn(f"to undo this: railtwin layout withdraw {number} --reason TEXT")
    say(f"{'Added' if proposal.decisions else 'Unchanged'}. {in_brief(layout)}")


def history(as_json: JsonOption = False, store: StoreOption = DEFAULT_STORE) -> None:
    """List every layout and input map that was added, with who added it and when."""
    from railtwin.projections.layouts.history import layout_history

    with store_or_empty(store) as journal:
        listed = [it.as_json(journal.directory()) for it in layout_history(journal)]
    if as_json:
        print_json_list(listed)
    else:
        print_table(_HISTORY, ([it[name] for name in _HISTORY] for it in listed))


def withdraw(
    number: Annotated[int, typer.Argument(metavar="NUMBER", help="As `layout history` shows it.")],
    reason: ReasonOption,
    by: ByOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Take a layout or an input map back, and redo what it changed. It stays in the journal."""
    from railtwin.application.layouts import withdraw_layout
    from railtwin.infra.journal import Journal
    from railtwin.projections.layouts.summary import in_brief

    with Journal.open(store, create=False) as journal:
        gone = withdraw_layout(journal, number, reason, by, progress)
        now = journal.directory().layout(gone.added.decision.station)
    say(f"{gone.kind.capitalize()} {number} is withdrawn. In force now: {in_brief(now)}")


def update(store: StoreOption = DEFAULT_STORE) -> None:
    """Take the corrections made to bundled layouts since the store copied them, and redo what they change."""
    from railtwin.application.layouts import update_bundled
    from railtwin.infra.journal import Journal

    with Journal.open(store, create=False) as journal:
        codes = update_bundled(journal, progress)
    say(f"Updated {', '.join(codes)}." if codes else "The store has no bundled layout that is out of date.")


def list_layouts(as_json: JsonOption = False, store: StoreOption = DEFAULT_STORE) -> None:
    """List the stations that have a layout or an input map."""
    from railtwin.projections.layouts.summary import listed_stations

    with store_if_any(store) as (_, directory):
        listed = listed_stations(directory)
    if as_json:
        print_json(listed)
        return
    for each in listed:
        each |= {
            "name": each["name"] + " (example)" * each.pop("example"),
            "changes": " ".join(each["changes"]),
        }
    print_table([column.capitalize() for column in listed[0]], (list(each.values()) for each in listed))


def show(
    station: StationArgument,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="As it was then. By default, the newest.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write it as a layout file.")] = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Show a station's layout."""
    from railtwin.domain.books import TITLES, books_in_force
    from railtwin.projections.layouts.summary import in_brief, tables

    with store_if_any(store) as (_, directory):
        layout = _layout_of(directory, station, at)
    if as_json:
        print_json(layout.model_dump(mode="json", exclude_defaults=True))
        return
    say(in_brief(layout))
    say(f"In force: {'; '.join(TITLES.get(it, it) for it in books_in_force(layout))}")
    if layout.inferred:
        say(f"Inferred: {layout.inferred}")
    for headings, rows in tables(layout):
        say("")
        print_table(headings, rows)


def check(
    what: Annotated[
        list[str] | None, typer.Argument(metavar="STATION|FILE...", help="A station, or files not yet added.")
    ] = None,
    station: ForStation = None,
    as_json: JsonOption = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Explain what is wrong in a layout, and which rules it supports. Exit 1 if anything is."""
    from railtwin.infra.readers.layout_reading import Report
    from railtwin.projections.layouts.proposal import propose
    from railtwin.projections.layouts.review import recorded_types, review, supported_rules
    from railtwin.projections.layouts.summary import in_brief

    if not (what or station):
        raise typer.BadParameter("name a station or a file")
    with store_if_any(store) as (journal, directory):
        if what and (len(what) > 1 or Path(what[0]).suffix or not directory.resolve(what[0])):
            proposal = propose(journal, what, station)
            layout, report = proposal.layout, proposal.report
        else:
            layout, report = _layout_of(directory, what[0] if what else station or ""), Report()
            review(layout, directory, report)
        rules = supported_rules(layout, recorded_types(journal, layout) if journal else ()) if layout else []
    notes = {"error": report.faults, "inconsistent": report.inconsistencies, "note": report.remarks}
    if as_json:
        listed = [
            {"level": level, **it.place._asdict(), "text": it.text} for level in notes for it in notes[level]
        ]
        print_json(
            {"station": layout and layout.code, "notes": listed, "rules": [it._asdict() for it in rules]}
        )
    else:
        for line in [
            *([in_brief(layout)] if layout else []),
            *(f"{level}: {it}" for level in notes for it in notes[level]),
        ]:
            say(line)
        if rules:
            say("")
            print_table(
                ["Rule", "Support", "Not on record"], ([*it[:2], ", ".join(it.missing)] for it in rules)
            )
    if report.faults or report.inconsistencies:
        raise typer.Exit(1)


def conflicts(
    station: StationArgument,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="As it was then. By default, the newest.")
    ] = None,
    differences: Annotated[
        bool, typer.Option("--differences", help="Only the pairs on which railtwin and the table differ.")
    ] = False,
    as_json: JsonOption = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """List the pairs of routes that conflict, as worked out and as the control table lists them."""
    from railtwin.projections.layouts.conflicts import in_figures, listed_conflicts

    with store_if_any(store) as (_, directory):
        pairs = listed_conflicts(_layout_of(directory, station, at))
    shown = [it for it in pairs if not differences or it["derived"] != it["listed"]]
    if as_json:
        print_json_list(shown)
        return
    if shown:
        print_table(
            ["Route", "With", "Derived", "Listed", "Why"],
            (
                [*it["written"], *("yes" if it[key] else "no" for key in ("derived", "listed")), it["why"]]
                for it in shown
            ),
        )
    say(in_figures(pairs))


def schema() -> None:
    """Write the JSON Schema of a layout file."""
    from railtwin.infra.readers.layout_file import layout_schema

    print_json(layout_schema())


def register(app: typer.Typer) -> None:
    layout = typer.Typer(no_args_is_help=True, help="Add, withdraw, list, show and check stations' layouts.")
    layout.command()(add)
    layout.command()(history)
    layout.command()(withdraw)
    layout.command()(update)
    layout.command("list")(list_layouts)
    layout.command()(show)
    layout.command()(check)
    layout.command()(conflicts)
    layout.command()(schema)
    app.add_typer(layout, name="layout")
