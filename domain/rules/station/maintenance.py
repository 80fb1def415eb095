"""The relay room, and equipment under a disconnection notice."""

from dataclasses import dataclass

from railtwin.domain.aggregates.interlocking.clearances import Clearances
from railtwin.domain.aggregates.interlocking.facts import SignalCleared
from railtwin.domain.aggregates.interlocking.registers import StationRegisters, equipment_named, spelled
from railtwin.domain.aggregates.interlocking.services import is_crank_handle
from railtwin.domain.aggregates.panel import RELAY_ROOM, RelayRoomChanged
from railtwin.domain.books import Clause
from railtwin.domain.events.station_registers import (
    CollarEntered,
    CrankHandleEntered,
    NoticeGiven,
    RelayRoomKeyEntered,
)
from railtwin.domain.findings import NeedsRegister, Severity
from railtwin.domain.moments import Mark
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.rules.station.entries import ENTRY_LAG
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin


class RelayRoomOpenWithoutNotice(Rule, stored_as="RelayRoomOpenWithoutNotice"):
    """The relay room is opened while no disconnection notice is in force.

    An inspection needs no notice, so alone this is an irregularity to ask about. It matters beside what
    the interlocking did while the door was open.
    """

    code = "relay_room_open_without_notice"
    severity = Severity.WARNING
    title = "Relay room open with no disconnection notice"
    clauses = (Clause("swr-451", "9 B and Appendix B 17"), Clause("railtwin", "work on the interlocking"))
    requires = "Work that can affect the interlocking is done under a disconnection notice."
    watches = "relay room"
    inputs = ("relay_room",)

    @on(RelayRoomChanged)
    def _door(self, twin: Twin, change: RelayRoomChanged) -> None:
        if change.value == "open" and not twin[StationRegisters].notices and not twin.timer(self._none, ""):
            twin.settle(self._none, "", ENTRY_LAG.millis(twin.layout))

    @on(NoticeGiven)
    def _notice(self, twin: Twin, event: NoticeGiven) -> None:
        twin.stop_timer(self._none, "")

    @on_timer("_none")
    def _none(self, twin: Twin, timer: Timer) -> None:
        needs = NeedsRegister(
            NoticeGiven.register_name, (twin.station,), "No notices are on record for that day."
        )
        message = "The relay room was open with no disconnection notice in force."
        self.report(twin, RELAY_ROOM, message, timer.evidence, needs=needs)


@dataclass
class RelayRoomKeyNotEntered(Rule, stored_as="RelayRoomKeyNotEntered"):
    """The relay room is opened while its register does not show the station master's key as handed over."""

    code = "relay_room_key_not_entered"
    severity = Severity.WARNING
    title = "Relay room opened without the station master's key"
    clauses = (Clause("swr-451", "4.2 and Appendix B 17"), Clause("swr-03", "4.2"))
    requires = "The relay room has two locks, and the station master enters each handing over of its key."
    watches = "relay room"
    inputs = ("relay_room", "relay_room_entry")

    handed_over: bool = False
    returned: Mark | None = None

    @on(RelayRoomKeyEntered)
    def _entered(self, twin: Twin, event: RelayRoomKeyEntered) -> None:
        self.handed_over = event.state == "taken"
        self.returned = None if self.handed_over else twin.mark
        twin.stop_timer(self._no_entry, "")
        twin.start_timer(self._forget, "", twin.mark.doubted_for)

    @on_timer("_forget")
    def _forget(self, twin: Twin, timer: Timer) -> None:
        self.returned = None

    @on(RelayRoomChanged)
    def _door(self, twin: Twin, change: RelayRoomChanged) -> None:
        if (change.before, change.value) != ("closed", "open") or self.handed_over:
            return
        is_in_doubt = self.returned and not self.returned.surely_before(change.mark)
        if not is_in_doubt and not twin.timer(self._no_entry, ""):
            twin.settle(self._no_entry, "", ENTRY_LAG.millis(twin.layout))

    @on_timer("_no_entry")
    def _no_entry(self, twin: Twin, timer: Timer) -> None:
        needs = NeedsRegister(RelayRoomKeyEntered.register_name, (twin.station,))
        message = "The relay room was opened, and the station master's key is not entered as handed over."
        self.report(twin, RELAY_ROOM, message, timer.evidence, needs=needs)


