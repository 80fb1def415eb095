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
) -> None:
    """Name a format's columns once. From then on, a file with these headings is read by them."""
    from railtwin.domain.events.profiles import ProfileSaved
    from railtwin.infra.journal import Journal

    if not 0 < len(name.strip()) <= 200:
        raise typer.BadParameter("give a name of up to 200 characters", param_hint="NAME")
    if not column:
        raise typer.BadParameter("name at least one column", param_hint="--column")
    profile = ProfileSaved(name=name, columns=named_columns(column), date_order=date_order)
    with Journal.open(store, create=True) as journal:
        journal.record(profile)
    say(f"Saved. A file with the headings {', '.join(profile.columns.values())} is now read by it.")


def list_profiles(as_json: JsonOption = False, store: StoreOption = DEFAULT_STORE) -> None:
    """List the profiles."""
    from railtwin.infra.journal import Journal

    with Journal.open(store, create=False) as journal:
        profiles = _standing(journal)
    if as_json:
        print_json([profile.model_dump() for profile in profiles])
        return
    rows = ([it.name, ", ".join(map("=".join, it.columns.items())), it.date_order] for it in profiles)
    print_table(["Name", "Columns", "Dates"], rows)


def remove(name: NameArgument, store: StoreOption = DEFAULT_STORE) -> None:
    """Stop using a profile. What was read by it stays."""
    from railtwin.domain.events.profiles import ProfileSaved
    from railtwin.infra.journal import Journal

    with Journal.open(store, create=False) as journal:
        if name not in [profile.name for profile in _standing(journal)]:
            raise RailtwinError(f"there is no profile {name!r}; `railtwin profile list` shows them")
        journal.record(ProfileSaved(name=name, columns={}))
    say(f"The profile {name} is no longer used.")


def _standing(journal: "Journal") -> list["ProfileSaved"]:
    from railtwin.domain.events.profiles import ProfileSaved, standing

    return standing(recorded.decision for recorded in journal.decisions(ProfileSaved))


def register(app: typer.Typer) -> None:
    profile = typer.Typer(no_args_is_help=True, help="Keep the column names of a format that is not known.")
    profile.command()(add)
    profile.command("list")(list_profiles)
    profile.command()(remove)
    app.add_typer(profile, name="profile")
