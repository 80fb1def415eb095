"""The routes that the rows describe."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from railtwin.domain.layout.base import Direction, Lie
from railtwin.domain.layout.yard import Overlap, SignalKind
from railtwin.infra.readers.control_table import cells
from railtwin.infra.readers.control_table.rows import Row
from railtwin.infra.readers.layout_reading import Place, Report
from railtwin.infra.readers.tables import fold

SUBSIDIARY = ("calling_on", "shunt")

_ROUTE_NUMERAL = re.compile(r"\s*\((?:[ivx]+|[a-h])\)$")
_UP_TO = re.compile(r"^(?:up ?)?to +", re.IGNORECASE)
_NAMING = ("route", "button", "line", "exit")
_OVERLAP = ("overlap", "overlap_tracks", "overlap_normal", "overlap_reverse", "overlap_points")


class Spellings:
    """`S1`, `s-1` and `S 1` are one signal, spelled as it is first met."""

    def __init__(self) -> None:
        self._first: dict[tuple[str, str], str] = {}

    def of(self, kind: str, name: str) -> str:
        return self._first.setdefault((kind, re.sub(r"[\s_-]", "", name).upper()), name)

    def in_cell(self, kind: str, cell: str) -> list[str]:
        return [self.of(kind, name) for name in cells.names(cell)]

    def signal(self, cell: str) -> str | None:
        """Of `S-17/SH-117`, the first; of `S-1(ii)`, the signal without its route's numeral."""
        name = _ROUTE_NUMERAL.sub("", re.split(r"/(?=\s*[A-Za-z])", cell)[0]).strip()
        return self.of("signal", name) if name else None


@dataclass(eq=False)
class Entry:
    """One route. A row with tracks but no route's name still shows how the tracks run."""

    place: Place
    name: str | None
    signal: str
    tracks: list[str]
    exit: str | None = None
    button: str | None = None
    line: str | None = None
    kind: SignalKind | None = None
    direction: Direction | None = None
    points: dict[str, Lie] = field(default_factory=dict)
    isolation: dict[str, Lie] = field(default_factory=dict)
    overlaps: list[Overlap] = field(default_factory=list)
    approach: list[str] = field(default_factory=list)
    crank_handles: list[str] = field(default_factory=list)
    gates: list[str] = field(default_factory=list)
    slot: str | None = None
    conflicts: list[str] = field(default_factory=list)


def read_entries(rows: list[Row], spellings: Spellings, report: Report) -> list[Entry]:
    entries: list[Entry] = []
    named: dict[str, Entry] = {}
    signals = {fold(row.cells["signal"]) for row in rows}
    for place, row in _whole_rows(rows):
        with report.faults_at(place):
            entry = _entry(place, _with_exit(row, signals), spellings)
            earlier = named.setdefault(entry.name, entry) if entry.name else entry
            if earlier is entry:
                entries.append(entry)
            elif (earlier.tracks, earlier.points) == (entry.tracks, entry.points):
                earlier.overlaps += [overlap for overlap in entry.overlaps if overlap not in earlier.overlaps]
            else:
                report.remark(
                    place, f"route {entry.name} differs from line {earlier.place.row}, which is kept"
                )
    return entries


def _whole_rows(rows: list[Row]) -> list[Row]:
    """A row with no signal is another route of the signal above, another overlap, or the rest of a row."""
    has_names = any(row.cells[key] for row in rows for key in _NAMING)
    whole: list[Row] = []
    for place, row in rows:
        filled = {key: cell for key, cell in row.items() if cell}
        above = whole[-1].cells if whole else {}
        if not filled:
            continue
        if "signal" in filled or not above:
            whole.append(Row(place, row))
        elif filled.keys() <= set(_OVERLAP):
            whole.append(Row(place, above | {key: row[key] for key in _OVERLAP}))
        elif filled.keys() & _NAMING or not has_names:
            whole.append(Row(place, row | {key: row[key] or above[key] for key in ("signal", "approach")}))
        else:
            whole[-1] = Row(
                whole[-1].place, above | {key: f"{above[key]} {it}" for key, it in filled.items()}
            )
    return whole


def _with_exit(row: dict[str, str], signals: set[str]) -> dict[str, str]:
    """One column may say where every route leads: to a line, or `Up to S-7`."""
    end = _UP_TO.sub("", row["line"])
    is_signal = fold(end) in signals and not end.isdigit()
    return row | {"exit": row["exit"] or end, "line": ""} if end and is_signal else row


