"""A train's one row of the train signal register, as the entries that it holds."""

import re
from collections.abc import Iterator, Mapping

from railtwin.infra.readers import shorthand
from railtwin.infra.readers.base import ParsedRow, ReadOptions
from railtwin.infra.readers.form_entries import RegisterEntries
from railtwin.infra.readers.forms.train_rows import MOVEMENTS, NUMBERS, STAGES, Stage
from railtwin.infra.readers.forms.trains import TRAIN_SIGNAL
from railtwin.infra.readers.tables import Record
from railtwin.infra.readers.times import DAY, Written

_RUNS_THROUGH = re.compile(r"r[./ ]{0,2}t\.?|((run|ran) )?(through|thro'?|thru)|pass(ed)?", re.IGNORECASE)
_ENTRIES = {
    "asked": "line clear enquiry",
    "entering": "train entering section",
    "out": "train out of section",
}
_OF_THE_TRAIN = ("date", "station", "simulated", "zone", "train")
_OF_ITS_MOVEMENT = ("line", "direction", "kind", "complete")


class TrainEntries(RegisterEntries):
    """Each time becomes the row that a register of one entry a row would have, and is read as that."""

    def __init__(self, headings: Mapping[str, str], options: ReadOptions, title: str) -> None:
        """`headings` are in the table's order, from the left."""
        super().__init__(TRAIN_SIGNAL, {key: key for key in TRAIN_SIGNAL.columns}, options, title)
        self._across = headings
        order = list(headings)
        self._stages = sorted((it for it in STAGES if it.key in headings), key=lambda it: order.index(it.key))

    def _entries(self, record: Record) -> list[ParsedRow]:
        cells = self._written_out(self._cells(record))
        if not cells["train"]:
            raise ValueError(f"has nothing under {self._across['train']!r}")
        rows = list(self._entry_rows(cells))
        if not rows:
            raise ValueError("has no time")
        times = _through_midnight([self._time(row) for row in rows])
        self._check_date_still_holds(record, rows[0]["time"], times[0])
        return [
            self._entry(record, written, self._said(row, omitted=True))
            for row, written in zip(rows, times, strict=True)
        ]

    def _entry_rows(self, cells: dict[str, str]) -> Iterator[dict[str, str]]:
        runs_through = any(_RUNS_THROUGH.fullmatch(cells.get(it, "")) for it in MOVEMENTS)
        for stage in self._stages:
            time = "" if _RUNS_THROUGH.fullmatch(cells[stage.key]) else cells[stage.key]
            numbers = {it: cell for it in NUMBERS if (cell := _number(cells.get(f"{stage.key}_{it}", "")))}
            if not time:
                if numbers:
                    raise ValueError(f"has a private number, and no time under {self._across[stage.key]!r}")
                continue
            name = "passed" if runs_through and stage.name in MOVEMENTS else stage.name
            side = self._side(Stage(name, stage.side), cells, numbers)
            if "number" in numbers:
                numbers.setdefault(_whose(name, side), numbers.pop("number"))
            shared = _OF_THE_TRAIN + _OF_ITS_MOVEMENT * (name in MOVEMENTS)
            yield {
                **{key: cells[key] for key in shared if key in cells},
                **numbers,
                "time": time,
                "entry": "line clear" if name == "asked" and numbers else _ENTRIES.get(name, name),
                "section": self._neighbour(side, cells),
                "side": side,
            }

    def _side(self, stage: Stage, cells: dict[str, str], numbers: Mapping[str, str]) -> str:
        """Where the heading does not say, the row may: by its one neighbour, or its one movement."""
        if stage.side or stage.name in MOVEMENTS:
            return stage.side or ("rear" if stage.name == "arrived" else "advance")
        rear, advance = self._named("rear", cells), self._named("advance", cells)
        clues = [(rear, advance), (cells.get("arrived"), cells.get("departed"))]
        if stage.name == "line_clear":
            clues.append((numbers.get("given"), numbers.get("received")))
        for of_rear, of_advance in clues:
            if bool(of_rear) != bool(of_advance):
                return "rear" if of_rear else "advance"
        if cells.get("section") and "number" not in numbers:
            return ""
        raise ValueError(
            f"{self._across[stage.key]!r} may be with the station in rear or in advance;"
            " say in its heading whether it was given or received"
        )

    def _named(self, side: str, cells: dict[str, str]) -> str:
        """A train that starts here may have this station under From."""
        name = cells.get("from" if side == "rear" else "to", "")
        return "" if name and self._options.directory.resolve(name) == self._station(cells) else name

    def _neighbour(self, side: str, cells: dict[str, str]) -> str:
        station, stations = self._station(cells), self._options.stations
        if name := (side and self._named(side, cells)) or self._from_section(side, cells):
            stations.check_is_a_neighbour(station, name)
            return name
        direction = (
            TRAIN_SIGNAL.columns["direction"].choice(cells["direction"]) if cells.get("direction") else ""
        )
        return stations.section_towards(station, direction, coming=side == "rear")

    def _from_section(self, side: str, cells: dict[str, str]) -> str:
        """One section cannot be both where a train came from and where it went; line clear tells which."""
        worked = {it.side for it in self._stages if it.name == "line_clear" and it.side and cells[it.key]}
        if cells.get("section") and len(worked) > 1:
            raise ValueError("has line clear from both sides and one section; give From and To")
        return cells.get("section", "") if worked <= {side} else ""


def _number(cell: str) -> str:
    return cell and shorthand.private_number(shorthand.whole_number(cell))


def _whose(stage: str, side: str) -> str:
    """A lone number is the sender's: line clear and arrival go to the rear, departure to the advance."""
    goes_to = "advance" if stage in ("entering", "departed", "passed") else "rear"
    return "given" if side == goes_to else "received"


def _through_midnight(times: list[Written]) -> list[Written]:
    """The row's date is that of its earliest time, and a train is dealt with in less than half a day."""
    latest = max(times, key=lambda it: it.clock)
    return [
        it._replace(day=it.day.later(1))
        if it.day == latest.day and latest.clock - it.clock > DAY // 2
        else it
        for it in times
    ]
