"""Writes down, as the twin runs, what the registers need and no other part records."""

from railtwin.domain.aggregates.block import facts
from railtwin.domain.aggregates.block.facts import SectionFact
from railtwin.domain.aggregates.block.sections import BlockSections
from railtwin.domain.aggregates.block.state import BLOCKED_BACK
from railtwin.domain.aggregates.interlocking.counters import CounterUse
from railtwin.domain.aggregates.panel import GateChanged
from railtwin.domain.aggregates.trains.facts import TrainMoved
from railtwin.domain.aggregates.trains.ways import landmarks_of
from railtwin.domain.findings import CitedRecord, StateRecord
from railtwin.domain.layout.base import Direction
from railtwin.domain.parts import Observer, on
from railtwin.domain.twin import Twin


class BlockStep(CitedRecord):
    act: str
    train: str | None
    sender: str | None


class GateState(StateRecord): ...


class LineCrossed(CitedRecord):
    """A train's head comes onto a running line, or off it."""

    direction: Direction
    onto: bool


class LineMovements(Observer):
    @on(TrainMoved)
    def move(self, twin: Twin, move: TrainMoved) -> None:
        line_of = landmarks_of(twin.layout).line_of
        ahead, behind = line_of.get(move.track), line_of.get(move.behind or "")
        if ahead == behind:
            return
        # Of trains side by side, the record does not yet say which moved.
        left = (behind, *(line_of.get(track) for track, _ in move.rivals))
        for line, onto in ((ahead, True), *((it, False) for it in left)):
            if line:
                twin.record(LineCrossed(move.mark.at, line, move.mark.id, move.direction, onto))


class BlockSteps(Observer):
    @on(facts.LineClearTaken)
    def line_clear(self, twin: Twin, fact: facts.LineClearTaken) -> None:
        _step(twin, fact, "line_clear", fact.train, fact.sender)

    @on(facts.PhaseChanged)
    def block_back(self, twin: Twin, fact: facts.PhaseChanged) -> None:
        if fact.phase == BLOCKED_BACK:
            sender = twin[BlockSections].of(fact.section).sender
            _step(twin, fact, "block_back", None, sender)

    @on(facts.TrainEntered)
    def enter(self, twin: Twin, fact: facts.TrainEntered) -> None:
        block = twin[BlockSections].of(fact.section)
        sender = (block.occupation and block.occupation.station) or block.sender
        _step(twin, fact, "entered", fact.train, sender)

    @on(facts.TrainLeft)
    def leave(self, twin: Twin, fact: facts.TrainLeft) -> None:
        _step(twin, fact, "returned" if fact.returned else "left", fact.train)

    @on(facts.CancellationBegan)
    def cancel(self, twin: Twin, fact: facts.CancellationBegan) -> None:
        block = twin[BlockSections].of(fact.section)
        _step(twin, fact, "cancelled", None)
        # The counter is on the receiving station's panel.
        if twin.station != (block.sender or fact.section.other_end(fact.station).station):
            reading = block.ends[twin.station].cancellations
            _count(twin, fact, "CANCEL", reading, block.train)

    @on(facts.ResetPressed)
    def reset(self, twin: Twin, fact: facts.ResetPressed) -> None:
        if fact.station == twin.station:
            reading = twin[BlockSections].of(fact.section).ends[twin.station].resets
            _count(twin, fact, "RESET", reading, fact.train)


class GateMovements(Observer):
    @on(GateChanged)
    def move(self, twin: Twin, change: GateChanged) -> None:
        twin.record(GateState(twin.now, change.name, change.mark.id, change.value))


def _step(twin: Twin, fact: SectionFact, act: str, train: str | None, sender: str | None = None) -> None:
    twin.record(BlockStep(fact.mark.at, fact.section.name, fact.mark.id, act, train, sender))


def _count(twin: Twin, fact: SectionFact, counter: str, reading: int, train: str | None) -> None:
    section = fact.section.name
    twin.record(CounterUse(fact.mark.at, counter, fact.mark.id, reading, section, section, train))
