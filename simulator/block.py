"""Block working at both ends of the station's sections, as the Block Working Manual lays it down."""

from dataclasses import dataclass

from railtwin.domain.layout.block import Section
from railtwin.domain.layout.gates import Gate
from railtwin.domain.layout.station import Layout
from railtwin.simulator.draft import Draft, Seconds
from railtwin.simulator.registers import Registers
from railtwin.simulator.trains import Train

CONTROLLER = "Section controller"

_USUAL_RUNNING_MINUTES = 15
_CANCELLATION_WAIT: Seconds = 121
#: Room for the telephone calls, the line clear and the train's start.
_TO_DISPATCH: Seconds = 300


@dataclass(slots=True)
class Passage:
    """One train's line clear for a section, and how far it came."""

    section: Section
    sender: str
    train: Train
    on_paper: bool
    asked: Seconds
    taken: Seconds = 0
    entered: Seconds = 0
    arrived: Seconds = 0
    #: It stopped in the section, and comes back to its sender.
    pushed_back: bool = False

    @property
    def receiver(self) -> str:
        return self.section.other_end(self.sender).station

    @property
    def comes_out_at(self) -> str:
        return self.sender if self.pushed_back else self.receiver

    @property
    def last_stop_signal(self) -> str | None:
        return self.section.other_end(self.receiver).last_stop_signal

    @property
    def first_stop_signal(self) -> str | None:
        return self.section.other_end(self.sender).first_stop_signal


