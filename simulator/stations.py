"""Random stations, written as a signal engineer's control table and read back as any other would be."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Literal, NamedTuple, get_args

from railtwin.domain.layout.station import Layout
from railtwin.infra.readers.control_table import build_layout, read_sheets
from railtwin.infra.readers.layout_reading import Report
from railtwin.simulator.field import files

Style = Literal["single", "double", "automatic"]
STYLES: tuple[Style, ...] = get_args(Style)

_HEADINGS = {
    "routes": (
        *("Signal", "Description", "Route", "Line", "Exit signal", "Points normal", "Points reverse"),
        *("Tracks", "Overlap", "Approach", "Crank handles", "Gates"),
    ),
    "sections": (
        *("Neighbour", "Line", "Last stop signal", "First stop signal"),
        *("Their last stop signal", "Their first stop signal"),
    ),
    "signals": ("Signal", "Kind", "Direction", "Repeats"),
    "gates": ("Gate", "Sections", "Telephones", "Interlocked"),
    "tracks": ("Track", "Length (m)"),
}


@dataclass
class ControlTable:
    code: str
    sheets: dict[str, list[Sequence[str]]] = field(default_factory=lambda: {name: [] for name in _HEADINGS})

    def write(self, folder: Path) -> None:
        title = f"{self.code}: an example control table, made by the simulator. No such station exists."
        for name, rows in self.sheets.items():
            if rows:
                files.append(folder / f"{name}.csv", _HEADINGS[name], rows, title)

    def layout(self) -> Layout:
        report = Report()
        with TemporaryDirectory() as folder:
            self.write(Path(folder))
            layout = build_layout(
                read_sheets(sorted(Path(folder).iterdir()), report), self.code, str.upper, report
            )
        assert layout, report.faults
        return layout


class _Road(NamedTuple):
    """A running line. The main line has turnout 0."""

    name: str
    turnout: int
    tracks: tuple[str, ...]


class _Throat(NamedTuple):
    """The track at one end of the lines, from the block section inwards, and a ladder of turnouts."""

    outer: tuple[str, ...]
    inner: str
    points: tuple[str, ...]
    crank_handle: str
    gate: str

    def lies(self, road: _Road) -> dict[str, str]:
        met = self.points[: road.turnout or None]
        return dict.fromkeys(met, "N") | ({met[-1]: "R"} if road.turnout else {})

    def point_tracks(self, road: _Road) -> list[str]:
        return [f"{point}T" for point in self.lies(road)]


class _Surveyor:
    def __init__(self, seed: int) -> None:
        self.table = ControlTable(f"SIM{seed % 1_000_000}")
        self._chance = chance = Random(f"station {seed}")
        self._points = iter(range(chance.choice((11, 51, 101, 201)), 999, chance.choice((1, 2))))
        self._signals = {"Down": iter(range(1, 99, 2)), "Up": iter(range(2, 99, 2))}
        self._throats, self._lines = iter(range(1, 9)), iter(range(1, 9))
        self._has = {it: chance.random() < 0.6 for it in ("calling-on", "distant", "crank", "two berths")}

    def single(self) -> None:
        roads = self._roads(self._chance.randint(1, 3))
        west, east = self._throat(roads), self._throat(roads)
        down, up = self._signal("Down", west, roads, east, 2), self._signal("Up", east, roads, west, 2)
        self._sections("single", down, up)

    def double(self) -> None:
        ends = []
        for direction in ("Down", "Up"):
            roads = self._roads(self._chance.randint(1, 2))
            ends.append(self._signal(direction, self._throat(roads), roads, self._throat(roads), 1))
        self._sections("double", *ends)

    def automatic(self) -> None:
        """Plain line, where each signal's section begins with the overlap of the one before."""
        for direction, first in (("Down", 101), ("Up", 202)):
            numbers = range(first, first + 2 * self._chance.randint(3, 5), 2)
            for number in numbers:
                rear, ahead = self._track(f"{number - 2}BT", 350, 500), self._track(f"{number}BT", 350, 500)
                tracks = f"{self._track(f'{number}AT', 150, 200)}, {ahead}"
                onward = (f"A-{number + 2}", f"{number + 2}AT") if number + 2 in numbers else ("", "")
                row = (f"A-{number}", f"{direction} automatic", "", "", onward[0], "", "", tracks, onward[1])
                self.table.sheets["routes"].append((*row, rear, "", ""))

    def _track(self, name: str, shortest: int, longest: int) -> str:
        metres, measured = self._chance.randint(shortest, longest), self.table.sheets["tracks"]
        if all(track != name for track, _ in measured):
            measured.append((name, str(metres)))
        return name

    def _roads(self, loops: int) -> list[_Road]:
        parts = ("A", "B") if self._has["two berths"] else ("",)
        shortest, longest = 700 // len(parts), 800 // len(parts)
        return [
            _Road(str(line), turnout, tuple(self._track(f"0{line}{it}T", shortest, longest) for it in parts))
            for turnout, line in zip(range(loops + 1), self._lines, strict=False)
        ]

    def _throat(self, roads: list[_Road]) -> _Throat:
        number = next(self._throats)
        points = tuple(str(next(self._points)) for _ in roads[1:])
        for point in points:
            self._track(f"{point}T", 45, 110)
        return _Throat(
            (self._track(f"C{number}T", 65, 400), self._track(f"H{number}T", 120, 200)),
            self._track(f"X{number}T", 100, 250),
            points,
            f"CH{number}" if self._has["crank"] else "",
            f"LC-{20 + number}" if self._chance.random() < 0.35 else "",
        )

    def _signal(
        self, direction: str, near: _Throat, roads: list[_Road], far: _Throat, ways: int
    ) -> tuple[str, str]:
        """One direction's routes, on lines worked in so many `ways`. Gives its first and last signals."""
        home, *starters, advanced = (f"S-{next(self._signals[direction])}" for _ in range(len(roads) + 2))
        order = -1 if ways == 2 and direction == "Up" else 1
        calling_on = [(f"CO{home[1:]}", "calling-on")] if self._has["calling-on"] else []
        for signal, kind in ((home, "home"), *calling_on):
            for road, starter in zip(roads, starters, strict=True):
                tracks = (near.outer[1], near.inner, *near.point_tracks(road), *road.tracks[::order])
                beyond = (*far.point_tracks(road)[::-1], *map("".join, far.lies(road).items()))
                overlap = ", ".join(beyond) if kind == "home" else "Nil"
                start = (
                    signal,
                    f"{direction} {kind}",
                    chr(ord("A") + int(road.name) - 1),
                    road.name,
                    starter,
                )
                self._route(start, near, road, tracks, overlap, near.outer[0])
        for road, starter in zip(roads, starters, strict=True):
            start = (starter, f"{direction} starter", f"{direction[0]}X", "", advanced)
            tracks = (*far.point_tracks(road)[::-1], far.inner)
            self._route(start, far, road, tracks, "Nil", ", ".join(road.tracks[::order]))
        last = (advanced, f"{direction} advanced starter", f"{direction[0]}Z", "", "", "", "")
        self.table.sheets["routes"].append((*last, ", ".join(far.outer[::-1][:ways]), "Nil", "Nil", "", ""))
        if self._has["distant"]:
            self.table.sheets["signals"].append((f"D{home[1:]}", "Distant", direction, home))
        return home, advanced

    def _route(
        self,
        start: Sequence[str],
        over: _Throat,
        road: _Road,
        tracks: Sequence[str],
        overlap: str,
        approach: str,
    ) -> None:
        lies = over.lies(road)
        normal, reverse = (", ".join(it for it in lies if lies[it] == lie) for lie in "NR")
        row = (*start, normal, reverse, ", ".join(tracks), overlap, approach, over.crank_handle, over.gate)
        self.table.sheets["routes"].append(row)

    def _sections(self, line: str, down: tuple[str, str], up: tuple[str, str]) -> None:
        code = self.table.code
        for neighbour, (home, _), (_, advanced) in ((f"{code}W", down, up), (f"{code}E", up, down)):
            self.table.sheets["sections"].append((neighbour, line, advanced, home, "S-19", "S-18"))
        if self._chance.random() < 0.4:
            sections = [f"{code}-{code}E", f"{code}E-{code}"][: 1 + (line == "double")]
            self.table.sheets["gates"].append(("LC-40", ", ".join(sections), code, "no"))


def random_station(seed: int, style: Style | None = None) -> ControlTable:
    """With no style, odd seeds give a single line and even ones a double, but each tenth is automatic."""
    surveyor = _Surveyor(seed)
    style = style or ("single" if seed % 2 else "double" if seed % 10 else "automatic")
    {"single": surveyor.single, "double": surveyor.double, "automatic": surveyor.automatic}[style]()
    return surveyor.table
