"""`railtwin user`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from railtwin.cli.options import JsonOption
from railtwin.cli.output import print_json, print_table, say
from railtwin.cli.serving import DEFAULT_USERS, USERS_VARIABLE
from railtwin.domain.errors import RailtwinError

if TYPE_CHECKING:
    from railtwin.infra.accounts import Accounts

NameArgument = Annotated[str, typer.Argument(metavar="NAME", help="It signs whatever they put on record.")]
UsersOption = Annotated[
    Path, typer.Option("--users", envvar=USERS_VARIABLE, metavar="FILE", help="The file of users.")
]


def add(
    name: NameArgument,
    role: Annotated[
        Literal["viewer", "officer"] | None,
        typer.Option(help="Only an officer may add to the record. By default the role stays, or is viewer."),
    ] = None,
    password_stdin: Annotated[
        bool, typer.Option("--password-stdin", help="Read the password from standard input.")
    ] = False,
    users: UsersOption = DEFAULT_USERS,
) -> None:
    """Add a user, or give one a new password."""
    accounts = _accounts(users)
    known = accounts.named(name)
    done, role = ("Replaced", role or known.role) if known else ("Added", role or "viewer")
    accounts.put(name, role, _piped_password() if password_stdin else _typed_password())
    say(f"{done} the {role} {name} in {users}.")


def list_users(as_json: JsonOption = False, users: UsersOption = DEFAULT_USERS) -> None:
    """List the users."""
    accounts = _accounts(users).all()
    if as_json:
        print_json([{"name": account.name, "role": account.role} for account in accounts])
    else:
        print_table(["Name", "Role"], ([account.name, account.role] for account in accounts))


def remove(name: NameArgument, users: UsersOption = DEFAULT_USERS) -> None:
    """Remove a user, who is signed out at once. What they put on record stays."""
    _accounts(users).remove(name)
    say(f"Removed {name} from {users}.")


def _accounts(path: Path) -> "Accounts":
    from railtwin.infra.accounts import Accounts

    return Accounts(path)


def _typed_password() -> str:
    return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))


def _piped_password() -> str:
    try:
        return sys.stdin.buffer.readline().decode("utf-8-sig").rstrip("\r\n")
    except UnicodeDecodeError:
        raise RailtwinError("the password on standard input is not UTF-8") from None


def register(app: typer.Typer) -> None:
    user = typer.Typer(no_args_is_help=True, help="Say who may sign in to the dashboards.")
    user.command()(add)
    user.command("list")(list_users)
    user.command()(remove)
    app.add_typer(user, name="user")
