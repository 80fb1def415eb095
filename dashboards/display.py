"""A station's state as the panel shows it: one flat map from a key to a few words.

A key is `kind:name`, as in `track:1/2T`. Drawings, charts, histories and comparisons are all made from
this map, so none of them needs to know the shape of the state. A key that starts with `~` is only paint.
"""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any, TypeAlias

from railtwin.dashboards.instruments import lamps_at
from railtwin.domain.aggregates.block.view import ALARMS
from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.events.yard import COLOURS
from railtwin.domain.moments import to_millis

View: TypeAlias = Mapping[str, Any]
Display: TypeAlias = dict[str, str]
_Items: TypeAlias = Iterator[tuple[str, str]]

_KINDS = {
    "tracks": "track",
    "routes": "route",
    "buttons": "button",
    "keys": "key",
    "gates": "gate",
    "slots": "slot",
    "indications": "indication",
    "power": "supply",
    "doors": "door",
    "counters": "counter",
    "berths": "berth",
    "clamps": "clamp",
}
_ENTERED = {
    "notices": ("notice", "disconnected"),
    "collars": ("collar", "placed"),
    "blocked_lines": ("line", "blocked"),
}
_DETECTIONS = {"none": "no detection", "both": "both ways"}


def _words(value: object) -> str:
    return str(value).replace("_", " ")


def on_block_panel(name: str, station: str, section: str) -> str:
    return f"{_words(name)} at {station} ({section})"


def indications(view: View) -> Display:
    """All that can be listed, charted and compared."""
    shown = {
        f"{kind}:{name}": str(value) for group, kind in _KINDS.items() for name, value in view[group].items()
    }
    shown.update((f"signal:{name}", COLOURS.get(it, it)) for name, it in view["signals"].items())
    shown.update((f"point:{name}", _DETECTIONS.get(it, it)) for name, it in view["points"].items())
    shown.update((f"locking:{route}", _words(held["state"])) for route, held in view["locking"].items())
    for group, (kind, state) in _ENTERED.items():
        shown.update((f"{kind}:{name}", state) for name in view[group])
    for it in view["authorities"]:
        name = " ".join(filter(None, [it["form"], it["signal"] or it["section"], it["train"]]))
        shown[f"authority:{name}"] = "issued"
    for name, section in view["sections"].items():
        shown.update(_section(name, section))
    if "key_locking" in view:
        shown.update(_key_locking(view["key_locking"]))
    return shown


def desk_paint(view: View) -> Display:
    """What the desk under the yard shows besides."""
    paint = {
        f"~timer:{timer['subject']} {timer['label']}": str(to_millis(datetime.fromisoformat(timer["due"])))
        for timer in view["timers"]
    }
    # A route that is only logged, as at a station with no route table, is held all the same.
    held = {route: "set" for route, state in view["routes"].items() if state == "set"}
    held |= {route: _words(holding["state"]) for route, holding in view["locking"].items()}
    paint.update((f"~route:{route}", state) for route, state in held.items())
    paint.update(
        (f"~section-train:{name}", it["train"]) for name, it in view["sections"].items() if it["train"]
    )
    for age, number in enumerate(reversed(view["private_numbers"])):
        gate = None if number["gate"] in (number["from"], number["to"]) else number["gate"]
        about = " ".join(filter(None, [_words(number["purpose"]), gate, number["train"]]))
        paint[f"~number:{age}"] = number["number"]
        paint[f"~number-for:{age}"] = f"{number['from']} → {number['to']} {about}"
        paint[f"~number-at:{age}"] = f"{datetime.fromisoformat(number['at']):%H:%M}"
    return paint


def changes(before: Display, after: Display) -> dict[str, tuple[str | None, str | None]]:
    """Each key whose value differs, with both values; None where it has none."""
    keys = sorted({key for key, _ in before.items() ^ after.items()})
    return {key: (before.get(key), after.get(key)) for key in keys}


def _section(name: str, section: View) -> _Items:
    yield f"section:{name}", _words(section["state"])
    yield f"axles:{name}", str(section["axles"])
    yield f"axle counter:{name}", section["axle_counter"]
    for number, (station, end) in enumerate(section["ends"].items()):
        for kind, item, value in _block_panel(end, lamps_at(section["line"], number)):
            yield f"{kind}:{on_block_panel(item, station, name)}", _words(value)


def _block_panel(end: View, fitted: set[str]) -> Iterator[tuple[str, str, object]]:
    yield "block panel", "indication", end["indicated"]
    for lamp, colour in end["lamps"].items():
        if lamp in fitted:
            yield "lamp", lamp, colour
        elif lamp in ALARMS and colour not in (UNKNOWN, "off", "green"):
            yield "alarm", lamp, "on"
    for group, kind in (("keys", "block key"), ("buttons", "button"), ("slides", "slide")):
        yield from ((kind, item, value) for item, value in end[group].items() if value != UNKNOWN)
    yield from (("block counter", counter, reading) for counter, reading in end["counters"].items())


def _key_locking(locking: View) -> _Items:
    for name, key in locking["keys"].items():
        yield f"key:{name}", f"{key['place']}, with {key['holder']}" if key["holder"] else key["place"]
    for point, colour in locking["hand_signals"].items():
        yield f"hand signal:{point}", colour
