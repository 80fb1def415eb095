"""Writes down, as the twin runs, what the registers need and no other part records."""

from typing import Any

from railtwin.domain.aggregates.block import facts
from railtwin.domain.aggregates.block.sections import BlockSections
from railtwin.domain.aggregates.block.state import BLOCKED_BACK
from railtwin.domain.aggregates.panel import GateChanged
from railtwin.domain.parts import Observer, on
from railtwin.domain.twin import Twin

#: A step of working one section: its `act`, with the `train` and the `sender` where they are known.
BLOCK_STEP = "block_step"
#: One of this station's block panel counters moved: which `counter`, its `reading`, and the `train`.
BLOCK_COUNTER = "block_counter"
GATE = "gate"


class BlockSteps(Observer):
    @on(facts.LineClearTaken)
    def line_clear(self, twin: Twin, fact: facts.LineClearTaken) -> None:
        _write(twin, BLOCK_STEP, fact, act="line_clear", train=fact.train, sender=fact.sender)

    @on(facts.PhaseChanged)
    def block_back(self, twin: Twin, fact: facts.PhaseChanged) -> None:
        if fact.phase == BLOCKED_BACK:
            sender = twin[BlockSections].of(fact.section).sender
            _write(twin, BLOCK_STEP, fact, act="block_back", sender=sender)

    @on(facts.TrainEntered)
    def enter(self, twin: Twin, fact: facts.TrainEntered) -> None:
        block = twin[BlockSections].of(fact.section)
        sender = (block.occupation and block.occupation.station) or block.sender
        _write(twin, BLOCK_STEP, fact, act="entered", train=fact.train, sender=sender)

    @on(facts.TrainLeft)
    def leave(self, twin: Twin, fact: facts.TrainLeft) -> None:
        _write(twin, BLOCK_STEP, fact, act="returned" if fact.returned else "left", train=fact.train)

    @on(facts.CancellationBegan)
    def cancel(self, twin: Twin, fact: facts.CancellationBegan) -> None:
        block = twin[BlockSections].of(fact.section)
        _write(twin, BLOCK_STEP, fact, act="cancelled")
        # The counter is on the receiving station's panel.
        if twin.station != (block.sender or fact.section.other_end(fact.station).station):
            reading = block.ends[twin.station].cancellations
            _write(twin, BLOCK_COUNTER, fact, counter="CANCEL", reading=reading, train=block.train)

    @on(facts.ResetPressed)
    def reset(self, twin: Twin, fact: facts.ResetPressed) -> None:
        if fact.station == twin.station:
            reading = twin[BlockSections].of(fact.section).ends[twin.station].resets
            _write(twin, BLOCK_COUNTER, fact, counter="RESET", reading=reading, train=fact.train)


class GateMovements(Observer):
    @on(GateChanged)
    def move(self, twin: Twin, change: GateChanged) -> None:
        twin.record(GATE, change.name, state=change.value, evidence=change.mark.id)


def _write(twin: Twin, kind: str, fact: facts.SectionFact, **data: Any) -> None:
    known = {name: value for name, value in data.items() if value is not None}
    twin.record(kind, fact.section.name, at=fact.mark.at, evidence=fact.mark.id, **known)