class Block:
    """Each operation begins at a given time, and returns when it is over."""

    def __init__(self, layout: Layout, draft: Draft, registers: Registers) -> None:
        self.free_at: dict[str, Seconds] = dict.fromkeys(layout.section, 0)
        self.suspended: set[str] = set()
        self._layout = layout
        self._draft = draft
        self._registers = registers
        self.preparatory: set[str] = set()

    def running_time(self, section: Section) -> Seconds:
        """From end to end, for a train that keeps time."""
        return 60 * (section.running_minutes or _USUAL_RUNNING_MINUTES) * 0.8

    def earliest_arrival(self, section: Section, running: Seconds) -> Seconds:
        return self.free_at[section.name] + _TO_DISPATCH + running

    def gates_on(self, section: Section) -> list[Gate]:
        return [gate for gate in self._layout.gates if section.name in gate.sections and not gate.interlocked]

    def indicate(self, at: Seconds, section: Section, type: str, state: str) -> None:
        for station in section.stations:
            self._draft.add(at + self._draft.about(0.3), type, station, section=section.name, state=state)

    def take_line_clear(self, at: Seconds, section: Section, sender: str, train: Train) -> Passage:
        draft, name = self._draft, section.name
        piloted = name in self.preparatory and section.first_train_after_reset == "paper"
        passage = Passage(
            section, sender, train, piloted or name in self.suspended, max(at, self.free_at[name])
        )
        at = self._assure_gates(self._call(passage.asked, section, sender), passage)
        at = self._registers.exchange(
            at, sender, passage.receiver, "line_clear", section=name, train=train.number
        )
        passage.taken = at
        if passage.on_paper:
            signal = passage.last_stop_signal
            draft.add(
                at + 5, "authority", sender, form="T/369(3b)", train=train.number, signal=signal, section=name
            )
        else:
            draft.press(at, "BELL", "TGT", station=sender, section=name)
            self.indicate(at + 0.5, section, "block", "line_clear")
        return passage

    def enter(self, at: Seconds, passage: Passage) -> None:
        passage.entered = at
        self.count(at, passage.section, passage.sender, "in", passage.train.axles)
        if passage.section.name not in self.suspended:
            self.indicate(at, passage.section, "block", "train_on_line")

    def arrive(self, at: Seconds, passage: Passage) -> None:
        passage.arrived = at
        self.count(at, passage.section, passage.comes_out_at, "out", passage.train.axles)
        if passage.section.name not in self.suspended:
            shown = "awaiting_normal" if passage.pushed_back else "line_closed"
            self.indicate(at + 0.5, passage.section, "block", shown)

    def count(self, at: Seconds, section: Section, station: str, direction: str, axles: int) -> None:
        """The buzzer sounds at both ends, and is acknowledged."""
        draft, name = self._draft, section.name
        draft.add(at, "axle_count", station, section=name, direction=direction, axles=axles)
        if direction == "out":
            self.preparatory.discard(name)
            self.free_at[name] = at + 30
        if name not in self.preparatory:
            self.indicate(at, section, "axle_counter", "occupied" if direction == "in" else "clear")
        for end in section.stations:
            draft.press(at + draft.about(5), "ACKN", station=end, section=name)

    def send(self, enters: Seconds, section: Section, sender: str, train: Train) -> Passage:
        """From an end whose yard is not simulated, so that the train enters the section at `enters`."""
        passage = self.take_line_clear(enters - _TO_DISPATCH, section, sender, train)
        enters = max(enters, passage.taken + 60)
        if passage.last_stop_signal and not passage.on_paper:
            self._draft.show(passage.taken + self._draft.about(15), passage.last_stop_signal, "G", sender)
            self._draft.show(enters - 0.7, passage.last_stop_signal, "R", sender)
        self.enter(enters, passage)
        self._report(enters + 10, passage, sender, "departed")
        return passage

    def receive(self, passage: Passage) -> None:
        """At an end whose yard is not simulated."""
        at = passage.entered + self._draft.about(self.running_time(passage.section))
        if signal := passage.first_stop_signal:
            self._draft.show(at - self._draft.about(150), signal, "Y", passage.receiver)
            self._draft.show(at - self._draft.about(30), signal, "R", passage.receiver)
        self.arrive(at, passage)
        self._report(at + 15, passage, passage.receiver, "arrived")

    def cancel(self, at: Seconds, passage: Passage) -> Seconds:
        """A line clear that was not used, or whose train was pushed back: for that a word is enough."""
        draft, section, name = self._draft, passage.section, passage.section.name
        at = self._call(at, section, passage.sender)
        if not passage.pushed_back:
            at = self._registers.exchange(at, passage.sender, passage.receiver, "cancellation", section=name)
        draft.hold("CANCEL_COOP", at, at + 9, passage.sender, name)
        draft.press(at + 4, "BELL", "CANCEL", station=passage.receiver, section=name)
        self.indicate(at + 4.3, section, "block", "cancelling")
        self._registers.enter_counter(at + 5, "CANCEL", "Line clear cancelled", passage.receiver, name)
        self.indicate(at + 4.3 + _CANCELLATION_WAIT, section, "block", "line_closed")
        self.free_at[name] = at + _CANCELLATION_WAIT + 30
        return self.free_at[name]

    def agree(self, at: Seconds, section: Section, caller: str, purpose: str) -> Seconds:
        called = section.other_end(caller).station
        at = self._call(max(at, self.free_at[section.name]), section, caller)
        return self._registers.exchange(at, caller, called, purpose, section=section.name)

    def take_shunt_key(self, at: Seconds, section: Section) -> Seconds:
        self._draft.add(at, "key", key="SHUNT_RELEASE", state="in", section=section.name)
        self._draft.add(at + 3, "key", key="SHUNT", state="out", section=section.name)
        return at + self._draft.about(15)

    def return_shunt_key(self, at: Seconds, section: Section) -> Seconds:
        self._draft.add(at, "key", key="SHUNT", state="in", section=section.name)
        self._draft.add(at + 3, "key", key="SHUNT_RELEASE", state="out", section=section.name)
        self.free_at[section.name] = at + self._draft.about(20)
        return self.free_at[section.name]

    def reset(self, at: Seconds, section: Section) -> Seconds:
        """Both ends together, once they and the controller have agreed that the section is clear."""
        draft, name = self._draft, section.name
        at = self.agree(at, section, self._layout.code, "axle_reset")
        at = self._registers.exchange(at, self._layout.code, CONTROLLER, "axle_reset", section=name) + 5
        for station in section.stations:
            draft.add(at - 3, "key", station, key="RESET", state="in", section=name)
            draft.press(at + draft.about(1), "RESET", station=station, section=name)
            draft.add(at + 8, "key", station, key="RESET", state="out", section=name)
            self._registers.enter_counter(at + 8, "RESET", "Axle counter reset", station, name)
        self.indicate(at + 4, section, "axle_counter", "preparatory")
        self.preparatory.add(name)
        self.free_at[name] = at + 60
        return self.free_at[name]

    def declare(self, at: Seconds, section: Section, mode: str, reason: str) -> Seconds:
        at = self.agree(at, section, self._layout.code, "restoration" if mode == "normal" else "suspension")
        for station in section.stations:
            self._draft.add(at, "working", station, section=section.name, mode=mode, reason=reason)
        (self.suspended.discard if mode == "normal" else self.suspended.add)(section.name)
        self.free_at[section.name] = at + 90
        return self.free_at[section.name]

    def _call(self, at: Seconds, section: Section, caller: str) -> Seconds:
        """Call attention, and its acknowledgement."""
        for station in (caller, section.other_end(caller).station):
            at = self._draft.press(at, "BELL", station=station, section=section.name) + self._draft.about(4)
        return at

    def _assure_gates(self, at: Seconds, passage: Passage) -> Seconds:
        """A station that cannot telephone a gate asks its neighbour, who answers once the gateman has."""
        section, give = passage.section, self._registers.give
        for gate in self.gates_on(section):
            if not (phone := gate.telephones):
                continue
            other = section.other_end(phone).station
            relayed = gate.due_before(section, other, passage.sender) is not None
            calls = [(phone, gate.name), (gate.name, phone)]
            for giver, receiver in [(other, phone), *calls, (phone, other)] if relayed else calls:
                at = give(at, giver, receiver, "gate_closure", gate=gate.name, train=passage.train.number)
        return at

    def _report(self, at: Seconds, passage: Passage, station: str, movement: str) -> None:
        train, name = passage.train, passage.section.name
        self._draft.add(
            at, "train", station, train=train.number, movement=movement, section=name, kind=train.kind
        )
