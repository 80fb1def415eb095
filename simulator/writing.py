"""A simulation written to disk, with its ground truth beside it."""

import json
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from math import ceil, inf
from pathlib import Path
from secrets import token_hex
from typing import Any

from railtwin.domain.errors import WrongCallError
from railtwin.domain.layout.station import Layout
from railtwin.infra.outputs import replacing, write_whole
from railtwin.infra.progress import ProgressReport
from railtwin.simulator.draft import Worked
from railtwin.simulator.field.export import FAULTS_NOT_SHOWN, Export
from railtwin.simulator.field.spell import Flaw
from railtwin.simulator.simulation import Answer, Simulation
from railtwin.simulator.stations import ControlTable
from railtwin.simulator.truth import Passing, passings_in

_TABLE = "control-table"


@dataclass
class Written:
    """What was written, and what truly happened."""

    #: Events, or rows of the loggers' exports.
    rows: int = 0
    movements: int = 0
    #: What `layout add` is to be given, in this order, with the station of each.
    layouts: list[tuple[str, Path]] = field(default_factory=list)
    #: What `ingest` is to be given.
    evidence: list[Path] = field(default_factory=list)
    passings: list[Passing] = field(default_factory=list)
    faults: list[Answer] = field(default_factory=list)
    flaws: list[Flaw] = field(default_factory=list)


class Writer:
    """For one run of one station: a known one, or a random one that is written out with its record."""

    def __init__(
        self,
        station: Layout | ControlTable,
        seed: int,
        days: float,
        *,
        faults: bool,
        show: ProgressReport | None = None,
    ) -> None:
        self._table = station if isinstance(station, ControlTable) else None
        self.layout = station.layout() if isinstance(station, ControlTable) else station
        self._simulation = Simulation(self.layout, seed)
        self._seed, self._days, self._show = seed, days, show
        self._faults = list(self._simulation.faults) if faults else []
        self._written = Written()

    def events(self, out: Path) -> Written:
        written = self._written
        if self._table:
            _claim(table := out.with_suffix(".control-table"))
        with replacing(out) as file:
            for worked in self._workings(self._faults):
                for event in self._simulation.recorders.record(worked.notes):
                    file.write(event.model_dump_json(exclude_none=True).encode() + b"\n")
                    written.rows += 1
        if self._table:
            with _filling(table) as draft:
                self._table.write(draft)
            written.layouts = [(self.layout.code, table)]
        written.evidence = [out]
        if self._faults:
            _write_json(out.with_suffix(".answers.json"), _listed(it._asdict() for it in written.faults))
        return written

    def export(self, out: Path, conditions: Sequence[str] = ()) -> Written:
        """Into a folder. A name that ends in `.csv` is the logger's export, with the folder beside it."""
        written, first = self._written, out if out.suffix.lower() == ".csv" else None
        folder = out.with_suffix("") if first else out
        _claim(folder)
        with _filling(folder) as draft:
            export = Export(self.layout, draft, self._seed, conditions)
            if self._table:
                (draft / _TABLE).mkdir()
                self._table.write(draft / _TABLE)
                written.layouts = [(self.layout.code, folder / _TABLE)]
            for worked in self._workings([it for it in self._faults if it not in FAULTS_NOT_SHOWN]):
                export.record(worked)
            written.layouts += [(code, folder / it.name) for code, it in export.write_input_maps().items()]
            written.rows, written.flaws = export.rows, export.flaws
            self.write_truth(draft / "truth.json")
            if first and export.first_export.exists():
                _move(export.first_export, first)
                written.evidence.append(first)
        written.evidence.append(folder / export.record_folder.name)
        return written

    def write_truth(self, path: Path) -> None:
        written = self._written
        parts = {
            "simulated": "true",
            "lengths_m": json.dumps(self._simulation.railway.yard.lengths),
            "passings": _listed(it._asdict() for it in written.passings),
            "faults": _listed(it._asdict() for it in written.faults),
            "flaws": _listed(map(self._dated, written.flaws)),
        }
        _write_json(path, "{\n" + ",\n".join(f'"{key}": {text}' for key, text in parts.items()) + "\n}")

    def _workings(self, faults: Collection[str]) -> Iterable[Worked]:
        simulation, written, days = self._simulation, self._written, self._days
        for day in range(ceil(days)):
            for worked in simulation.workings(min(1, days - day), faults):
                written.passings += passings_in(worked, self.layout)
                yield worked
            if self._show:
                self._show(day + 1, ceil(days))
        written.movements, written.faults = simulation.movements, simulation.answers

    def _dated(self, flaw: Flaw) -> dict[str, Any]:
        start, end = (
            datetime.fromtimestamp(round(at, 3), self.layout.tzinfo) if at < inf else None
            for at in (flaw.start, flaw.end)
        )
        return flaw._asdict() | {"start": start, "end": end, "fast": round(flaw.fast, 3)}


def _claim(folder: Path) -> None:
    """Files of an earlier run, or anyone's own, would be taken for part of this record."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise WrongCallError(f"{folder} is there already, and is not an empty folder; give another --out")


@contextmanager
def _filling(folder: Path) -> Iterator[Path]:
    """A draft, whose files go into the folder if the block ends well. Half a record would pass for whole."""
    is_new = not folder.exists()
    draft = folder / f".railtwin-{token_hex(6)}"
    draft.mkdir(parents=True)
    try:
        yield draft
        for path in list(draft.iterdir()):
            path.rename(folder / path.name)
    finally:
        shutil.rmtree(draft)
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def _move(source: Path, target: Path) -> None:
    with source.open("rb") as content, replacing(target) as file:
        shutil.copyfileobj(content, file)
    source.unlink()


def _listed(items: Iterable[Mapping[str, Any]]) -> str:
    """One to a line, to be searched."""
    return "[\n" + ",\n".join(json.dumps(item, default=datetime.isoformat) for item in items) + "\n]"


def _write_json(path: Path, text: str) -> None:
    write_whole(path, f"{text}\n".encode())
