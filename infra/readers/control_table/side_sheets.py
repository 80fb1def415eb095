"""The sheets beside the routes: block sections, gates, lengths, and what is stated of signals."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection
from typing import Any

from railtwin.domain.layout.block import Section, SectionEnd
from railtwin.domain.layout.gates import Gate
from railtwin.infra.readers.control_table import grammar
from railtwin.infra.readers.control_table.cells import stated_direction, stated_kind
from railtwin.infra.readers.control_table.rows import Row
from railtwin.infra.readers.control_table.spellings import Spellings, folded
from railtwin.infra.readers.layout_reading import Note, Place, Report, some_of

_YES, _NO = ("yes", "y", "true"), ("", "no", "n", "false")


def read_sections(
    rows: list[Row], code: str, code_of: Callable[[str], str], spell: Spellings, report: Report
) -> list[Section]:
    sections: dict[str, Section] = {}
    for place, row, *_ in rows:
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
    last, first = (_signal(row[key], spell) for key in ("last_stop", "first_stop"))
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


def _signal(cell: str, spell: Spellings) -> str | None:
    try:
        return spell.signal(cell)
    except grammar.UnreadableError:
        raise ValueError(f"{cell!r} is no signal's name") from None


def read_gates(rows: list[Row], spell: Spellings, report: Report) -> dict[str, Gate]:
    gates = {}
    for place, row, *_ in rows:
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
    readers: dict[str, Callable[[str], object]] = {
        "signal": spell.signal,
        "kind": stated_kind,
        "direction": stated_direction,
        **dict.fromkeys(("rear", "ahead"), lambda cell: spell.of("track", _one_track(cell))),
        **dict.fromkeys(("under", "repeats"), spell.signal),
    }
    stated = {}
    for row in rows:
        fields = {}
        for key in (key for key in readers if row.cells[key]):
            try:
                fields[key] = readers[key](row.cells[key])
            except grammar.UnreadableError as error:
                report.inconsistencies.append(Note(row.place, row.cannot_read(key, error)))
        if name := str(fields.pop("signal", "")):
            stated[name] = fields
            report.places["signal", name] = row.place
        elif fields:
            report.remark(row.place, "the row is passed over: it names no signal")
    return stated


def _one_track(cell: str) -> str:
    names = grammar.tracks(cell)
    if len(names) != 1:
        raise grammar.UnreadableError("it must name one track")
    return grammar.in_section(names[0])[0]


def read_lengths(rows: list[Row], tracks: Collection[str], report: Report) -> dict[str, float]:
    """In metres. A track whose length is in any doubt gets none."""
    known = {folded(name): name for name in tracks}
    given: dict[str, set[float | None]] = defaultdict(set)
    strangers = []
    for row in (row for row in rows if row.cells["track"] and row.cells["length"]):
        if (name := known.get(folded(row.cells["track"]))) is None:
            strangers.append(row.cells["track"])
            continue
        try:
            given[name].add(grammar.metres(row.cells["length"], row.headings["length"]))
        except grammar.UnreadableError as error:
            given[name].add(None)
            why = row.cannot_read("length", error)
        else:
            why = "it is given two different ones" if len(given[name] - {None}) > 1 else ""
        if why:
            report.inconsistencies.append(Note(row.place, f"track {name} has no length: {why}"))
    if strangers:
        report.remark(Place(rows[0].place.file), f"no route has these tracks: {some_of(strangers)}")
    return {name: length for name, (length, *others) in given.items() if length and not others}