def _entry(place: Place, row: dict[str, str], spell: Spellings) -> Entry:
    signal = spell.signal(row["signal"])
    if signal is None:
        raise ValueError("the row has no signal")
    button = row["button"].split("+")[-1].strip()
    entry = Entry(
        place,
        name=_route_name(signal, button, row),
        signal=signal,
        tracks=spell.in_cell("track", row["tracks"]),
        exit=spell.signal(row["exit"]),
        button=button or (row["route"] if re.fullmatch(r"[A-Z]{1,2}\d?", row["route"]) else None),
        line=row["line"] or None,
        kind=stated_kind(row["kind"]) or cells.kind_in(row["description"]),
        direction=stated_direction(row["direction"]) or cells.direction_in(row["description"]),
        points=_lies(spell, row["route_normal"], row["route_reverse"], row["route_points"]),
        isolation=_lies(
            spell,
            row["isolation_normal"],
            row["isolation_reverse"],
            f"{row['isolation_points']}, {row['isolation']}",
        ),
        overlaps=list(_overlaps(row, spell)),
        approach=[
            spell.of("track", it)
            for it in cells.names(row["approach"])
            if cells.is_track(it) or not _is_prose(row["approach"])
        ],
        crank_handles=[
            spell.of("crank handle", f"CH{it}" if it.isdigit() else it)
            for it in cells.names(row["crank_handles"])
        ],
        gates=spell.in_cell("gate", row["gates"]),
        slot=row["slot"] or None,
        conflicts=cells.names(row["conflicts"]),
    )
    if repeated := next((name for name in entry.tracks if entry.tracks.count(name) > 1), None):
        raise ValueError(f"track {repeated} is listed twice; list the tracks once, as a train meets them")
    return entry


def _is_prose(cell: str) -> bool:
    """Such as `Dead approach` or `C1T (120 sec)`."""
    return re.search(r"[a-z]{3}|DEAD|SEC", cell) is not None


def stated_kind(cell: str) -> SignalKind | None:
    kind = cells.kind_in(cell)
    if cell and kind is None:
        raise ValueError(
            "kind is home, starter, advanced starter, stop, automatic, calling-on, shunt or distant, "
            f"not {cell!r}"
        )
    return kind


def stated_direction(cell: str) -> Direction | None:
    direction = cells.direction_in(cell)
    if cell and direction is None:
        raise ValueError(f"a direction is Up or Down, not {cell!r}")
    return direction


def _route_name(signal: str, button: str, row: dict[str, str]) -> str:
    """Signal and button, as a panel's routes are known, unless the table has full names of its own."""
    own = row["route"]
    if ":" in own or (signal in own and own != signal):
        return own
    if numeral := _ROUTE_NUMERAL.search(row["signal"]):
        own = own or numeral[0].strip(" ()")
    last_track = cells.names(row["tracks"])[-1:] or [""]
    return f"{signal}:{button or own or row['line'] or row['exit'] or last_track[0]}"


def _lies(spell: Spellings, normal: str, reverse: str, marked: str) -> dict[str, Lie]:
    listed: list[tuple[str, Lie]] = [
        *((name, "normal") for name in cells.names(normal)),
        *((name, "reverse") for name in cells.names(reverse)),
        *map(cells.point_and_lie, cells.names(marked)),
    ]
    lies: dict[str, Lie] = {}
    for name, lie in listed:
        if lies.setdefault(spell.of("point", name), lie) != lie:
            raise ValueError(f"point {name} is needed both normal and reverse")
    return lies


def _overlaps(row: dict[str, str], spell: Spellings) -> Iterator[Overlap]:
    """Cells may give alternatives with `or`. A cell that gives none holds for all."""
    options = {key: cells.alternatives(row[key]) for key in _OVERLAP}
    count = max(map(len, options.values()))
    if any(len(parts) not in (1, count) for parts in options.values()):
        raise ValueError("the overlap's cells give different numbers of alternatives; give each a row")
    for number in range(count):
        cell = {key: parts[number % len(parts)] for key, parts in options.items()}
        mixed = cells.names(cell["overlap"])
        tracks = [*cells.names(cell["overlap_tracks"]), *filter(cells.is_track, mixed)]
        marked = ",".join([cell["overlap_points"], *(name for name in mixed if not cells.is_track(name))])
        points = _lies(spell, cell["overlap_normal"], cell["overlap_reverse"], marked)
        if tracks or points:
            yield Overlap(points=points, tracks=tuple(spell.of("track", name) for name in tracks))
