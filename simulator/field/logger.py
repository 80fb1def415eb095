"""One station's data logger, and its exports."""

from collections.abc import Callable, Sequence
from math import inf
from pathlib import Path
from random import Random

from railtwin.domain.layout.station import Layout
from railtwin.simulator.draft import Worked
from railtwin.simulator.field import files
from railtwin.simulator.field.conditions import CONDITIONS, MissingInputs
from railtwin.simulator.field.relays import RelayRoom, Row
from railtwin.simulator.field.spell import Flaw, Spell
from railtwin.simulator.recorders import logger_of

_HEADINGS = ("STATION NAME", "SIGNAL NAME", "SIGNAL STATUS", "SIGNAL TIME")
_MAP_HEADINGS = ("input", "kind", "name", "up_means", "section")


class Logger:
    """Each condition draws on chances of its own, so that the trains are the same under all of them."""

    def __init__(
        self,
        layout: Layout,
        station: str,
        seed: int,
        conditions: Sequence[str],
        path_of: Callable[[int], Path],
    ) -> None:
        self.station = station
        self.flaws: list[Flaw] = []
        self.rows_written = 0
        self._zone = layout.tzinfo
        self._path_of = path_of
        self._export = 1
        self._room = RelayRoom(layout, station, Random(f"{station} {seed}"))
        self._inputs: dict[str, bool] | None = None
        source, at_neighbour = logger_of(station), station != layout.code
        self._conditions = [
            CONDITIONS[name](source, Random(f"{station} {seed} {name}"), at_neighbour=at_neighbour)
            for name in conditions
        ]

    def record(self, worked: Worked) -> Spell:
        notes = [note for note in worked.notes if note.station == self.station]
        is_first = self._inputs is None
        if self._inputs is None:
            self._room.work(note for note in notes if note.at == worked.start)
            notes = [note for note in notes if note.at > worked.start]
            self._inputs = dict(self._room.state)
        rows = self._room.work(notes)
        spell = Spell(worked.start, worked.end, self._room.contacts, self._inputs, rows, is_first)
        spell.automatic_stems = self._room.automatic_stems
        for condition in self._conditions:
            condition.spoil(spell)
        if is_first and not any(
            it.erases and it.start == spell.start and not it.inputs for it in spell.flaws
        ):
            spell.rows[:0] = [Row(spell.start, relay, up) for relay, up in spell.before.items()]
        self._inputs = spell.state_at(inf)
        self.flaws += spell.flaws
        self._write(spell)
        return spell

    def write_input_map(self, path: Path) -> None:
        """Of the wired relays that have no standard name."""
        unwired = {name for it in self.flaws if it.condition == MissingInputs.name for name in it.inputs}
        contacts = self._room.contacts.items()
        if rows := [(name, *it.mapped) for name, it in contacts if it.mapped and name not in unwired]:
            files.append(path, _MAP_HEADINGS, rows, f"The input map of {self.station}'s simulated logger")

    def _write(self, spell: Spell) -> None:
        rows = [row for row in spell.rows if not row.lost]
        if spell.cut:
            self._append(spell, [row for row in rows if row.at < spell.cut.ends])
            self._export += 1
            rows = [row for row in rows if row.at >= spell.cut.resumes]
        self._append(spell, rows)

    def _append(self, spell: Spell, rows: list[Row]) -> None:
        def stamp(row: Row) -> str:
            at = row.at + row.fast + spell.fast
            if spell.whole_seconds:
                return files.to_the_second(int(at), self._zone)
            return files.to_the_scan(at, self._zone)

        if rows:
            cells = [(self.station, row.relay, "UP" if row.up else "DN", stamp(row)) for row in rows]
            files.append(self._path_of(self._export), _HEADINGS, cells)
            self.rows_written += len(rows)
