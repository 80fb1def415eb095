"""Finds a layout's own spelling for the equipment in a relay's name."""

import re
from collections.abc import Iterable

from railtwin.domain.layout.station import Layout

_IGNORED = re.compile(r"[\s_-]+")
_LEADING_ZEROS = re.compile(r"(?<!\d)0+(?=\d)")
_NUMBERED_SIGNAL = re.compile(r"(S|SH|CO|)(\d.*)")
_TRACK_NAME = re.compile(r".*T\d*")
_POINT_PREFIX = re.compile(r"^PT?(?=\d)")


def fold(name: str) -> str:
    return _IGNORED.sub("", name).upper()


def _ends(point: str) -> list[str]:
    """`211/212` goes by either number, and `202A/B` by `202`, `202A` or `202B`."""
    number = point.removesuffix("A/B")
    return point.split("/") if number == point else [number, f"{number}A", f"{number}B"]


class Spellings:
    """Names by their folded form, and, where only one name would answer to it, by a looser form."""

    def __init__(self, names: Iterable[str], aliases: Iterable[tuple[str, str]] = ()) -> None:
        self._exact = {fold(name): name for name in names}
        self._loose: dict[str, str | None] = {}
        for alias, name in (*self._exact.items(), *aliases):
            loose = _LEADING_ZEROS.sub("", fold(alias))
            self._loose[loose] = name if self._loose.get(loose, name) == name else None

    def find(self, *candidates: str) -> str | None:
        exact = (self._exact.get(candidate) for candidate in candidates)
        loose = (self._loose.get(_LEADING_ZEROS.sub("", candidate)) for candidate in candidates)
        return next(filter(None, (*exact, *loose)), None)


class Equipment:
    """Each method takes what is left of a folded relay name without its suffix.

    It gives the name that the layout or its input map uses, or else the usual way of writing it.
    """

    def __init__(self, layout: Layout) -> None:
        def mapped(kind: str) -> list[str]:
            return [item.name for item in layout.inputs if item.kind == kind]

        points = [*mapped("point"), *layout.point]
        self._names = {
            "track": {*mapped("track"), *layout.track},
            "signal": {*mapped("signal"), *layout.signal},
            "point": set(points),
            "gate": {*mapped("gate"), *layout.gate},
        }
        self._tracks = Spellings([*mapped("track"), *layout.track])
        self._signals = Spellings([*mapped("signal"), *layout.signal])
        self._points = Spellings(points, ((end, name) for name in points for end in _ends(name)))
        self._gates = Spellings([*mapped("gate"), *layout.gate])
        self._handles = Spellings(handle.name for handle in layout.crank_handles)
        self._route_buttons = Spellings(route.button for route in layout.routes if route.button)
        self._signal = layout.signal
        self._sections = layout.sections
        self._station = layout.code

    def names(self, kind: str) -> set[str]:
        return self._names.get(kind, set())

    def has_track(self, stem: str) -> bool:
        return self._tracks.find(stem) is not None

    def track(self, stem: str) -> str:
        usual = stem if _TRACK_NAME.fullmatch(stem) else f"{stem}T"
        return self._tracks.find(f"{stem}T", stem) or usual

    def signal(self, stem: str) -> str:
        if known := self._signals.find(stem, f"S{stem}"):
            return known
        if stem.endswith("CO") and stem != "CO":
            return self.calling_on(stem.removesuffix("CO"))
        numbered = _NUMBERED_SIGNAL.fullmatch(stem)
        return f"{numbered[1] or 'S'}-{numbered[2]}" if numbered else stem

    def calling_on(self, stem: str) -> str:
        """The stem may name the calling-on itself, or the main signal above it."""
        named = self.signal(stem)
        if self.signal_kind(named) == "calling_on":
            return named
        below = (it.name for it in self._signal.values() if it.kind == "calling_on" and it.under == named)
        number = named.removeprefix("S-")
        return next(below, None) or self._signals.find(f"CO{fold(number)}") or f"CO-{number}"

    def signal_kind(self, name: str) -> str | None:
        if name in self._signal:
            return self._signal[name].kind
        return {"CO-": "calling_on", "SH-": "shunt"}.get(name[:3].upper())

    def may_show_double_yellow(self, name: str) -> bool:
        signal = self._signal.get(name)
        return signal is not None and ("YY" in signal.aspects or signal.kind == "distant")

    def point(self, stem: str) -> str:
        number = _POINT_PREFIX.sub("", stem)
        return self._points.find(stem, number) or number

    def gate(self, stem: str) -> str:
        number = stem.removeprefix("LC").removeprefix("LX")
        if not number and len(self._names["gate"]) == 1:
            return min(self._names["gate"])
        return self._gates.find(stem, f"LC{number}", number) or f"LC-{number}".removesuffix("-")

    def crank_handle(self, stem: str) -> str:
        usual = f"CH{stem.removeprefix('CH')}"
        return self._handles.find(stem, usual) or usual

    def route_button(self, stem: str) -> str:
        return self._route_buttons.find(stem) or stem

    def section(self, stem: str, *, leaving: bool | None = None) -> str | None:
        """By its name or its far station. On a double line, `leaving` tells the two directions apart."""
        named = [it.name for it in self._sections if fold(it.name) == stem]
        towards = [
            it.name
            for it in self._sections
            if stem in ("", fold(it.other_end(self._station).station))
            and (it.line == "single" or leaving in (None, it.ends[0].station == self._station))
        ]
        candidates = named or towards
        return candidates[0] if len(candidates) == 1 else None
