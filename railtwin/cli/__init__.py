"""The command line. A module in `commands` has a function of its own name, or else `register`s its commands.

Each imports the rest of railtwin only when it is run.
"""

import importlib
import io
import os
import pkgutil
import sys
from typing import Annotated

import typer

from railtwin.cli import commands
from railtwin.cli.options import STORE_HELP, STORE_VARIABLE
from railtwin.cli.output import note
from railtwin.domain.errors import RailtwinError, WrongCallError
from railtwin.infra.garbage import collect_less_often


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"railtwin {version('railtwin')}")
        raise typer.Exit


def _before_any_command(
    store: Annotated[str | None, typer.Option(metavar="PATH|URL", help=STORE_HELP)] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """A digital twin of railway signalling: store the evidence, replay any moment, see what broke a rule."""
    if store is not None:
        os.environ[STORE_VARIABLE] = store


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_before_any_command,
        epilog="To look around: railtwin demo. With files of your own: layout add, ingest, then serve.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for found in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"{commands.__name__}.{found.name}")
        if hasattr(module, "register"):
            module.register(app)
        else:
            app.command()(getattr(module, found.name))
    app.registered_commands.sort(key=lambda it: it.name or getattr(it.callback, "__name__", ""))
    _summarise(app)
    return app


def _summarise(app: typer.Typer) -> None:
    """Lists each command with its whole first sentence, which would otherwise be cut to fit one line."""
    for command in app.registered_commands:
        command.short_help = (command.callback.__doc__ or "").partition(". ")[0].rstrip(".") + "."
    for group in app.registered_groups:
        if group.typer_instance:
            _summarise(group.typer_instance)


def _run() -> None:
    try:
        build_app()(prog_name="railtwin")
    finally:
        _flush_results()


def _flush_results() -> None:
    """Left to Python's exit, a closed pipe or a full disk would end in its own complaint, and exit 120."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise


def main() -> None:
    collect_less_often()
    # A pipe on Windows is not UTF-8, and registers hold Hindi.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        _run()
    except RailtwinError as error:
        first, *more = error.lines()
        note(f"error: {first}", *more)
        sys.exit(2 if isinstance(error, WrongCallError) else 1)
    except BrokenPipeError:
        sys.exit(1)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        note(f"error: {place}{error.strerror or error}")
        sys.exit(1)
