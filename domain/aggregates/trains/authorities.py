"""The written authorities that loco pilots hold, and which of them lets a train past a signal at ON."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from railtwin.domain.aggregates.block.hut import sections_past_hut
from railtwin.domain.aggregates.trains.train import Train
from railtwin.domain.aggregates.trains.ways import landmarks_of
from railtwin.domain.events.train_registers import AuthorityCollected, AuthorityIssued
from railtwin.domain.events.yard import KeyObserved
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Signal
from railtwin.domain.moments import MINUTE, Mark, Millis
from railtwin.domain.parts import Aggregate, on, on_timer
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

VALID_FOR_ANY = Threshold(
    "authority_valid_s",
    3600,
    "How long a written authority holds for a train that it does not name by number",
)
VALID_FOR_NAMED = Threshold(
    "named_authority_valid_s", 6 * 3600, "How long a written authority holds for the train that it names"
)

#: The longest that a passing waits, and an authority is kept past its time. Fixed: it bounds the memory.
LONGEST_WAIT: Millis = 30 * MINUTE
#: Fixed, since it only lets an authority excuse a passing that is still being judged.
_KEPT_ONCE_COLLECTED: Millis = 2 * MINUTE

SHUNT_KEY = "shunt key"
_CAUTION_ORDER = re.compile(r"409|CAUTION")
_SHUNTING_ORDER = re.compile(r"806|SHUNT")
#: Authorities to enter a block section: without line clear, on paper line clear, on a block ticket.
_TO_PROCEED = re.compile(r"602|1425|TICKET|PLC|LINECLEAR")
#: Given at the station in rear, for a signal of the next.
_IN_ADVANCE = re.compile(r"3691$")


@lru_cache(1024)
def _fold(name: str) -> str:
    """Registers write S-1, S1 and s 1."""
    return re.sub(r"[\W_]", "", name).upper()


class Holder(NamedTuple):
    """What is known of the train that passed."""

    id: str
    number: str | None
    #: False once it has shunted or joined another, when it may go on under a new number.
    number_is_sure: bool

    @classmethod
    def of(cls, train: Train) -> "Holder":
        sure = train.number is not None and not (train.shunting or train.number_in_doubt)
        return cls(train.id, train.number, sure)


@dataclass
class Authority:
    form: str
    mark: Mark
    train: str | None = None
    signal: str | None = None
    section: str | None = None
    #: The signals that a shunting order has been used at. Any other authority is gone once used.
    used_at: list[str] = field(default_factory=list)
    #: The id of a train that may have used it, or may be yet to.
    kept_for: str | None = None

    @property
    def is_for_shunting(self) -> bool:
        return bool(_SHUNTING_ORDER.search(_fold(self.form)))

    def names(self, holder: Holder) -> bool:
        return self.train is not None and _fold(self.train) == _fold(holder.number or "")

    def may_be_held_by(self, holder: Holder) -> bool:
        if self.kept_for is not None:
            return self.kept_for == holder.id
        return self.names(holder) or not (self.train and holder.number_is_sure)

    def covers(self, layout: Layout, signal: Signal) -> bool:
        landmarks = landmarks_of(layout)
        into, out_of = landmarks.leads_into.get(signal.name), landmarks.leads_out_of.get(signal.name)
        if self.is_for_shunting:
            return self._covers_shunt(layout, signal, into, out_of)
        if self.signal:
            return self._names_post(layout, signal)
        if _TO_PROCEED.search(_fold(self.form)):
            return into is not None and self.section in (None, into)
        return self.section in (None, into, out_of)

    def _names_post(self, layout: Layout, signal: Signal) -> bool:
        """A calling-on or shunt signal cannot be passed without the main signal above it."""
        on_post = (it.name for it in layout.signals if it.post == signal.name)
        return self.signal is not None and _fold(self.signal) in map(_fold, on_post)

    def _covers_shunt(self, layout: Layout, signal: Signal, into: str | None, out_of: str | None) -> bool:
        if out_of and any(landmarks_of(layout).leads_into.get(used) == out_of for used in self.used_at):
            return signal.name not in self.used_at  # It is coming back from beyond the last stop signal.
        if self.form == SHUNT_KEY:
            return into == self.section
        if self._names_post(layout, signal):
            return signal.name not in self.used_at
        if self.signal:
            return signal.kind == "shunt"
        if into:
            return self.section in (None, into) and signal.name not in self.used_at
        return signal.kind != "home"


@dataclass
class Authorities(Aggregate, stored_as="Authorities"):
    outlasts_equipment = True

    in_hand: list[Authority] = field(default_factory=list)

    def covering(self, layout: Layout, signal: Signal, holder: Holder, passed: Mark) -> list[Authority]:
        """Those that let this train pass, the most particular first. One that may have come first counts."""
        found = [
            it
            for it in self.in_hand
            if it.covers(layout, signal)
            and it.may_be_held_by(holder)
            and not passed.surely_before(it.mark)
            and not _is_stale(layout, it, holder, passed)
        ]
        return sorted(found, key=lambda it: (it.signal is None, not it.names(holder), it.mark.at))

    def use(self, covering: list[Authority], signal: str) -> None:
        """A train may hold several forms for one signal, such as a line clear ticket and a T/369(3b)."""
        first = covering[0]
        for authority in covering:
            goes_with_it = authority.form != first.form and (authority.signal or authority.section)
            if authority.is_for_shunting:
                authority.used_at = sorted({*authority.used_at, signal})
            elif authority is first or (goes_with_it and authority.train in (None, first.train)):
                self.in_hand.remove(authority)

    def keep(self, authority: Authority, signal: str, holder: Holder) -> None:
        """One track's drop does not show that it was used, but it is now no other train's."""
        if not authority.is_for_shunting:
            authority.signal, authority.kept_for = signal, holder.id

    def lapse(self, layout: Layout, signal: Signal, holder: Holder, passed: Mark) -> None:
        """The signal cleared after all, so what was written for it is not left for the next train."""
        for authority in self.covering(layout, signal, holder, passed):
            if authority.signal and not authority.is_for_shunting and authority.mark.surely_before(passed):
                self.in_hand.remove(authority)

    def view(self, layout: Layout) -> dict[str, Any]:
        return {
            "authorities": [
                {"form": it.form, "train": it.train, "signal": it.signal, "section": it.section}
                for it in self.in_hand
            ]
        }

    @on(AuthorityIssued, either_end=True)
    def _issue(self, twin: Twin, entry: AuthorityIssued) -> None:
        form = _fold(entry.form)
        from_the_rear = bool(_IN_ADVANCE.search(form)) and entry.signal is not None
        onward = [it for it in sections_past_hut(twin.layout, entry) if it.sends_from(twin.station)]
        if _CAUTION_ORDER.search(form) or not (entry.station == twin.station or from_the_rear or onward):
            return
        signal, section = entry.signal, entry.section
        if onward:
            signal, section = None, onward[0].name if len(onward) == 1 else None
        self.in_hand.append(Authority(entry.form, twin.mark, entry.train, signal, section))
        valid = VALID_FOR_NAMED if entry.train else VALID_FOR_ANY
        twin.start_timer(self._expire, twin.mark.id, valid.millis(twin.layout) + LONGEST_WAIT)

    @on(AuthorityCollected, either_end=True)
    def _collect(self, twin: Twin, entry: AuthorityCollected) -> None:
        """Its train has been and gone, but the passing may still be waiting to be judged."""
        for authority in self.in_hand:
            same_form = (_fold(authority.form), authority.section) == (_fold(entry.form), entry.section)
            if same_form and entry.train in (None, authority.train):
                twin.start_timer(self._expire, authority.mark.id, _KEPT_ONCE_COLLECTED, authority.mark)
                return

    @on(KeyObserved)
    def _shunt_key(self, twin: Twin, event: KeyObserved) -> None:
        if event.key != "SHUNT" or event.section is None:
            return
        held = [it for it in self.in_hand if (it.form, it.section) == (SHUNT_KEY, event.section)]
        if event.state == "out" and not held:
            self.in_hand.append(Authority(SHUNT_KEY, twin.mark, section=event.section))
        elif event.state == "in" and held:
            self.in_hand.remove(held[0])

    @on_timer("_expire")
    def _expire(self, twin: Twin, timer: Timer) -> None:
        self.in_hand = [it for it in self.in_hand if it.mark != timer.evidence[-1]]


def _is_stale(layout: Layout, authority: Authority, holder: Holder, passed: Mark) -> bool:
    valid = VALID_FOR_NAMED if authority.names(holder) else VALID_FOR_ANY
    return authority.form != SHUNT_KEY and authority.mark.at_least_until(passed) > valid.millis(layout)
