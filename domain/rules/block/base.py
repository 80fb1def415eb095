"""What the rules of block working share."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from railtwin.domain.aggregates.block.hut import is_for_line_through
from railtwin.domain.aggregates.block.sections import BlockSections
from railtwin.domain.aggregates.block.state import Block
from railtwin.domain.aggregates.panel import Panel
from railtwin.domain.books import Clause
from railtwin.domain.events.train_registers import AuthorityIssued
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.findings import NeedsRegister
from railtwin.domain.layout.block import Section
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import MINUTE, Mark
from railtwin.domain.rules.base import Rule
from railtwin.domain.thresholds import Threshold
from railtwin.domain.twin import Twin

CAUTION_HOLDS = Threshold("caution_holds_s", 1800, "How long a caution order covers the trains that follow")
#: How long after its act an entry may be timed. Fixed, since registers are kept in whole minutes.
LATE_ENTRY = MINUTE
#: How long a rule waits for such an entry. Fixed: it only has to outlast that minute and clock doubt.
REGISTER_WAIT = 5 * MINUTE
#: How long a rule waits to hear the far end's logger. Fixed, to stay inside a section's SILENCE.
FAR_END_WAIT = 30 * MINUTE

BLOCK_TICKET = "TA602"
WITHOUT_LINE_CLEAR = "TC602"
SHUNTING_ORDER = "T806"
CAUTION_ORDER = "T409"


def bwm(place: str) -> Clause:
    return Clause("bwm-d", place)


def swr_03(place: str) -> Clause:
    return Clause("swr-03", place)


def swr_451(place: str) -> Clause:
    return Clause("swr-451", place)


def sections_entered(twin: Twin, event: AuthorityIssued) -> list[Section]:
    """The sections that a written authority may admit a train to. One that names nothing may be for any."""
    if event.plain_form.startswith(CAUTION_ORDER):
        return []
    if event.plain_form == SHUNTING_ORDER and not (event.section or event.signal):
        return []
    return [
        section
        for section in twin.layout.sections
        if (end := section.end_at(event.station))
        and (event.section in (None, section.name) or _runs_past_far_end(twin, section, event))
        and (event.signal is None or event.signal == end.last_stop_signal)
    ]


def _runs_past_far_end(twin: Twin, section: Section, event: AuthorityIssued) -> bool:
    far = twin.layouts.get(section.other_end(event.station).station)
    return far is not None and is_for_line_through(far, event)


def block_of(twin: Twin, section: Section | str) -> Block:
    return twin[BlockSections].of(twin.layout.section[section] if isinstance(section, str) else section)


def signal_left_off(twin: Twin, section: str, since: Mark) -> tuple[str, Mark] | None:
    """This station's last stop signal and its clearing, if it has been off from before then until now."""
    end = twin.layout.section[section].end_at(twin.station)
    name = (end.last_stop_signal if end else None) or ""
    signal = twin[Panel].signal(name)
    return (name, signal.mark) if signal.value in PROCEED_ASPECTS and signal.mark.at < since.at else None


def is_in_force_at_either_end(twin: Twin, section: Section, book: str) -> bool:
    """What a book asks of two stations together cannot be done by one of them alone."""
    return any(book in twin.layouts[code].books for code in section.stations if code in twin.layouts)


def train_register(*stations: str, caveat: str | None = None) -> NeedsRegister:
    return NeedsRegister("train_signal", stations, caveat)


def far_end_heard(twin: Twin, section: str, since: Mark) -> bool:
    """The far logger ran on past this moment, so its silence until then meant something."""
    heard = block_of(twin, section).far(twin.station).heard
    return twin.closing or (heard is not None and heard.at >= since.at)


def in_words(state: str) -> str:
    return state.replace("_", " ")


def a_train(train: str | None) -> str:
    return f"train {train}" if train else "a train"


@dataclass
class SectionRule(Rule):
    watches = "section"

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return bool(layout.sections)

    def report_on(
        self, twin: Twin, section: str, message: str, evidence: Iterable[Mark], **more: Any
    ) -> None:
        """A finding whose subject is the section."""
        self.report(twin, section, message, evidence, section=section, **more)
