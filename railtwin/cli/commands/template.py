from pathlib import Path
from typing import Annotated

import typer

from railtwin.cli.output import print_table, say


def template(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="With none, they are listed.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An .xlsx or .csv file. By default NAME.xlsx.")
    ] = None,
) -> None:
    """Write a blank register, to fill in and ingest."""
    from railtwin.infra.readers.forms import FORMS

    registers = {form.name: form for form in FORMS.values() if form.is_register}
    if name is None:
        rows = ([form.name, form.title, ", ".join(form.columns)] for form in registers.values())
        print_table(["Name", "Register", "Columns"], rows)
        return
    if name not in registers:
        raise typer.BadParameter(f"{name!r} is not one of {', '.join(registers)}", param_hint="NAME")
    path = out or Path(f"{name}.xlsx")
    if path.suffix.lower() not in (".xlsx", ".csv"):
        raise typer.BadParameter("name an .xlsx or .csv file", param_hint="--out")

    from railtwin.infra.readers.templates import write_template

    write_template(registers[name], path)
    say(f"Wrote {path}. Fill it in, then store it with `railtwin ingest`.")
