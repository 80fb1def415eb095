"""Reads raw contacts, here and at the neighbours, and re-enters them as ordinary observations."""

from dataclasses import dataclass, field
from typing import Any

from railtwin.domain.aggregates.panel import ReadingDoubted
from railtwin.domain.contacts.combining import UNKNOWN, Contact, Group
from railtwin.domain.contacts.describer import Describer
from railtwin.domain.contacts.meaning import Meaning
from railtwin.domain.contacts.observations import observation
from railtwin.domain.contacts.wiring import Wiring, wiring_of
from railtwin.domain.events.base import Observation
from railtwin.domain.events.raw import BytesReported, RelayObserved
from railtwin.domain.flaws import FlawKind
from railtwin.domain.layout.inputs import bit_name
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import EARLIEST, SECOND, Millis
from railtwin.domain.parts import Aggregate, on, on_timer
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timeline import DoubtsSetAside, Gap, InputDoubted, InputStated
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

FromSource = Observation | Gap | InputStated | InputDoubted

CHANGEOVER = Threshold(
    "changeover_s",
    0.4,
    "How long lamps or detections may be between two states before that is a state itself",
)
#: A contact that moves again this soon may only be bouncing. Fixed: it follows from how relays are made.
_BOUNCE: Millis = 100
#: Less than any logger's scan. Rows with one time stamp may be parted by this, to keep their written order.
_SAME_STAMP: Millis = 8
#: Of the contacts that stand alone, those that never move and move back so soon. A track or a button may.
_STEADY = frozenset({"route", "indication", "slot", "gate"})


@dataclass(slots=True)
class LampsDisagreed:
    """A signal's red and a proceed lamp have been lit together for longer than a changeover."""

    signal: str


@dataclass
class Logger:
    """What one source has reported of one station, under one input map."""

    station: str
    fingerprint: int
    groups: dict[str, Group] = field(default_factory=dict)
    describer: Describer = field(default_factory=Describer)
    steady: dict[str, Contact] = field(default_factory=dict)


