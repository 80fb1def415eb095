from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from railtwin.cli.options import DEFAULT_STORE, JsonOption, StoreOption
from railtwin.cli.output import print_json, progress, say, warn
from railtwin.cli.reading import (
    ByOption,
    ColumnOption,
    DateOrderOption,
    EncodingOption,
    HoursOption,
    MissingSourceOption,
    MissingStationOption,
    MixSimulatedOption,
    ZoneOption,
    named_columns,
)
from railtwin.cli.stores import store_or_empty

if TYPE_CHECKING:
    from railtwin.infra.ingest.summary import Summary


def ingest(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files, archives or folders.")],
    station: MissingStationOption = None,
    source: MissingSourceOption = None,
    train: Annotated[
        str | None, typer.Option(metavar="NUMBER", help="For a locomotive's speed record: its train.")
    ] = None,
    tz: ZoneOption = None,
    date_order: DateOrderOption = None,
    hours: HoursOption = None,
    encoding: EncodingOption = None,
    column: ColumnOption = None,
    skip_bad: Annotated[
        bool, typer.Option("--skip-bad", help="Store the good rows, and keep the broken ones for review.")
    ] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would be stored.")] = False,
    mix_simulated: MixSimulatedOption = False,
    adopt: Annotated[
        bool, typer.Option("--adopt", help="Take a bundle's layouts and corrections into a store in use.")
    ] = False,
    draft_maps: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Write input maps to fill in, for contacts not understood."),
    ] = None,
    replace: Annotated[
        list[str] | None,
        typer.Option(
            metavar="INGEST", help="Retract this ingest once the files are stored. Repeat it for each."
        ),
    ] = None,
    name: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="For a layout in an archive: the name that exports use."),
    ] = None,
    by: ByOption = None,
    as_json: JsonOption = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Store events, exports, registers, speed records, TD recordings or a bundle: all of them, or none."""
    from railtwin.application import evidence
    from railtwin.application.deliveries import deliver
    from railtwin.infra.journal import Journal
    from railtwin.infra.readers.base import ReadOptions
    from railtwin.projections.quality_report import coverage

    columns = named_columns(column)
    with store_or_empty(store, quietly=True) if dry_run else Journal.open(store) as journal:
        reading = ReadOptions(
            journal.directory(),
            station,
            source,
            tz,
            date_order,
            columns,
            encoding=encoding,
            hours=hours,
            train=train,
        )
        options = evidence.IngestOptions(skip_bad, dry_run, mix_simulated, adopt=adopt, by=by)

        def tell(summaries: list["Summary"]) -> None:
            _show(summaries, as_json, dry_run)
            _write_drafts(summaries, draft_maps)

        def assess(quality: list[dict[str, Any]]) -> None:
            for it in quality:
                say(f"{it['source']}: {coverage(it)} covered; flaws: {it['summary'] or 'none found'}")

        deliver(
            journal,
            files,
            options,
            reading,
            progress,
            tell,
            replacing=replace or (),
            name=name,
            when_rehearsed=assess if dry_run and not as_json else None,
        )


def _show(summaries: list["Summary"], as_json: bool, dry_run: bool) -> None:
    if as_json:
        print_json([summary.as_json() for summary in summaries])
    for summary in summaries:
        if not as_json:
            say(*_lines(summary, dry_run))
        for warning in summary.warnings:
            warn(f"{summary.file}: {warning}")


def _lines(it: "Summary", dry_run: bool) -> Iterator[str]:
    if it.already_stored:
        outcome = f"already stored as ingest {it.ingest}"
    elif it.ingest:
        outcome = f"stored as ingest {it.ingest}"
    else:
        outcome = "dry run, nothing stored" if dry_run else "nothing to store"
    yield f"{it.file} ({it.format}{', simulated' * it.simulated}): {outcome}"
    if it.read:
        yield (
            f"  {it.read:,} read: {it.new:,} new, {it.duplicate:,} duplicate, {it.rejected:,} rejected;"
            f" {it.not_understood:,} not understood"
        )
    if it.period:
        more = f" and {len(it.stations) - 8:,} more" if len(it.stations) > 8 else ""
        yield f"  stations: {', '.join(it.stations[:8])}{more}"
        yield f"  period: {it.period[0]} to {it.period[1]}"
        yield f"  gaps in serial numbers: {it.gaps:,}"
        yield from (f"    {gap}" for gap in it.first_gaps)
    yield from (f"  rejected {row}" for row in it.first_rejected)
    if it.rejected and it.ingest:
        yield f"  to review the rejected rows: railtwin rejected {it.ingest}"
    yield from (f"  {remark}" for remark in it.remarks)


def _write_drafts(summaries: list["Summary"], folder: Path | None) -> None:
    from railtwin.infra.ingest.summary import draft_maps
    from railtwin.infra.outputs import write_whole

    drafts = draft_maps(summaries)
    if folder is None:
        if drafts:
            warn("add --draft-maps FOLDER for input maps to fill in, then use `railtwin layout add`")
        return
    for name, draft in drafts.items():
        folder.mkdir(parents=True, exist_ok=True)
        path = folder / name
        if path.exists():
            warn(f"{path} is left as it is: it may have been filled in")
        else:
            write_whole(path, draft.encode("utf-8-sig"))
            warn(f"fill in {path}, then use `railtwin layout add`")
