"""What a twin keeps when a new layout renames or removes equipment.

Each part forgets the entries of its memory that name what has gone, with their timers, and keeps the rest.
So a part may look up in the layout whatever it remembers.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import fields, is_dataclass, replace
from typing import Any

from pydantic import BaseModel

from railtwin.domain.findings import Finding, Record
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Mark
from railtwin.domain.parts import Aggregate, Part
from railtwin.domain.twin import Snapshot, Twin


def carried_over(old: Twin, parts: Iterable[type[Part]], layout: Layout) -> Snapshot:
    """What was still being judged, and is forgotten, goes to the old twin's output as not judged."""
    snapshot = old.snapshot()
    if not (gone := only_in(old.layout, layout)):
        return snapshot
    parts = [kind for kind in parts if issubclass(kind, Aggregate) or kind.applies_to(old.layout)]
    whole, rest = (Twin(old.layout, parts, old.layouts, snapshot) for _ in range(2))
    lost = {kind.stored_as: _forget(rest[kind], gone) for kind in parts if not kind.outlasts_equipment}
    timers = zip(snapshot["timers"], old.running_timers(), strict=True)
    snapshot = rest.snapshot() | {
        "timers": [
            saved for saved, it in timers if it.part not in lost or not mentions(it.key, lost[it.part])
        ]
    }
    rest = Twin(old.layout, parts, old.layouts, snapshot)
    whole.close()
    rest.close()
    old.output += (_unjudged(it) for it in whole.output if it not in rest.output)
    return snapshot


def only_in(layout: Layout, other: Layout) -> set[str]:
    return {name for _, name in _equipment(layout) - _equipment(other)}


def _equipment(layout: Layout) -> set[tuple[str, str]]:
    """Each piece, by its kind and name."""
    kinds = ("tracks", "lines", "points", "signals", "routes", "crank_handles", "slots", "sections", "gates")
    named = {(kind, it.name) for kind in kinds for it in getattr(layout, kind)}
    return named | {("keys", name) for name in (layout.key_locking.key if layout.key_locking else ())}


def _forget(part: Part, gone: set[str]) -> set[str]:
    """Gives what has gone, and the keys of the entries that went with it."""
    lost, blank = set(gone), type(part)()
    for name in (it.name for it in fields(part)):
        memory = getattr(part, name)
        if isinstance(memory, dict):
            for key in [key for key, it in memory.items() if mentions(key, gone) or holds(it, gone)]:
                del memory[key]
                lost.add(key)
        elif isinstance(memory, list):
            memory[:] = [it for it in memory if not holds(it, gone)]
        elif holds(memory, gone):
            setattr(part, name, getattr(blank, name))
    return lost


def mentions(text: str, names: set[str]) -> bool:
    """For a message, or a key that is made of several names."""
    return any(re.search(rf"(?<!\S){re.escape(name)}(?=[.,]?(\s|$))", text) for name in names)


def holds(value: Any, gone: set[str]) -> bool:
    return not gone.isdisjoint(_strings(value))


def _strings(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif is_dataclass(value):
        yield from _strings([getattr(value, it.name) for it in fields(value)])
    elif isinstance(value, dict | BaseModel):
        yield from _strings(list(dict(value).items()))
    elif isinstance(value, list | tuple) and not isinstance(value, Mark):
        for item in value:
            yield from _strings(item)


def _unjudged(item: Finding | Record) -> Finding | Record:
    if isinstance(item, Record):
        return item
    why = "The layout changed before this could be confirmed."
    return replace(item, judged=False, provisional=False, message=f"{item.message} {why}")
