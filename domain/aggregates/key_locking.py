"""Keys, locks and who holds them, at a station that has no logger and is known from its registers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from railtwin.domain.aggregates.panel import UNKNOWN, PointChanged, ReadingDoubted, SignalChanged
from railtwin.domain.events.hand_signals import HandSignalExchanged
from railtwin.domain.events.train_registers import AuthorityIssued
from railtwin.domain.events.yard import KeyObserved
from railtwin.domain.layout.keys import KEY_BOX, KeyLocking
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Mark
from railtwin.domain.parts import Aggregate, on
from railtwin.domain.timeline import Gap
from railtwin.domain.twin import Twin

#: Where a key is that lies in no lock.
IN_HAND = "in hand"
_REMEMBERED = 12


class Spell(NamedTuple):
    """Where a key was, or how a point or signal stood, from one entry until the next."""

    value: str
    mark: Mark
    holder: str | None = None


class Answer(NamedTuple):
    """Whether something can have been so at a moment. None: the record does not say."""

    possible: bool | None
    evidence: tuple[Mark, ...] = ()


@dataclass(slots=True)
class KeyMoved:
    key: str
    place: str
    before: str
    mark: Mark


def could_be(trail: list[Spell], moment: Mark, fits: Callable[[str], bool]) -> Answer:
    """Entries are to the minute, so several spells may have held at one moment. One that fits will do."""
    ends: list[Spell | None] = [*trail[1:], None]
    held = [
        spell
        for spell, following in zip(trail, ends, strict=False)
        if moment.at_least_until(spell.mark) < _overlap(moment, spell.mark)
        and (following is None or following.mark.at_least_until(moment) < _overlap(following.mark, moment))
    ]
    evidence = tuple(spell.mark for spell in held)
    if any(fits(spell.value) for spell in held if spell.value != UNKNOWN):
        return Answer(True, evidence)
    begins_in_time = bool(trail) and trail[0].mark.at <= moment.at
    return Answer(
        False if begins_in_time and all(spell.value != UNKNOWN for spell in held) else None, evidence
    )


def _overlap(earlier: Mark, later: Mark) -> int:
    """An entry for 06:01 is surely after one for 06:00, but two exact times that are equal have no order."""
    return 0 if earlier.span and not earlier.doubt(later) else 1


@dataclass
class KeyLocks(Aggregate, stored_as="KeyLocks"):
    keys: dict[str, list[Spell]] = field(default_factory=dict)
    points: dict[str, list[Spell]] = field(default_factory=dict)
    signals: dict[str, list[Spell]] = field(default_factory=dict)
    hand_signals: dict[str, list[Spell]] = field(default_factory=dict)
    #: The authorities to proceed, by train.
    authorities: list[Spell] = field(default_factory=list)
    #: Many registers show only that a key left the box and came back.
    names_locks: bool = False

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return layout.key_locking is not None

    def key_in(self, key: str, lock: str, moment: Mark) -> Answer:
        trail = self.keys.get(key, [])
        if self.names_locks:
            return could_be(trail, moment, lambda place: place == lock)
        if any(spell.value not in (KEY_BOX, IN_HAND, UNKNOWN) for spell in trail):
            return Answer(None)
        return could_be(trail, moment, lambda place: place == (KEY_BOX if lock == KEY_BOX else IN_HAND))

    def point_lay(self, point: str, lie: str, moment: Mark) -> Answer:
        return could_be(self.points.get(point, []), moment, lambda detected: detected == lie)

    def signal_off(self, signal: str, moment: Mark) -> Answer:
        return could_be(self.signals.get(signal, []), moment, lambda aspect: aspect not in ("R", "dark"))

    @on(KeyObserved)
    def _key(self, twin: Twin, event: KeyObserved) -> None:
        key = locking_of(twin).key.get(event.key)
        if key is None:
            return
        place = locking_of(twin).lock_named(event.lock or key.rests_in) if event.state == "in" else IN_HAND
        self.names_locks |= place not in (IN_HAND, key.rests_in)
        trail = self.keys.setdefault(key.name, [])
        before = trail[-1] if trail else Spell(UNKNOWN, twin.mark)
        holder = None if place == key.rests_in else event.holder or before.holder
        _extend(trail, Spell(place, twin.mark, holder))
        if place != before.value:
            twin.emit(KeyMoved(key.name, place, before.value, twin.mark))

    @on(PointChanged)
    def _point(self, twin: Twin, change: PointChanged) -> None:
        _extend(self.points.setdefault(change.name, []), Spell(change.value, change.mark))

    @on(SignalChanged)
    def _signal(self, twin: Twin, change: SignalChanged) -> None:
        _extend(self.signals.setdefault(change.name, []), Spell(change.value, change.mark))

    @on(HandSignalExchanged)
    def _hand_signal(self, twin: Twin, event: HandSignalExchanged) -> None:
        _extend(self.hand_signals.setdefault(event.point, []), Spell(event.colour, twin.mark, event.train))

    @on(AuthorityIssued)
    def _authority(self, twin: Twin, event: AuthorityIssued) -> None:
        if event.signal is None:
            _extend(self.authorities, Spell(event.plain_form, twin.mark, event.train))

    @on(Gap)
    def _forget(self, twin: Twin, gap: Gap) -> None:
        for trail in self.keys.values():
            if trail[-1].mark.source == gap.source:
                _extend(trail, Spell(UNKNOWN, twin.mark))

    @on(ReadingDoubted)
    def _doubt(self, twin: Twin, doubt: ReadingDoubted) -> None:
        if (doubt.station, doubt.meaning.kind) == (twin.station, "key") and doubt.meaning.name in self.keys:
            _extend(self.keys[doubt.meaning.name], Spell(UNKNOWN, twin.mark))

    def view(self, layout: Layout) -> dict[str, Any]:
        if layout.key_locking is None:
            return {}
        keys = {}
        for key in layout.key_locking.keys:
            last = self.keys[key.name][-1] if key.name in self.keys else None
            keys[key.name] = {"place": last.value if last else UNKNOWN, "holder": last and last.holder}
        hand_signals = {point: trail[-1].value for point, trail in self.hand_signals.items()}
        return {
            "key_locking": {"system": layout.key_locking.system, "keys": keys, "hand_signals": hand_signals}
        }


def locking_of(twin: Twin) -> KeyLocking:
    assert twin.layout.key_locking is not None
    return twin.layout.key_locking


def _extend(trail: list[Spell], spell: Spell) -> None:
    trail.append(spell)
    del trail[:-_REMEMBERED]
