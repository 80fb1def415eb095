from typing import TYPE_CHECKING, Annotated

import typer

from railtwin.cli.options import DEFAULT_STORE, JsonOption, StoreOption
from railtwin.cli.output import print_json, print_table, say
from railtwin.cli.reading import ColumnOption, DateOrderOption, named_columns
from railtwin.domain.errors import RailtwinError

if TYPE_CHECKING:
    from railtwin.domain.events.profiles import ProfileSaved
    from railtwin.infra.journal import Journal

NameArgument = Annotated[str, typer.Argument(metavar="NAME", help="Your name for the format.")]


def add(
    name: NameArgument,
    column: ColumnOption = None,
    date_order: DateOrderOption = None,
    store: StoreOption = DEFAULT_STORE,
    pattern: Annotated[
        str | None,
        typer.Option(
            metavar="REGEX",
            help="For a log: what a line looks like, with groups named time, relay and status,"
            " and perhaps date, station and was.",
        ),
    ] = None,
    name_pattern: Annotated[
        str | None,
        typer.Option(metavar="REGEX", help="What the file's name looks like, with groups that lines lack."),
    ] = None,
) -> None:
    """Describe a table's columns or a log's lines once. From then on, such a file is read by them."""
    from railtwin.application.evidence import save_profile
    from railtwin.domain.events.profiles import ProfileSaved
    from railtwin.infra.journal import Journal

    if not 0 < len(name.strip()) <= 200:
        raise typer.BadParameter("give a name of up to 200 characters", param_hint="NAME")
    if bool(column) == bool(pattern) or (name_pattern and not pattern):
        raise typer.BadParameter("give --column for a table, or else --pattern for a log")
    if pattern:
        _check_patterns(pattern, name_pattern)
    profile = ProfileSaved(
        name=name,
        columns=named_columns(column),
        date_order=date_order,
        pattern=pattern or None,
        name_pattern=name_pattern or None,
    )
    with Journal.open(store, create=True) as journal:
        save_profile(journal, profile)
    sign = "such lines" if pattern else f"the headings {', '.join(profile.columns.values())}"
    say(f"Saved. A file with {sign} is now read by it.")


def _check_patterns(pattern: str, name_pattern: str | None) -> None:
    from railtwin.infra.readers.patterns import check_patterns

    try:
        check_patterns(pattern, name_pattern)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def list_profiles(as_json: JsonOption = False, store: StoreOption = DEFAULT_STORE) -> None:
    """List the profiles."""
    from railtwin.infra.journal import Journal

    with Journal.open(store, create=False) as journal:
        profiles = _standing(journal)
    if as_json:
        print_json([profile.model_dump() for profile in profiles])
        return
    rows = (
        [it.name, ", ".join(map("=".join, it.columns.items())), it.date_order, it.pattern, it.name_pattern]
        for it in profiles
    )
    print_table(["Name", "Columns", "Dates", "Lines", "File names"], rows)


def remove(name: NameArgument, store: StoreOption = DEFAULT_STORE) -> None:
    """Stop using a profile. What was read by it stays."""
    from railtwin.application.evidence import save_profile
    from railtwin.domain.events.profiles import ProfileSaved
    from railtwin.infra.journal import Journal

    with Journal.open(store, create=False) as journal:
        if name not in [profile.name for profile in _standing(journal)]:
            raise RailtwinError(f"there is no profile {name!r}; `railtwin profile list` shows them")
        save_profile(journal, ProfileSaved(name=name, columns={}))
    say(f"The profile {name} is no longer used.")


def _standing(journal: "Journal") -> list["ProfileSaved"]:
    from railtwin.domain.events.profiles import ProfileSaved, standing

    return standing(recorded.decision for recorded in journal.decisions(ProfileSaved))


def register(app: typer.Typer) -> None:
    profile = typer.Typer(no_args_is_help=True, help="Describe a format that is not known.")
    profile.command()(add)
    profile.command("list")(list_profiles)
    profile.command()(remove)
    app.add_typer(profile, name="profile")
