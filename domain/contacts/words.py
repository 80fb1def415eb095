"""Says what a raw event stands for, without the state around it."""

from railtwin.domain.contacts.meaning import Meaning
from railtwin.domain.contacts.wiring import wiring_of
from railtwin.domain.events.base import Observation
from railtwin.domain.events.raw import BytesReported, RelayObserved
from railtwin.domain.layout.station import Layout

_LAMPS = {"R": "red", "Y": "yellow", "YY": "second yellow", "G": "green"}


def meanings_of(event: Observation, layout: Layout) -> list[tuple[Meaning, bool]]:
    """Each understood contact that the event reports, and whether it is up. A byte reports all its bits."""
    if isinstance(event, RelayObserved):
        meaning = wiring_of(layout).relay(event.relay)
        return [(meaning, event.state == "up")] if meaning else []
    if isinstance(event, BytesReported):
        return [
            (meaning, bool(value >> bit & 1))
            for address, value in enumerate(bytes.fromhex(event.data), event.address)
            for bit, meaning in wiring_of(layout).bits(address)
        ]
    return []


def explain(event: Observation, layout: Layout) -> str | None:
    """`track 1/2T occupied`; None for an event that is not raw, or not understood."""
    return ", ".join(in_words(meaning, up) for meaning, up in meanings_of(event, layout)) or None


def in_words(meaning: Meaning, up: bool) -> str:
    equipment = f"{meaning.kind.replace('_', ' ')} {meaning.name}"
    if meaning.stands_alone:
        return f"{equipment} {meaning.state(up)}"
    if meaning.kind == "signal" and meaning.up_means in _LAMPS:
        return f"{equipment} {_LAMPS[meaning.up_means]} {'lit' if up else 'out'}"
    verb = "detected " if meaning.kind == "point" else ""
    return f"{equipment} {'' if up else 'not '}{verb}{meaning.up_means.replace('_', ' ')}"