class SignalOffUnderNotice(Rule, stored_as="SignalOffUnderNotice"):
    """A signal is taken off while it, or an unclamped point of its route, stands disconnected by notice."""

    code = "signal_off_under_notice"
    severity = Severity.WARNING
    title = "Signal off over disconnected equipment"
    clauses = (Clause("swr-451", "9 D and Appendix B 15 (b)"), Clause("swr-03", "Appendix B, 9.0"))
    requires = "Until it is reconnected, trains pass disconnected equipment only with its points clamped."
    watches = "signal"
    inputs = ("signal", "notice")

    @on(SignalCleared)
    def _cleared(self, twin: Twin, fact: SignalCleared) -> None:
        if not twin[StationRegisters].notices or twin.timer(self._not_reconnected, fact.signal):
            return
        registers, routes = twin[StationRegisters], twin[Clearances].routes_for(twin.layout, fact.signal)
        points = routes[0].points if len(routes) == 1 and not routes[0].incomplete else {}
        for name in (fact.signal, *(point for point in points if point not in registers.clamps)):
            if (notice := registers.notices.get(name)) and notice.surely_before(fact.mark):
                twin.settle(
                    self._not_reconnected, fact.signal, ENTRY_LAG.millis(twin.layout), notice, fact.mark
                )
                return

    @on_timer("_not_reconnected")
    def _not_reconnected(self, twin: Twin, timer: Timer) -> None:
        """Equipment is tested just before it is given back."""
        registers = twin[StationRegisters]
        for name, notice in registers.notices.items():
            if notice == timer.evidence[0] and name not in registers.clamps:
                message = f"{timer.key} was taken off while {name} stood under a disconnection notice."
                self.report(twin, timer.key, message, timer.evidence)


class DisconnectedPointWithoutCollar(Rule, stored_as="DisconnectedPointWithoutCollar"):
    """Five minutes after a point is disconnected, no collar is entered on its button."""

    code = "disconnected_point_without_collar"
    severity = Severity.WARNING
    title = "No collar for a disconnected point"
    clauses = (Clause("swr-451", "9 E"),)
    requires = "A disconnected point's button carries a collar until it is reconnected."
    watches = "point"
    inputs = ("notice", "collar")

    @on(NoticeGiven)
    def _notice(self, twin: Twin, event: NoticeGiven) -> None:
        name = equipment_named(twin.layout, event.equipment)
        if event.kind == "disconnection" and name in twin.layout.point:
            twin.start_timer(self._time_is_up, name, ENTRY_LAG.millis(twin.layout) + twin.mark.span)

    @on_timer("_time_is_up")
    def _time_is_up(self, twin: Twin, timer: Timer) -> None:
        registers = twin[StationRegisters]
        if timer.key in registers.notices and timer.key not in registers.collars:
            needs = NeedsRegister(CollarEntered.register_name, (twin.station,))
            message = f"{timer.key} stood disconnected with no collar entered on its button."
            self.report(twin, timer.key, message, timer.evidence, needs=needs)


class CrankHandleWithoutNotice(Rule, stored_as="CrankHandleWithoutNotice"):
    """A crank handle is entered as taken for maintenance, with no disconnection notice for its points."""

    code = "crank_handle_without_notice"
    severity = Severity.WARNING
    title = "Crank handle taken for maintenance with no notice"
    clauses = (Clause("swr-451", "9 B (i)"),)
    requires = "Maintainers give a disconnection notice before they take the crank handle."
    watches = "key"
    inputs = ("crank_handle_entry", "notice")

    @on(CrankHandleEntered)
    def _taken(self, twin: Twin, event: CrankHandleEntered) -> None:
        key = spelled(event.key, (handle.name for handle in twin.layout.crank_handles))
        is_for_work = (event.state, event.purpose) == ("taken", "maintenance")
        if is_for_work and is_crank_handle(twin.layout, key) and not self._is_covered(twin, key):
            twin.settle(self._none, key, ENTRY_LAG.millis(twin.layout))

    @on(NoticeGiven)
    def _notice(self, twin: Twin, event: NoticeGiven) -> None:
        for handle in twin.layout.crank_handles:
            if self._is_covered(twin, handle.name):
                twin.stop_timer(self._none, handle.name)

    @staticmethod
    def _is_covered(twin: Twin, key: str) -> bool:
        points = (
            point for handle in twin.layout.crank_handles if handle.name == key for point in handle.points
        )
        return not twin[StationRegisters].notices.keys().isdisjoint([key, *points])

    @on_timer("_none")
    def _none(self, twin: Twin, timer: Timer) -> None:
        needs = NeedsRegister(NoticeGiven.register_name, (twin.station,))
        message = f"Crank handle key {timer.key} was taken for maintenance with no notice for its points."
        self.report(twin, timer.key, message, timer.evidence, needs=needs)
