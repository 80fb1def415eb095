"""Which station a file means by a name, the zone of its times, and how its layout spells things."""

import re
import unicodedata
from datetime import tzinfo
from functools import lru_cache
from typing import Literal, TypeAlias
from zoneinfo import ZoneInfo

from railtwin.domain.errors import BadInputError
from railtwin.domain.layout.block import Section
from railtwin.domain.layout.contents import known_zone
from railtwin.domain.layout.directory import Directory
from railtwin.domain.layout.station import Layout

#: Tells the two sections of a double line apart.
Way: TypeAlias = Literal["leaving", "coming", "up", "down"]

_EQUIPMENT_SUFFIX = re.compile(r"(?<=\w)[\s_-]+(RRI|PI|EI|SSI|DL|RTU)\d*$")
_NAMES_REMEMBERED = 20_000


def _bare(name: str) -> str:
    return re.sub(r"[\s._-]+", "", name.upper())


def _ends(section: str) -> list[str]:
    return re.split(r"\s*[-–/]\s*", unicodedata.normalize("NFKC", section[:300]).upper().rstrip(". "))


def _ways_of(section: Section, layout: Layout) -> set[str | None]:
    """How the trains of one line of a double line run, as this station sees them."""
    if section.line != "double":
        return set()
    is_leaving = section.ends[0].station == layout.code
    name = section.ends[0].last_stop_signal if is_leaving else section.ends[1].first_stop_signal
    signal = layout.signal.get(name or "")
    return {"leaving" if is_leaving else "coming", signal.direction if signal else None}


class Stations:
    def __init__(self, directory: Directory, given: str | None, zone: str | None) -> None:
        self._directory = directory
        self._given = directory.code_of(given) if given else None
        self._zone = zone
        self.code = lru_cache(_NAMES_REMEMBERED)(self._code)
        self.zone = lru_cache(_NAMES_REMEMBERED)(self._zone_of)

    def _code(self, name: str) -> str:
        """A row that names no station is of the one that the user gave."""
        if not name.strip():
            if self._given is None:
                raise ValueError("names no station; give one with --station")
            return self._given
        name = unicodedata.normalize("NFKC", name[:300]).rstrip(". ") or name
        if known := self._directory.resolve(name):
            return known
        unknown = self._directory.code_of(name)
        if self._given and re.match(rf"{re.escape(self._given)}[\s_-]", unknown):
            return self._given
        return _EQUIPMENT_SUFFIX.sub("", unknown)

    def spelling(self, station: str, kind: str, name: str, way: Way | None = None) -> str:
        """A register's `S1` or `Birari` as the layout has it. What the layout lacks stays as written."""
        layout, name = self._directory.layout(station), name[:300]
        if kind == "section":
            return self._section(layout, name, way)
        if kind == "party":
            return self._party(name) or self.spelling(station, "gates", name)
        spellings = [item.name for item in getattr(layout, kind)]
        bare = [_bare(name), _bare(f"LC{name}")] if kind == "gates" else [_bare(name)]
        matches = [it for it in spellings if _bare(it) in bare]
        return matches[0] if len(matches) == 1 else name

    def check_is_a_neighbour(self, station: str, name: str) -> None:
        """A register's From may be where the train began. A layout with no sections cannot tell."""
        layout = self._directory.layout(station)
        ends = {self._party(end) or end for end in _ends(name)}
        is_known = any(_bare(it.name) == _bare(name) for it in layout.sections) or ends & set(
            layout.neighbours
        )
        if layout.sections and not is_known:
            neighbours = ", ".join(sorted(layout.neighbours))
            raise ValueError(f"{name[:60]!r} is not one of {station}'s neighbours, which are {neighbours}")

    def section_towards(self, station: str, direction: str, *, coming: bool) -> str:
        """The one section that trains of this direction come from, or leave by; else empty."""
        layout, found = self._directory.layout(station), []
        for section in layout.sections:
            end = section.end_at(station)
            name = end and (end.first_stop_signal if coming else end.last_stop_signal)
            if (signal := layout.signal.get(name or "")) and signal.direction == direction:
                found.append(section.name)
        return found[0] if len(found) == 1 else ""

    def _party(self, name: str) -> str | None:
        """Stricter than `code`: `UDPR gate` is not the station."""
        plain = _EQUIPMENT_SUFFIX.sub("", re.sub(r"^A?SM[\s/]+", "", name.upper()))
        code = self._directory.resolve(plain)
        shorter = re.sub(r"[\s_-]*[^\s_-]+$", "", plain.removesuffix(" JN"))
        return code if code and self._directory.resolve(shorter) != code else None

    def _section(self, layout: Layout, name: str, way: Way | None) -> str:
        if named := next((it.name for it in layout.sections if _bare(it.name) == _bare(name)), None):
            return named
        ends = [self._party(end) or end for end in _ends(name)]
        others = [end for end in ends if end != layout.code]
        if len(others) != 1:
            return name
        sections = [it for it in layout.sections if it.other_end(layout.code).station == others[0]]
        between = [it.name for it in sections]
        if len(sections) > 1 and way and len(ends) == 1:
            sections = [it for it in sections if way in _ways_of(it, layout)]
        if len(sections) == 1:
            return sections[0].name
        if between and len(ends) == 1:
            raise ValueError(
                f"{name!r} may mean section {' or '.join(between)}; name the section, or give the direction"
            )
        return "-".join(ends if len(ends) == 2 else [layout.code, *ends])

    def _zone_of(self, code: str) -> tzinfo:
        if self._zone is None:
            return self._directory.layout(code).tzinfo
        try:
            return ZoneInfo(known_zone(self._zone))
        except ValueError as error:
            raise BadInputError(str(error)) from None
