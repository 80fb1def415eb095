"""What no relay shows: the registers, kept in whole minutes, and the axle counters' own logs."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from railtwin.infra.readers.forms import logger, station, trains
from railtwin.infra.readers.forms.base import Form
from railtwin.simulator.draft import Note
from railtwin.simulator.field import files
from railtwin.simulator.field.spell import Spell

_FORMS: dict[str, Form] = {
    "private_number": trains.PRIVATE_NUMBERS,
    "train": trains.TRAIN_SIGNAL,
    "authority": trains.AUTHORITIES,
    "authority_collected": trains.AUTHORITIES,
    "working": trains.BLOCK_WORKING,
    "axle_count": logger.AXLE_COUNTER_LOG,
    "counter_entry": station.COUNTERS,
    "counter_reading": station.HANDOVERS,
    "crank_handle_entry": station.CRANK_HANDLES,
    "relay_room_entry": station.RELAY_ROOM,
    "notice": station.NOTICES,
    "line_block": station.LINE_BLOCKS,
    "collar": station.COLLARS,
    "slide": station.SLIDES,
    "clamp": station.CLAMPS,
    "clock_check": station.CLOCK_CHECKS,
}
#: The column for each field that a form calls something else.
_COLUMNS = {"giver": "from", "receiver": "to", "movement": "entry"}


def write_up(notes: Iterable[Note], clocks: Spell, zone: ZoneInfo, folder: Path) -> None:
    """One station's notes, by that station's clocks."""
    books: dict[tuple[Path, tuple[str, ...]], list[list[object]]] = defaultdict(list)
    for note in notes:
        if form := _FORMS.get(note.type):
            if form is not logger.AXLE_COUNTER_LOG:
                date, time = files.to_the_second(int(note.at + clocks.registers_fast), zone)[:-3].split()
            else:
                date, time = files.to_the_scan(note.at + clocks.fast, zone).split()
            cells = _cells(note) | {"date": date, "time": time, "station": note.station}
            headings = tuple(column.heading for column in form.columns.values())
            books[folder / f"{note.station}-{form.name}.csv", headings].append(
                [cells.get(key) for key in form.columns]
            )
    for (path, headings), rows in books.items():
        files.append(path, headings, rows)


def _cells(note: Note) -> dict[str, Any]:
    cells = {
        _COLUMNS.get(key, key): ("yes" if value else "no") if isinstance(value, bool) else value
        for key, value in note.fields.items()
    }
    if note.type == "axle_count":
        return cells | {f"axles_{cells['direction']}": cells["axles"]}
    if note.type == "relay_room_entry":
        return cells | {"handed": cells["state"]}
    return cells | {"action": "collected"} if note.type == "authority_collected" else cells
