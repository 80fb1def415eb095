"""The route that one row describes."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

from railtwin.domain.layout.base import Direction, Lie
from railtwin.domain.layout.yard import Overlap, SignalKind
from railtwin.infra.readers.control_table import cells, grammar
from railtwin.infra.readers.control_table.grammar import RouteName, UnreadableError
from railtwin.infra.readers.control_table.route_rows import (
    ISOLATION,
    OVERLAP,
    POINTS,
    signal_in,
    signal_meant,
    tracks_in,
)
from railtwin.infra.readers.control_table.rows import Row
from railtwin.infra.readers.control_table.spellings import Spellings, folded
from railtwin.infra.readers.layout_reading import Note, Place, Report, some_of

SUBSIDIARY = ("calling_on", "shunt")

_UP_TO = re.compile(r"^(?:up ?)?to +", re.IGNORECASE)
_T = TypeVar("_T")


@dataclass(eq=False)
class RouteEntry:
    """One route. A row with tracks but no route's name still shows how the tracks run."""

    row: Row
    name: str | None
    signal: str
    tracks: list[str] = field(default_factory=list)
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
    #: Where it ends, if the table does not give the way there.
    berth: list[str] = field(default_factory=list)
    #: Those of its tracks that are no track circuits.
    uncircuited: list[str] = field(default_factory=list)
    #: Its tracks are listed with `or`.
    has_either_track: bool = False
    #: Each cell that could not be read, with the cause.
    incomplete: list[str] = field(default_factory=list)
    #: It runs on beyond the tracks that could be read.
    is_cut_short: bool = False
    has_unread_points: bool = False
    inferred: str | None = None
    #: The rows that it was read from, each with the overlaps that the row gives.
    rows: list[tuple[Row, list[Overlap]]] = field(default_factory=list)

    @property
    def place(self) -> Place:
        return self.row.place

    @property
    def last_track(self) -> str | None:
        return self.tracks[-1] if self.tracks and not self.is_cut_short else None

    def may_pass_unseen(self, track: str) -> bool:
        """Whether it may run over this track in a way that the readable cells do not show."""
        return self.is_cut_short or (self.has_unread_points and track in self.tracks)

    @property
    def known_overlaps(self) -> list[Overlap]:
        """Those that are known to follow its last track."""
        return self.overlaps if self.last_track else []


def read_entries(rows: list[Row], spell: Spellings, report: Report) -> list[RouteEntry]:
    """One for each row."""
    signals = {folded(name) for row in rows if (name := signal_in(row.cells["signal"]))}
    tracks = {name for row in rows for name in tracks_in(row)}
    entries: list[RouteEntry] = []
    other_controls: dict[str, None] = {}
    for row in rows:
        name, unread = signal_in(row.cells["signal"]), []
        if name is None:
            name, unread = (
                signal_meant(row, rows),
                [row.cannot_read("signal", UnreadableError("it is no signal's name"))],
            )
        if name is None:
            report.inconsistencies.append(Note(row.place, f"the row is left out: {unread[0]}"))
            continue
        reader = _RowReader(RouteEntry(row, None, spell.of("signal", name), incomplete=unread), spell)
        entries.append(entry := reader.read(signals, tracks))
        if twice := [track for track, count in Counter(entry.tracks).items() if count > 1]:
            report.remark(row.place, f"route {entry.name} passes {some_of(twice)} twice")
        other_controls |= dict.fromkeys(reader.other_controls)
    if other_controls:
        report.remark(
            Place(rows[0].place.file), f"these controls are not judged: {some_of([*other_controls])}"
        )
    return entries


