"""The equipment and the states that a claim may name, and how a reading bears on each."""

from railtwin.domain.aggregates.interlocking.registers import equipment_named, spelled
from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.errors import WrongCallError, did_you_mean
from railtwin.domain.events.inquiries import Condition
from railtwin.domain.events.raw import RelayObserved
from railtwin.domain.events.yard import COLOURS
from railtwin.domain.moments import DAY, Millis
from railtwin.projections.casebook import Casebook

#: For each kind of equipment on the panel, the states that can be claimed.
STATES = {
    "signal": ("red", "yellow", "double yellow", "green", "off", "dark"),
    "track": ("occupied", "clear"),
    "point": ("normal", "reverse"),
    "route": ("set", "released"),
    "gate": ("open", "closed"),
    "key": ("in", "out"),
    "slot": ("given", "withdrawn"),
    "button": ("pressed", "released"),
    "indication": ("on", "off"),
}
#: A block panel has buttons of its own, and key locking has keys.
_ONLY_ON_THE_PANEL = STATES.keys() - {"button", "key"}
_READINGS = COLOURS | {"none": "without detection", "both": "detected both ways"}
_ALSO_SAID = {"on": "red", "danger": "red", "shut": "closed", "reversed": "reverse"} | {
    reading.casefold(): words for reading, words in _READINGS.items()
}
_OFF = ("yellow", "double yellow", "green")
#: A lamp may be lit though it is not proved, and a point lies one way or the other without detection.
_SETTLE_NOTHING = (UNKNOWN, "dark", _READINGS["none"], _READINGS["both"])


def in_words(reading: str) -> str:
    return _READINGS.get(reading, reading)


def agrees(claimed: Condition, shown: str) -> bool | None:
    """None where what was shown leaves it open, as `off` leaves the colour."""
    is_signal = claimed.kind == "signal"
    if shown == claimed.state or (is_signal and claimed.state == "off" and shown in _OFF):
        return True
    if shown in _SETTLE_NOTHING or (is_signal and shown == "off" and claimed.state in _OFF):
        return None
    # Many loggers have no input for the second yellow.
    return None if (claimed.state, shown) == ("double yellow", "yellow") else False


def equipment_at(book: Casebook, code: str, at: Millis) -> dict[str, list[str]]:
    """By kind, all that the layout or the record names."""
    view = book.replay(code).state(at)
    return {kind: list(view[f"{kind}s"]) for kind in STATES}


def condition(book: Casebook, stations: tuple[str, ...], at: Millis, equipment: str, state: str) -> Condition:
    """`equipment` is a name, which may follow its kind and its station: `S-3`, or `UDPR signal S-3`."""
    written = equipment.strip()
    first, _, rest = written.partition(" ")
    if rest and (code := first.upper()) in stations:
        stations, written = (code,), rest.strip()
    first, _, rest = written.replace(":", " ", 1).partition(" ")
    kind = first.casefold().removesuffix("s")
    readings = [*([(kind, rest.strip())] if kind in STATES else []), *((it, written) for it in STATES)]
    named, known = [], []
    for code in stations:
        layout, names = book.timeline.directory.layout(code, at), equipment_at(book, code, at)
        known += [name for each in names.values() for name in each]
        for kind, text in readings:
            name = spelled(equipment_named(layout, text) if kind == "point" else text, names[kind])
            named += [(code, kind, name)] if name in names[kind] else []
    if not named:
        hint = did_you_mean(written.upper(), known)
        raise WrongCallError(f"nothing at {' or '.join(stations)} is called {written!r}{hint}")
    return _in_state(named, written, " ".join(state.casefold().replace("_", " ").split()))


def _in_state(named: list[tuple[str, str, str]], written: str, state: str) -> Condition:
    """The state tells a signal from the button that shares its name."""
    found = [
        Condition(station=code, kind=kind, name=name, state=meant)
        for code, kind, name in named
        if (meant := state if state in STATES[kind] else _ALSO_SAID.get(state, "")) in STATES[kind]
    ]
    if not found:
        allowed = dict.fromkeys(it for _, kind, _ in named for it in STATES[kind])
        raise WrongCallError(f"{written} cannot be {state!r}; it can be {', '.join(allowed)}")
    if len(found) > 1:
        meanings = " or ".join(f"'{it.station} {it.equipment}'" for it in found)
        raise WrongCallError(f"{written} has more than one meaning; write {meanings}")
    return found[0]


def chart_row(book: Casebook, code: str, start: Millis, end: Millis, written: str) -> str:
    """The key of a relay chart's row, as in `track:1T`, from that or from the name alone."""
    written, names = written.strip(), equipment_at(book, code, end)
    kind, colon, rest = (part.strip() for part in written.partition(":"))
    kind = kind.casefold()
    for each, text in (*([(kind, rest)] if kind in STATES else []), *((it, written) for it in STATES)):
        if (name := spelled(text, names[each])) in names[each]:
            return f"{each}:{name}"
    if colon and kind == "relay":
        return f"relay:{_relay_named(book, code, start - DAY, end, rest)}"
    # The rest, such as a block panel's lamps, are known only to the chart, which names a row that it lacks.
    if rest and kind.replace(" ", "").isalpha() and kind not in _ONLY_ON_THE_PANEL:
        return written
    raise WrongCallError(f"nothing at {code} is called {written!r}; write a raw relay as relay:NAME")


def _relay_named(book: Casebook, code: str, start: Millis, end: Millis, written: str) -> str:
    for _, event in book.timeline.own_entries([code], start, end):
        if isinstance(event, RelayObserved) and event.relay.casefold() == written.casefold():
            return event.relay
    raise WrongCallError(f"{code} has no row of a relay {written!r} in the period, or in the day before it")
