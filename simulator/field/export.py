"""A simulated station's record, as the folder of files that an inquiry would be handed."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from railtwin.domain.errors import WrongCallError
from railtwin.domain.layout.station import Layout
from railtwin.simulator.draft import Worked
from railtwin.simulator.field import books
from railtwin.simulator.field.logger import Logger
from railtwin.simulator.field.spell import Flaw

#: An export has no serial numbers to miss.
FAULTS_NOT_SHOWN = frozenset({"sequence_gap"})


class Export:
    def __init__(self, layout: Layout, folder: Path, seed: int, conditions: Sequence[str] = ()) -> None:
        if layout.key_locking:
            raise WrongCallError(f"{layout.code} is worked by keys, and has no logger to export from")
        self.record_folder = folder / "record"
        self.first_export = self._export_path(layout.code, 1)
        self._layout, self._folder = layout, folder
        self._loggers = [
            Logger(layout, code, seed, conditions, partial(self._export_path, code))
            for code in (layout.code, *layout.neighbours)
        ]

    @property
    def flaws(self) -> list[Flaw]:
        return sorted((flaw for logger in self._loggers for flaw in logger.flaws), key=lambda it: it.start)

    @property
    def rows(self) -> int:
        return sum(logger.rows_written for logger in self._loggers)

    def record(self, worked: Worked) -> None:
        for logger in self._loggers:
            notes = (note for note in worked.notes if note.station == logger.station)
            books.write_up(notes, logger.record(worked), self._layout.tzinfo, self.record_folder)

    def write_input_maps(self) -> dict[str, Path]:
        """Last, when every relay has been met. Gives each station's."""
        paths = {it.station: self._folder / f"{it.station}-inputs.csv" for it in self._loggers}
        for logger in self._loggers:
            logger.write_input_map(paths[logger.station])
        return {code: path for code, path in paths.items() if path.exists()}

    def _export_path(self, station: str, number: int) -> Path:
        return self.record_folder / f"{station}-logger-{number:03}.csv"
