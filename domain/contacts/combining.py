"""Reads several contacts together: a signal's lamps, a point's detections, a block panel's indications."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from railtwin.domain.contacts.meaning import Meaning
from railtwin.domain.contacts.wiring import Wiring
from railtwin.domain.moments import EARLIEST, SECOND, Millis

UNKNOWN = "unknown"

#: A panel's lamps change over within this. Fixed, since it only delays a reading.
_LAMPS_CHANGE: Millis = 2 * SECOND
_COLOURS = frozenset({"Y", "YY", "G"})
_BLOCK_PRECEDENCE = (
    "suspended",
    "blocked_back",
    "cancelling",
    "train_on_line",
    "awaiting_normal",
    "line_clear",
    "line_closed",
)


class Contact(NamedTuple):
    up_means: str
    up: bool
    moved_at: Millis = EARLIEST


class Verdict(NamedTuple):
    state: str
    #: False where contacts pass through this on their way to something else, so that it must last to count.
    firm: bool = True


@dataclass
class Group:
    """The contacts of one piece of equipment. One that has not been seen is absent, never down."""

    meaning: Meaning
    contacts: dict[str, Contact] = field(default_factory=dict)
    #: What the rest of the twin was last told.
    shown: str = UNKNOWN
    #: What the contacts say now, while that may still be a changeover.
    passing: str | None = None
    #: The contacts that cannot be trusted, and so are absent, with what each stands for.
    doubted: dict[str, str] = field(default_factory=dict)

    def read(self, wiring: Wiring) -> Verdict:
        verdict = _READERS[self.meaning.kind](self, wiring)
        if not self.doubted:
            return verdict
        # What a sound contact proves by being up still stands. That none is up proves nothing.
        lit, doubted = self.lit, set(self.doubted.values())
        if not lit or (self.meaning.kind == "point" and doubted & lit):
            return Verdict(UNKNOWN, firm=False)
        return Verdict("off") if verdict.state == "Y" and {"Y", "YY"} & doubted else verdict

    @property
    def seen(self) -> set[str]:
        return {contact.up_means for contact in self.contacts.values()}

    @property
    def lit(self) -> set[str]:
        return {contact.up_means for contact in self.contacts.values() if contact.up}

    @property
    def shows_red_and_proceed(self) -> bool:
        return self.lit > {"R"}


def _aspect(lamps: Group, wiring: Wiring) -> Verdict:
    lit = lamps.lit
    if not lit:
        return _unlit(lamps, wiring)
    if "R" in lit:
        # Red beside a proceed lamp says nothing sure of what the driver saw.
        return Verdict("R") if len(lit) == 1 else Verdict(UNKNOWN, firm=False)
    colours = lit & _COLOURS
    if colours == {"G"}:
        return Verdict("G")
    if colours == {"Y", "YY"}:
        return Verdict("YY")
    wired = wiring.wired("signal", lamps.meaning.name)
    fitted = lamps.seen | wired
    if colours == {"Y"}:
        return Verdict("Y", firm=not _second_yellow_may_follow(lamps, wiring))
    if colours == {"YY"} and "Y" not in lamps.seen:
        return Verdict("YY") if wired and "Y" not in wired else Verdict("off", firm=False)
    if colours == {"YY"}:
        return Verdict("Y", firm=False)
    return Verdict("off", firm=not fitted & _COLOURS)


def _second_yellow_may_follow(lamps: Group, wiring: Wiring) -> bool:
    name, first_sight = lamps.meaning.name, lamps.shown == UNKNOWN
    if "YY" in lamps.seen:
        return not first_sight
    if wired := wiring.wired("signal", name):
        return "YY" in wired
    equipment = wiring.equipment
    return equipment.may_show_double_yellow(name) or (first_sight and not equipment.signal_kind(name))


def _unlit(lamps: Group, wiring: Wiring) -> Verdict:
    """No lamp that we know of is lit, which is dark only if we know of them all."""
    name, seen = lamps.meaning.name, lamps.seen
    wired, kind = wiring.wired("signal", name), wiring.equipment.signal_kind(name)
    if seen | wired == {"off"}:
        if not wired and kind == "calling_on":
            return Verdict("dark")
        return Verdict("R", firm=bool(wired) or lamps.shown != UNKNOWN)
    if seen >= {"Y", "G"} and "R" not in seen | wired and kind:
        return Verdict("dark" if kind == "distant" else "R", firm=False)
    went_out = lamps.shown != UNKNOWN
    complete = seen >= wired and (bool(wired) or went_out or seen >= {"Y", "G"} or "off" in seen)
    return Verdict("dark" if complete and "R" in seen and len(seen) > 1 else UNKNOWN, firm=False)


def _detection(detections: Group, wiring: Wiring) -> Verdict:
    # Each end of a crossover may have its own relay, and all of them must agree.
    made = detections.seen - {it.up_means for it in detections.contacts.values() if not it.up}
    if len(made) == 1:
        return Verdict(made.pop())
    if made:
        return Verdict("both", firm=False)
    return Verdict("none") if len(detections.seen) == 2 else Verdict(UNKNOWN, firm=False)


def _block(lamps: Group, wiring: Wiring) -> Verdict:
    """Down says nothing: line clear goes out both when the train enters and when the line is closed."""
    lit = lamps.lit
    state = next((state for state in _BLOCK_PRECEDENCE if state in lit), UNKNOWN)
    moved_at = {it.up_means: it.moved_at for it in lamps.contacts.values() if it.up}
    if state == "line_clear" and moved_at.get("line_closed", EARLIEST) > moved_at[state]:
        state = "line_closed"  # The older lamp is left over.
    lingering = state == "line_clear" and lamps.shown in _BLOCK_PRECEDENCE[:-2]
    if state == "line_closed" and lamps.shown not in (UNKNOWN, state):
        # Lit since before the last state, it shows for a moment between that and the next.
        lingering = max(it.moved_at for it in lamps.contacts.values()) - moved_at[state] > _LAMPS_CHANGE
    unseen = lamps.shown == UNKNOWN and wiring.wired("block", lamps.meaning.name) - lamps.seen
    return Verdict(state, firm=not lingering and not unseen)


def _axle_counter(lamps: Group, wiring: Wiring) -> Verdict:
    lit, seen = lamps.lit, lamps.seen
    for state in ("failed", "preparatory", "occupied", "clear"):
        if state in lit:
            return Verdict(state)
    fitted = seen | wiring.wired("axle_counter", lamps.meaning.name)
    if "clear" in seen:
        return Verdict("occupied", firm=lamps.shown == "clear" or fitted == {"clear"})
    if "occupied" in seen and "clear" not in fitted:
        return Verdict("clear", firm=fitted == {"occupied"})
    return Verdict(UNKNOWN)


_READERS: dict[str, Callable[[Group, Wiring], Verdict]] = {
    "signal": _aspect,
    "point": _detection,
    "block": _block,
    "axle_counter": _axle_counter,
}
