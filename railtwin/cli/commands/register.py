from pathlib import Path
from typing import Annotated

import typer

from railtwin.cli.asking import Asked, asks
from railtwin.cli.output import print_json, print_table, say


@asks
def show_register(
    asked: Asked,
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="With none, they are listed.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write an .xlsx or .csv file.")] = None,
) -> None:
    """Rebuild a register from the record, and set it against the station's own."""
    from railtwin.infra.spreadsheets import suffix_of, write_tables
    from railtwin.projections.registers.extract import as_text, extract
    from railtwin.projections.registers.register import register_named

    if name is None:
        return _list_registers(asked.as_json)
    chosen = register_named(name)
    if out:
        suffix_of(out)
    with asked.question("Replaying the record") as question:
        made = extract(chosen, *question)
    table = made.as_table()
    if out:
        write_tables([table], out)
    if asked.as_json:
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
