"""The sheets beside the routes: block sections, gates, and what is stated of signals."""

import re
from collections.abc import Callable
from typing import Any

from railtwin.domain.layout.block import Section, SectionEnd
from railtwin.domain.layout.gates import Gate
from railtwin.infra.readers.control_table.entries import Spellings, stated_direction, stated_kind
from railtwin.infra.readers.control_table.rows import Row
from railtwin.infra.readers.layout_reading import Report

_YES, _NO = ("yes", "y", "true"), ("", "no", "n", "false")


def read_sections(
    rows: list[Row], code: str, code_of: Callable[[str], str], spell: Spellings, report: Report
) -> list[Section]:
    sections: dict[str, Section] = {}
    for place, row in rows:
        with report.faults_at(place):
            for section in _sections(row, code, code_of(row["neighbour"]), spell):
                if sections.setdefault(section.name, section) != section:
                    raise ValueError(f"section {section.name} is listed twice")
                report.places["section", section.name] = place
    return list(sections.values())


def _sections(row: dict[str, str], code: str, neighbour: str, spell: Spellings) -> list[Section]:
    """A double line's row makes two sections, each named from the station that its trains leave."""
    line = row["line"].lower().removesuffix(" line")
    if neighbour in ("", code):
        raise ValueError("the neighbour must be the code of the station at the other end")
    last, first = spell.signal(row["last_stop"]), spell.signal(row["first_stop"])
    their_last, their_first = row["their_last_stop"] or None, row["their_first_stop"] or None
    if line in ("", "single"):
        ours = SectionEnd(station=code, last_stop_signal=last, first_stop_signal=first)
        theirs = SectionEnd(station=neighbour, last_stop_signal=their_last, first_stop_signal=their_first)
        return [Section(name=row["section"] or f"{code}-{neighbour}", ends=(ours, theirs))]
    if line != "double":
        raise ValueError(f"line is single or double, not {row['line']!r}")
    ways = [(code, last, neighbour, their_first), (neighbour, their_last, code, first)]
    if bool(last) != bool(first):
        ways = ways[:1] if last else ways[1:]
    return [
        Section(
            name=row["section"] if row["section"] and len(ways) == 1 else f"{sender}-{receiver}",
            line="double",
            ends=(
                SectionEnd(station=sender, last_stop_signal=admits),
                SectionEnd(station=receiver, first_stop_signal=receives),
            ),
        )
        for sender, admits, receiver, receives in ways
    ]


def read_gates(rows: list[Row], spell: Spellings, report: Report) -> dict[str, Gate]:
    gates = {}
    for place, row in rows:
        with report.faults_at(place):
            if not row["gate"]:
                raise ValueError("the row has no gate")
            if row["interlocked"].lower() not in (*_YES, *_NO):
                raise ValueError(f"interlocked is yes or no, not {row['interlocked']!r}")
            name = spell.of("gate", row["gate"])
            gates[name] = Gate(
                name=name,
                sections=tuple(filter(None, re.split(r"\s*[,;\n]\s*", row["sections"]))),
                telephones=row["telephones"].upper() or None,
                interlocked=row["interlocked"].lower() in _YES,
            )
            report.places["gate", name] = place
    return gates


def read_signals(rows: list[Row], spell: Spellings, report: Report) -> dict[str, dict[str, Any]]:
    """For each signal, the fields that are stated and so need not be inferred."""
    stated = {}
    for place, row in rows:
        with report.faults_at(place):
            name = spell.signal(row["signal"])
            if name is None:
                raise ValueError("the row has no signal")
            fields = {
                "kind": stated_kind(row["kind"]),
                "direction": stated_direction(row["direction"]),
                **{key: row[key] and spell.of("track", row[key]) for key in ("rear", "ahead")},
                **{key: spell.signal(row[key]) for key in ("under", "repeats")},
            }
            stated[name] = {key: value for key, value in fields.items() if value}
            report.places["signal", name] = place
    return stated