class _RowReader:
    def __init__(self, entry: RouteEntry, spell: Spellings) -> None:
        self._entry, self._spell, self._cells = entry, spell, entry.row.cells
        self.other_controls: list[str] = []

    def read(self, signals: Collection[str], tracks: Collection[str]) -> RouteEntry:
        entry, row, spell = self._entry, self._cells, self._spell
        self._read_end(signals)
        self._read_tracks()
        self._read_controls()
        self._read_signal()
        points = self._lies(*POINTS)
        entry.points, entry.has_unread_points = points or {}, points is None
        entry.isolation = self._lies(*ISOLATION) or {}
        entry.overlaps = self._overlaps(tracks)
        entry.approach = spell.tracks(self._cell("approach", grammar.approach_tracks) or ())
        button = row["button"].split("+")[-1].strip()
        is_button = re.fullmatch(r"[A-Z]{1,2}\d?", row["route"]) and folded(row["route"]) not in signals
        entry.name = _route_name(entry, button, grammar.route_name(row["route"]))
        entry.button = button or (row["route"] if is_button else None)
        return entry

    def _cell(self, key: str, read: Callable[[str], _T | None]) -> _T | None:
        """None if it is empty, or cannot be read."""
        try:
            return read(self._cells[key]) if self._cells[key] else None
        except UnreadableError as error:
            self._give_up(key, error)
            return None

    def _give_up(self, key: str, error: UnreadableError) -> None:
        self._entry.incomplete.append(self._entry.row.cannot_read(key, error))

    def _read_signal(self) -> None:
        entry, row = self._entry, self._cells
        entry.kind = (
            self._cell("kind", cells.stated_kind)
            or cells.kind_in(row["description"])
            or ("calling_on" if re.match("miniature|calling", row["aspect"], re.IGNORECASE) else None)
        )
        entry.direction = self._cell("direction", cells.stated_direction) or cells.direction_in(
            row["description"]
        )

    def _read_end(self, signals: Collection[str]) -> None:
        """One column may say where every route leads: to a line, to `MVG UP HOME`, or `Up to S-7`."""
        entry, row = self._entry, self._cells
        end = _UP_TO.sub("", row["line"])
        is_signal = folded(end) in signals and not end.isdigit()
        entry.line = None if is_signal else row["line"] or None

        def exit_signal(cell: str) -> str | None:
            begins = re.split(r"[^A-Za-z\d-]", cell)[0]
            is_a_place = len(re.findall("[A-Za-z]{2,}", cell)) and folded(begins) not in signals
            return None if is_a_place and not signal_in(cell) else self._spell.signal(cell)

        entry.exit = self._cell("exit", lambda cell: exit_signal(_UP_TO.sub("", cell)))
        if is_signal and not row["exit"]:
            entry.exit = self._spell.of("signal", end)

    def _read_tracks(self) -> None:
        entry, spell = self._entry, self._spell
        key = "tracks" if self._cells["tracks"] else "tins"
        parts = grammar.alternatives(self._cells[key])
        entry.has_either_track = len(parts) > 1
        try:
            entry.tracks = spell.tracks(grammar.tracks(" ".join(parts)))
        except UnreadableError as error:
            self._give_up(key, error)
            entry.tracks, entry.is_cut_short = spell.tracks(error.before), True
        berth = spell.tracks(self._cell("berth", grammar.tracks) or ())
        if key == "tins" and berth and entry.last_track:
            entry.inferred = f"{', '.join(berth)} is taken to be the last TIN, {entry.tracks.pop()}"
        entry.uncircuited = entry.tracks[:] if key == "tins" else []
        if entry.inferred or entry.last_track:
            entry.tracks += [name for name in berth if name not in entry.tracks]
        else:
            entry.berth = berth

    def _read_controls(self) -> None:
        entry = self._entry
        handles, gates, self.other_controls = self._cell("controls", grammar.controls) or ([], [], [])
        handles += self._cell("crank_handles", grammar.crank_handles) or ()
        gates += self._cell("gates", grammar.gates) or ()
        entry.crank_handles = [*dict.fromkeys(self._spell.of("crank handle", name) for name in handles)]
        entry.gates = [*dict.fromkeys(self._spell.of("gate", name) for name in gates)]
        entry.slot = self._cell("slot", grammar.slot)

    def _lies(self, *keys: str) -> dict[str, Lie] | None:
        """None, unless all of these cells can be read: half of a route's points would mislead."""
        lies: dict[str, Lie] = {}
        for key in keys:
            try:
                self._add_lies(lies, grammar.points(self._cells[key], _lie_of(key)))
            except UnreadableError as error:
                self._give_up(key, error)
                return None
        return lies

    def _add_lies(self, lies: dict[str, Lie], listed: list[tuple[str, Lie]]) -> None:
        for name, lie in listed:
            if lies.setdefault(self._spell.of("point", name), lie) != lie:
                raise UnreadableError(f"point {name} is needed both normal and reverse")

    def _overlaps(self, known: Collection[str]) -> list[Overlap]:
        """Cells may give alternatives with `or`. A cell that gives none holds for all."""
        options = {key: grammar.alternatives(self._cells[key]) for key in OVERLAP if self._cells[key]}
        count = max(map(len, options.values()), default=0)
        tracks: list[list[str]] = [[] for _ in range(count)]
        lies: list[dict[str, Lie]] = [{} for _ in range(count)]
        for key, parts in options.items():
            try:
                if len(parts) not in (1, count):
                    raise UnreadableError(f"another cell gives {count} alternatives; give each overlap a row")
                for number, (on_rail, points) in enumerate(_of_overlaps(key, parts, count, known)):
                    tracks[number] += self._spell.tracks(on_rail)
                    self._add_lies(lies[number], points)
            except UnreadableError as error:
                self._give_up(key, error)
                return []
        pairs = zip(tracks, lies, strict=True)
        return [
            Overlap(tracks=tuple(on_rail), points=points) for on_rail, points in pairs if on_rail or points
        ]


def _lie_of(key: str) -> Lie | None:
    return "normal" if key.endswith("normal") else "reverse" if key.endswith("reverse") else None


def _of_overlaps(
    key: str, parts: list[str], count: int, known: Collection[str]
) -> Iterator[tuple[list[str], list[tuple[str, Lie]]]]:
    for part in (cells.plain(parts[number % len(parts)]) for number in range(count)):
        if key == "overlap":
            yield grammar.tracks_and_points(part, known)
        elif key == "overlap_tracks":
            yield grammar.tracks(part), []
        else:
            yield [], grammar.points(part, _lie_of(key))


def _route_name(entry: RouteEntry, button: str, own: RouteName) -> str:
    """Signal and button, as a panel's routes are known, unless the table has full names of its own."""
    if ":" in own.label or (entry.signal in own.label and own.label != entry.signal):
        return own.label
    row = entry.row.cells
    told_by = button or own.label or grammar.numeral(row["signal"]) or entry.line
    if not told_by and entry.exit:
        told_by = row["exit"] or _UP_TO.sub("", row["line"])
    return f"{entry.signal}:{told_by or ''.join(entry.tracks[-1:])}"
