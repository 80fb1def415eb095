"""`railtwin simulate`."""

import shlex
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railtwin.cli.options import DEFAULT_STORE, StoreOption
from railtwin.cli.output import progress, say, warn
from railtwin.cli.stores import code_with_layout, store_if_any

if TYPE_CHECKING:
    from railtwin.domain.layout.directory import Directory
    from railtwin.domain.layout.station import Layout
    from railtwin.simulator.stations import ControlTable
    from railtwin.simulator.writing import Written

_MOST_DAYS = 3_660


class Format(StrEnum):
    EVENTS = "events"
    EXPORT = "export"


def _layout_to_work(directory: "Directory", name: str) -> "Layout":
    """A station that is known only as the far end of a section is worked from the yard at the other end."""
    code = code_with_layout(directory, name)
    layout = directory.layout(code)
    yards = [it for it in map(directory.layout, layout.neighbours) if it.routes]
    if layout.routes or layout.key_locking or not yards:
        return layout
    warn(f"{code} has no routes of its own, so it is simulated as a neighbour of {yards[0].code}")
    return yards[0]


def _station(name: str, seed: int, store: str) -> "Layout | ControlTable":
    from railtwin.simulator.stations import STYLES, random_station

    styles = {"random": None} | {f"random-{style}": style for style in STYLES}
    with store_if_any(store) as (_, directory):
        if name.lower() in styles and directory.resolve(name) is None:
            return random_station(seed, styles[name.lower()])
        return _layout_to_work(directory, name)


def _say_how_to_load(written: "Written") -> None:
    commands = [["layout", "add", str(path), "--station", code] for code, path in written.layouts]
    say("To load it:")
    for command in (*commands, ["ingest", *map(str, written.evidence)]):
        typer.echo(f"  railtwin {shlex.join(command)}")


def simulate(
    station: Annotated[
        str,
        typer.Option(
            metavar="CODE",
            help="A bundled station, or one in the store; or random, random-single, random-double or "
            "random-automatic, for one made from the seed.",
        ),
    ],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The event JSONL to write; for an export, a new folder.")
    ],
    days: Annotated[int, typer.Option(metavar="N", min=1, max=_MOST_DAYS, help="How many days.")] = 1,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same file.")] = 1,
    faults: Annotated[
        bool, typer.Option("--faults", help="Inject faults, and write an answer key beside the file.")
    ] = False,
    form: Annotated[
        Format, typer.Option("--format", help="Events; or relays and registers, as they come from the field.")
    ] = Format.EVENTS,
    conditions: Annotated[
        list[str] | None,
        typer.Option(metavar="LIST", help="For an export: its flaws, such as restart,lost-rows; or all."),
    ] = None,
    truth: Annotated[
        Path | None,
        typer.Option(metavar="FILE", dir_okay=False, help="Where to write every passing's true outcome."),
    ] = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Write simulated traffic for a station and its block sections."""
    from railtwin.simulator.field.conditions import conditions_named
    from railtwin.simulator.writing import Writer

    flaws = conditions_named(",".join(conditions or ()))
    for path, option in ((out, "--out"), (truth, "--truth")):
        if path and path.exists() and Path(store).exists() and path.samefile(store):
            raise typer.BadParameter("it is the store", param_hint=option)
    if truth and truth.resolve() == out.resolve():
        raise typer.BadParameter("it is the same as --out", param_hint="--truth")
    if form is Format.EVENTS and flaws:
        raise typer.BadParameter(
            "they are those of an export: add --format export", param_hint="--conditions"
        )
    if form is Format.EVENTS and out.is_dir():
        raise typer.BadParameter("it is a folder", param_hint="--out")
    where = _station(station, seed, store)
    with progress("Simulating") as show:
        writer = Writer(where, seed, days, faults=faults, show=show)
        written = writer.export(out, flaws) if form is Format.EXPORT else writer.events(out)
    if truth:
        writer.write_truth(truth)
    what = "relay rows" if form is Format.EXPORT else "events"
    say(f"{out}: {written.rows:,} simulated {what}, {written.movements:,} movements")
    if faults and form is Format.EVENTS:
        say(f"{out.with_suffix('.answers.json')}: the answer key, with {len(written.faults):,} faults")
    if written.layouts:
        _say_how_to_load(written)
