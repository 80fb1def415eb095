from pathlib import Path
from typing import Annotated

import typer

from railtwin.cli.options import (
    DEFAULT_STORE,
    FromOption,
    JsonOption,
    KnownAtOption,
    StationOption,
    StoreOption,
    ToOption,
)
from railtwin.cli.output import print_json, print_table, progress, say
from railtwin.cli.stores import store_or_empty


def show_register(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="With none, they are listed.")] = None,
    station: StationOption = None,
    start: FromOption = None,
    end: ToOption = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write an .xlsx or .csv file.")] = None,
    known_at: KnownAtOption = None,
    as_json: JsonOption = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Rebuild a register from the record, and set it against the station's own."""
    from railtwin.infra.spreadsheets import suffix_of, write_tables
    from railtwin.projections.question import ask
    from railtwin.projections.registers.extract import as_text, extract
    from railtwin.projections.registers.register import register_named
    from railtwin.replay.derived.catching_up import catch_up

    if name is None:
        return _list_registers(as_json)
    chosen = register_named(name)
    if out:
        suffix_of(out)
    with store_or_empty(store) as journal:
        question = ask(journal, station, start, end, known_at)
        with progress("Replaying the record") as report:
            catch_up(journal, report, None if question.code is None else [question.code])
        made = extract(chosen, *question)
    table = made.as_table()
    if out:
        write_tables([table], out)
    if as_json:
        return print_json(made.as_json())
    if made.lines and not out:
        rows = (
            [*map(as_text, cells[:3]), *(as_text(cell, line.time) for cell in cells[3:])]
            for cells, line in zip(table.rows, made.lines, strict=True)
        )
        print_table(table.headings, rows, chosen.title)
    written = f" Written to {out}." if out else ""
    return say(f"Rows: {len(made.lines):,}. Discrepancies: {len(made.discrepancies):,}.{written}")


def _list_registers(as_json: bool) -> None:
    from railtwin.projections.registers.register import all_registers

    listed = [
        {"name": it.name, "title": it.title, "clause": str(it.clause)} for it in all_registers().values()
    ]
    if as_json:
        print_json(listed)
    else:
        print_table(["Name", "Register", "Prescribed in"], (list(it.values()) for it in listed))


def register(app: typer.Typer) -> None:
    app.command("register")(show_register)
