"""How one layout of a station differs from another."""

from dataclasses import dataclass, field
from typing import Any

from railtwin.domain.layout.directory import Directory
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Millis
from railtwin.infra.readers.layout_reading import some_of

_EQUIPMENT = ("tracks", "points", "signals", "routes", "sections", "gates", "crank_handles", "slots", "lines")
_SETTINGS = {"name": "name", "aliases": "other names", "zone": "time zone", "books": "rule books"}


@dataclass(frozen=True)
class Changes:
    #: As in `2 tracks removed: 1T, 2T`. There are none for a station that had no layout.
    lines: list[str] = field(default_factory=list)
    #: Equipment or an input that the station had is removed or altered, or its time zone is.
    replaces: bool = False
    #: Set if so much is, that the new layout may be another station's.
    doubt: str | None = None


def changes(before: Directory, after: Directory, code: str, at: Millis) -> Changes:
    if code not in before.codes:
        return Changes()
    old, new = before.layout(code, at), after.layout(code, at)
    lines, had, lost = [], 0, 0
    for kind in (*_EQUIPMENT, "inputs"):
        was, now = _by_name(old, kind), _by_name(new, kind)
        removed = [name for name in was if name not in now]
        altered = [name for name in was if now.get(name, was[name]) != was[name]]
        added = [name for name in now if name not in was]
        for verb, names in {"removed": removed, "altered": altered, "added": added}.items():
            if names:
                noun = (kind if names[1:] else kind[:-1]).replace("_", " ")
                lines.append(f"{len(names):,} {noun} {verb}: {some_of(names, 12)}")
        had, lost = had + len(was) * (kind != "inputs"), lost + len(removed + altered) * (kind != "inputs")
    for key, title in _SETTINGS.items():
        if getattr(old, key) != getattr(new, key):
            lines.append(f"{title}: {_said(getattr(old, key))} becomes {_said(getattr(new, key))}")
    if old.thresholds != new.thresholds:
        lines.append("thresholds altered")
    doubt = (
        f"This removes or alters {lost:,} of the {had:,} items in the layout of {code}."
        " Is it another station's?"
    )
    is_remapped = not _by_name(old, "inputs").items() <= _by_name(new, "inputs").items()
    return Changes(lines, lost > 0 or is_remapped or old.zone != new.zone, doubt if 2 * lost > had else None)


def _by_name(layout: Layout, kind: str) -> dict[str, dict[str, Any]]:
    key = "input" if kind == "inputs" else "name"
    return {getattr(it, key): it.model_dump() for it in getattr(layout, kind)}


def _said(value: str | tuple[str, ...] | None) -> str:
    return (", ".join(value) if isinstance(value, tuple) else value) or "none"
