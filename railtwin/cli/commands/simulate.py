"""`railtwin simulate`."""

import json
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railtwin.cli.options import DEFAULT_STORE, StoreOption
from railtwin.cli.output import progress, say, warn
from railtwin.domain.errors import RailtwinError

if TYPE_CHECKING:
    from railtwin.domain.layout.directory import Directory
    from railtwin.domain.layout.station import Layout
    from railtwin.simulator import Answer

_MOST_DAYS = 3_660


def _directory(store: str) -> "Directory":
    """Bundled stations need no store, and none is made for them."""
    from railtwin.domain.layout.directory import Directory
    from railtwin.infra.journal import Journal
    from railtwin.infra.stations import bundled_layouts

    if "://" not in store and not Path(store).exists():
        return Directory(bundled_layouts())
    with Journal.open(store, create=False) as journal:
        return journal.directory()


def _layout_to_work(directory: "Directory", name: str) -> "Layout":
    """A station that is known only as the far end of a section is worked from the yard at the other end."""
    if (code := directory.resolve(name)) is None:
        hint = f"; did you mean {nearest}?" if (nearest := directory.nearest(name)) else ""
        raise RailtwinError(f"no station {name!r} has a layout{hint}")
    layout = directory.layout(code)
    yards = [it for it in map(directory.layout, layout.neighbours) if it.routes]
    if layout.routes or layout.key_locking or not yards:
        return layout
    warn(f"{code} has no routes of its own, so it is simulated as a neighbour of {yards[0].code}")
    return yards[0]


def _write_key(path: Path, answers: list["Answer"]) -> None:
    lines = (json.dumps(answer._asdict(), default=datetime.isoformat) for answer in answers)
    path.write_text("[\n" + ",\n".join(lines) + "\n]\n", encoding="utf-8")


def simulate(
    station: Annotated[str, typer.Option(metavar="CODE", help="A bundled station, or one in the store.")],
    out: Annotated[Path, typer.Option(metavar="FILE", dir_okay=False, help="The event JSONL to write.")],
    days: Annotated[int, typer.Option(metavar="N", min=1, max=_MOST_DAYS, help="How many days.")] = 1,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same file.")] = 1,
    faults: Annotated[
        bool, typer.Option("--faults", help="Inject faults, and write an answer key beside the file.")
    ] = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Write simulated traffic for a station and its block sections."""
    from railtwin.simulator import Simulation

    if out.exists() and Path(store).exists() and out.samefile(store):
        raise typer.BadParameter("it is the store", param_hint="--out")
    simulation = Simulation(_layout_to_work(_directory(store), station), seed)
    written = 0
    with out.open("w", encoding="utf-8", newline="\n") as file, progress("Simulating") as show:
        for day in range(days):
            for event in simulation.run(1, faults=faults):
                file.write(event.model_dump_json(exclude_none=True) + "\n")
                written += 1
            show(day + 1, days)
    say(f"{out}: {written:,} simulated events, {simulation.movements:,} movements")
    if faults:
        key = out.with_suffix(".answers.json")
        _write_key(key, simulation.answers)
        say(f"{key}: the answer key, with {len(simulation.answers):,} faults")


def register(app: typer.Typer) -> None:
    app.command()(simulate)
