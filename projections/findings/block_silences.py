"""Leaves unjudged an accusation that rests only on the silence of a block panel's inputs.

Both ends may show a line clear or an alarm, so one sound witness is enough. A logger is none once its record
has ended. Nor is one that loses rows, for an input that nothing bears out: two lost rows leave no trace.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

from railtwin.domain.aggregates.block.state import SUSPENDING_ALARMS, Block
from railtwin.domain.aggregates.contacts import Contacts
from railtwin.domain.aggregates.private_numbers import PrivateNumbers
from railtwin.domain.findings import Finding
from railtwin.domain.flaws import FlawKind
from railtwin.domain.layout.block import Section
from railtwin.domain.rules.block.base import REGISTER_WAIT, block_of
from railtwin.domain.rules.block.entry import (
    EntryWithoutLineClear,
    LastStopSignalOffWhileShunting,
    ShuntingIntoOccupiedSection,
)
from railtwin.domain.rules.block.last_stop_signal import SignalOffWithoutLineClear
from railtwin.domain.rules.block.suspension import SignalOffWhileSuspended
from railtwin.domain.twin import Twin
from railtwin.projections.findings.lagging import Lagging
from railtwin.projections.findings.missing_rows import MissingRows
from railtwin.replay.derived.assessments import is_assessed
from railtwin.replay.output import Tables
from railtwin.replay.timeline.sources import Source


class _Scene(NamedTuple):
    section: Section
    #: Just before the finding, and when a register would have had its entry.
    before: Twin
    later: Twin

    @property
    def block(self) -> Block:
        return block_of(self.before, self.section)


class _Witness(NamedTuple):
    """An end whose logger would have shown that the finding is wrong."""

    station: str
    #: The row that it lacks, as in "no row of".
    lacks: str
    #: Something other than that input's silence says the same.
    is_borne_out: bool


def _to_no_line_clear(scene: _Scene) -> Iterator[_Witness]:
    twin, block = scene.before, scene.block
    is_unasked = _register_has_no_line_clear(scene)
    for station, end in block.ends.items():
        has_lamp = bool(end.logs_states) and not end.hides_line_clear and end.heard is not None
        if has_lamp or (station == twin.station and end.logs_buttons):
            is_lit = has_lamp and _is_panel_lit(twin, station, scene.section)
            yield _Witness(station, "line clear being taken", is_lit or is_unasked)


def _register_has_no_line_clear(scene: _Scene) -> bool:
    numbers = scene.later[PrivateNumbers].recent
    return bool(numbers) and not any(
        it.purpose == "line_clear"
        and it.concerns(scene.section)
        and not it.mark.surely_before(scene.block.since)
        for it in numbers
    )


def _is_panel_lit(twin: Twin, station: str, section: Section) -> bool:
    """A lamp that stays lit through a line clear repeats its state afterwards, so its loss would show."""
    loggers = (it for it in twin[Contacts].loggers.values() if it.station == station)
    return any(
        it.lit for each in loggers for it in each.groups.values() if it.meaning[:2] == ("block", section.name)
    )


def _to_key_out(scene: _Scene) -> Iterator[_Witness]:
    station = scene.before.station
    if (end := scene.block.ends[station]).shunting:
        both_keys = (end.keys.get("SHUNT"), end.keys.get("SHUNT_RELEASE")) == ("out", "in")
        yield _Witness(station, "the shunt key being put back", both_keys)


def _to_alarm(scene: _Scene) -> Iterator[_Witness]:
    if scene.block.suspensions.keys() <= {*SUSPENDING_ALARMS}:
        for station, end in scene.block.ends.items():
            if any(end.lamps.get(it) == "on" for it in SUSPENDING_ALARMS):
                yield _Witness(station, "the alarm ending", is_borne_out=False)


_WITNESSES: dict[str, Callable[[_Scene], Iterator[_Witness]]] = {
    SignalOffWithoutLineClear.code: _to_no_line_clear,
    EntryWithoutLineClear.code: _to_no_line_clear,
    LastStopSignalOffWhileShunting.code: _to_key_out,
    ShuntingIntoOccupiedSection.code: _to_key_out,
    SignalOffWhileSuspended.code: _to_alarm,
}


class BlockSilences:
    """For one station. Where its loggers and its neighbours' are whole, nothing is replayed."""

    def __init__(self, tables: Tables, code: str, lagging: Lagging, missing: MissingRows) -> None:
        self._tables = tables
        self._code = code
        self._lagging = lagging
        self._missing = missing

    def why_not_judged(self, finding: Finding) -> str | None:
        if finding.rule not in _WITNESSES or finding.section is None:
            return None
        ended = {it.name for it in self._loggers if self._has_ended(it, finding)}
        lossy = set(self._missing.losing_rows(finding.at))
        if not (ended or lossy):
            return None
        twin_at = self._tables.replay(self._code).twin_at
        before = twin_at(finding.at - 1)
        if (section := before.layout.section.get(finding.section)) is None:
            return None
        scene = _Scene(section, before, twin_at(finding.at + REGISTER_WAIT))
        witnesses = [*_WITNESSES[finding.rule](scene)]
        # Two loggers do not lose the same rows.
        if sum(ended.isdisjoint(scene.block.ends[it.station].sources) for it in witnesses) > 1:
            return None
        why = None
        for witness in witnesses:
            sources = {*scene.block.ends[witness.station].sources}
            rests = f"It rests only on there being no row of {witness.lacks}"
            if gone := sources & ended:
                why = f"{rests}, and the record of {min(gone)} had ended."
            elif sources & lossy and not witness.is_borne_out:
                why = (
                    f"{rests}, and {FlawKind.ROWS_LOST.reason} of {min(sources & lossy)} within a day of it."
                )
            else:
                return None
        return why

    def _has_ended(self, logger: Source, finding: Finding) -> bool:
        """The station's own is weighed for every rule, and a bundle's record ends where it was cut."""
        if logger.station == self._code or self._tables.timeline.excerpts(self._code):
            return False
        end = self._lagging.ended(logger)
        return end is not None and end < finding.at

    @cached_property
    def _loggers(self) -> list[Source]:
        return [*filter(is_assessed, self._tables.timeline.sources_around(self._code))]