@dataclass
class Contacts(Aggregate, stored_as="Contacts"):
    outlasts_equipment = True

    loggers: dict[str, Logger] = field(default_factory=dict)
    #: By logger and relay. A doubt outlasts a gap: only a row of that input ends it.
    doubts: dict[str, InputDoubted] = field(default_factory=dict)
    #: By logger, the end of the dip in hand. Its rows are the supply's doing, and not the railway's.
    dips: dict[str, Millis] = field(default_factory=dict)

    @on(RelayObserved, either_end=True)
    def _relay(self, twin: Twin, event: RelayObserved) -> None:
        if (self.doubts or self.dips) and not self._is_sound(twin, event):
            return
        wiring = wiring_of(twin.layouts[event.station])
        if meaning := wiring.relay(event.relay):
            self._take(twin, event, wiring, meaning, event.relay, event.state == "up")

    @on(InputStated, either_end=True)
    def _stated(self, twin: Twin, event: InputStated) -> None:
        self._read(twin, event, None if _input_key(event) in self.doubts else event.up)

    @on(InputDoubted, either_end=True)
    def _doubted(self, twin: Twin, doubt: InputDoubted) -> None:
        self.doubts[_input_key(doubt)] = doubt
        self._read(twin, doubt, None)
        meaning = wiring_of(twin.layouts[doubt.station]).relay(doubt.relay)
        if meaning and (meaning.stands_alone or meaning.section or meaning.kind == "block"):
            twin.emit(ReadingDoubted(doubt.station, doubt.source, meaning, doubt.shown_at))

    @on(DoubtsSetAside, either_end=True)
    def _believe(self, twin: Twin, aside: DoubtsSetAside) -> None:
        for key, doubt in list(self.doubts.items()):
            if (doubt.station, doubt.source) == (aside.station, aside.source):
                del self.doubts[key]
                self._read(twin, doubt, doubt.up)

    @on(BytesReported, either_end=True)
    def _bytes(self, twin: Twin, event: BytesReported) -> None:
        wiring = wiring_of(twin.layouts[event.station])
        for address, value, changed in self._logger(twin, event, wiring).describer.take(event, twin.now):
            for bit, meaning in wiring.bits(address):
                if changed >> bit & 1:
                    self._take(twin, event, wiring, meaning, bit_name(address, bit), bool(value >> bit & 1))

    @on(Gap, either_end=True)
    def _gap(self, twin: Twin, gap: Gap) -> None:
        self._forget(twin, _logger_key(gap))
        if gap.cause is FlawKind.SUPPLY_DIP:
            self.dips[_logger_key(gap)] = gap.after.at

    def lamps_disagree(self, station: str, signal: str) -> bool:
        return any(group.shows_red_and_proceed for group in self._lamps(station, signal))

    def is_changing(self, station: str, signal: str) -> bool:
        """Whether its lamps show something new, which is held back in case they are only bouncing."""
        return any(group.passing for group in self._lamps(station, signal))

    def _lamps(self, station: str, signal: str) -> list[Group]:
        own = (logger for logger in self.loggers.values() if logger.station == station)
        return [it for logger in own for it in logger.groups.values() if it.meaning[:2] == ("signal", signal)]

    def view(self, layout: Layout) -> dict[str, Any]:
        own = [logger for _, logger in sorted(self.loggers.items()) if logger.station == layout.code]
        changing: dict[str, dict[str, str]] = {"signals": {}, "points": {}}
        for group in (group for logger in own for group in logger.groups.values()):
            if group.passing in ("Y", "both"):
                changing[f"{group.meaning.kind}s"][group.meaning.name] = group.passing
        values = sorted(item for logger in own for item in logger.describer.values.items())
        return {
            "changing": changing,
            "td_bytes": {f"{address:02X}": f"{value:02X}" for address, value in values},
        }

    def _is_sound(self, twin: Twin, row: RelayObserved) -> bool:
        is_in_dip = twin.now <= self.dips.get(_logger_key(row), EARLIEST)
        if not is_in_dip:
            self.dips.pop(_logger_key(row), None)
        if doubt := self.doubts.get(_input_key(row)):
            if doubt.is_stuck and (is_in_dip or doubt.up == (row.state == "up")):
                self._read(twin, doubt, None)
                return False
            del self.doubts[_input_key(row)]
        return not is_in_dip

    def _read(self, twin: Twin, event: InputStated | InputDoubted, up: bool | None) -> None:
        wiring = wiring_of(twin.layouts[event.station])
        if meaning := wiring.relay(event.relay):
            self._take(twin, event, wiring, meaning, event.relay, up)

    def _take(
        self, twin: Twin, event: FromSource, wiring: Wiring, meaning: Meaning, contact: str, up: bool | None
    ) -> None:
        """`up` is None for a contact in doubt."""
        if meaning.stands_alone:
            if meaning.kind in _STEADY and self._may_bounce(twin, event, wiring, contact, up):
                return
            if up is not None:
                _tell(twin, event.station, meaning, meaning.state(up))
            return
        groups = self._logger(twin, event, wiring).groups
        key = f"{_logger_key(event)}\t{meaning.kind}\t{meaning.name}\t{meaning.section or ''}"
        group = groups.get(key) or groups.setdefault(key, Group(meaning))
        bounces_for = 0
        if up is None:
            group.contacts.pop(contact, None)
            group.doubted[contact] = meaning.up_means
        else:
            last = group.contacts.get(contact)
            moved_at = last.moved_at if last else EARLIEST
            if last and last.up != up and isinstance(event, RelayObserved):
                bounces_for, moved_at = _bouncing_time(twin, twin.now - moved_at), twin.now
            group.contacts[contact] = Contact(meaning.up_means, up, moved_at)
            if group.doubted:
                group.doubted.pop(contact, None)
        state, firm = group.read(wiring)
        firm = firm and not bounces_for
        # A signal whose aspect is not yet known may still be found showing two.
        if firm or (state == group.shown and not (state == UNKNOWN and group.shows_red_and_proceed)):
            twin.stop_timer(self._lasted, key)
            _show(twin, event.station, group, state)
        elif state != group.passing:
            group.passing = state
            # A source that counts in whole seconds may put the two halves of a changeover a second apart.
            wait = twin.settle if state == "both" else twin.start_timer
            wait(self._lasted, key, max(CHANGEOVER.millis(twin.layout), bounces_for) + twin.mark.span)

    def _may_bounce(
        self, twin: Twin, event: FromSource, wiring: Wiring, contact: str, up: bool | None
    ) -> bool:
        """If so, it is told only once it has stayed so."""
        steady, key = self._logger(twin, event, wiring).steady, f"{_logger_key(event)}\t{contact}"
        last = steady.pop(contact, None)
        twin.stop_timer(self._came_to_rest, key)
        if up is None or not isinstance(event, RelayObserved | InputStated):
            return False
        if last is None or last.up == up or not isinstance(event, RelayObserved):
            steady[contact] = Contact("", up)
            return False
        steady[contact], rested = Contact("", up, twin.now), twin.now - last.moved_at
        if bounces_for := _bouncing_time(twin, rested):
            twin.settle(self._came_to_rest, key, bounces_for)
        return bool(bounces_for)

    @on_timer("_came_to_rest")
    def _came_to_rest(self, twin: Twin, timer: Timer) -> None:
        key, _, relay = timer.key.rpartition("\t")
        logger = self.loggers.get(key)
        if logger is None or relay not in logger.steady or logger.station not in twin.layouts:
            return
        if meaning := wiring_of(twin.layouts[logger.station]).relay(relay):
            _tell(twin, logger.station, meaning, meaning.state(logger.steady[relay].up))

    @on_timer("_lasted")
    def _lasted(self, twin: Twin, timer: Timer) -> None:
        for logger in self.loggers.values():
            if (group := logger.groups.get(timer.key)) and group.passing:
                _show(twin, logger.station, group, group.passing)
                if logger.station == twin.station and group.shows_red_and_proceed:
                    twin.emit(LampsDisagreed(group.meaning.name))

    def is_describer(self, station: str, source: str) -> bool:
        logger = self.loggers.get(f"{station}\t{source}")
        return logger is not None and bool(logger.describer.values)

    def _logger(self, twin: Twin, event: FromSource, wiring: Wiring) -> Logger:
        key = _logger_key(event)
        logger = self.loggers.get(key)
        if logger is None or logger.fingerprint != wiring.fingerprint:
            self._forget(twin, key)
            logger = self.loggers[key] = Logger(event.station, wiring.fingerprint)
        return logger

    def _forget(self, twin: Twin, key: str) -> None:
        if logger := self.loggers.pop(key, None):
            for group in logger.groups:
                twin.stop_timer(self._lasted, group)


def _bouncing_time(twin: Twin, rested: Millis) -> Millis:
    """How long a contact that moves again after this rest may yet move back; 0 if this is no bounce."""
    # An export in whole seconds does not say that it is, and may carry a bounce into the next second.
    if rested <= _SAME_STAMP:
        return _BOUNCE + SECOND
    return _BOUNCE if rested <= _BOUNCE + twin.mark.span or abs(rested - SECOND) <= _SAME_STAMP else 0


def _input_key(event: RelayObserved | InputStated | InputDoubted) -> str:
    return f"{event.station}\t{event.source}\t{event.relay}"


def _logger_key(event: FromSource) -> str:
    return f"{event.station}\t{event.source}"


def _show(twin: Twin, station: str, group: Group, state: str) -> None:
    group.passing = None
    if state != group.shown:
        group.shown = state
        _tell(twin, station, group.meaning, state)


def _tell(twin: Twin, station: str, meaning: Meaning, state: str) -> None:
    if seen := observation(meaning, state, station, twin.mark):
        twin.observe(seen)
