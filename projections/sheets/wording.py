"""A sheet in words, as the command line, the replay and the report give it."""

from collections.abc import Iterator
from datetime import tzinfo
from typing import NamedTuple

from railtwin.domain.events.yard import COLOURS
from railtwin.domain.moments import Millis, spoken, to_datetime
from railtwin.projections.sheets.sheet import Sheet, is_at_on


class SheetRow(NamedTuple):
    label: str
    value: str
    worked_out_from: str = ""


def sheet_title(sheet: Sheet, zone: tzinfo) -> str:
    passing = sheet.passing
    who = f"Train {passing.train}" if passing.train else "A train"
    return f"{who} at {passing.signal}, {passing.station}, {to_datetime(passing.at, zone):%d %b %Y %H:%M:%S}"


def sheet_rows(sheet: Sheet, zone: tzinfo) -> list[SheetRow]:
    def clock(at: Millis) -> str:
        return f"{to_datetime(at, zone):%H:%M:%S}"

    def rows() -> Iterator[SheetRow]:
        passing = sheet.passing
        outcome = "SPAD" if passing.outcome == "spad" else passing.outcome.value.replace("_", " ")
        outcome += ", provisional" * passing.provisional + ", dismissed by an officer" * sheet.dismissed
        yield SheetRow("Outcome", outcome, passing.explanation)
        yield SheetRow("Aspect", COLOURS.get(passing.aspect, passing.aspect))
        if passing.red_for is not None and passing.aspect_since is not None:
            how = "was first seen at ON" if passing.first_seen else "went to ON"
            basis = f"{passing.signal} {how} at {clock(passing.aspect_since)}."
            yield SheetRow("At ON for", spoken(passing.red_for) + " or more" * passing.first_seen, basis)
        met = [
            f"{it.signal} {COLOURS.get(it.aspect, it.aspect)} at {clock(it.at)}" for it in passing.aspects_met
        ]
        basis = "The stop signals of this station that the train was seen to pass."
        yield SheetRow("Signals before it", "; ".join(met) or "none on record", basis)
        yield SheetRow("Speed", sheet.speed.in_words("km/h"), sheet.speed.basis)
        if sheet.ride and (braking := sheet.ride.braking):
            side = "before" if braking.metres < 0 else "beyond"
            place = f"{abs(braking.metres):.0f} m {side} the signal, give or take {braking.within:.0f} m"
            value = f"{clock(braking.at)}, {place}, at {braking.speed_kmh:.0f} km/h"
            basis = "Where the recorded speed last began to fall steadily. The brake was applied sooner."
            yield SheetRow("Braking", value, basis)
        if is_at_on(passing):
            yield SheetRow("Overrun", sheet.overrun.in_words("m"), sheet.overrun.basis)
        if sheet.fouled is not None:
            reached = ". ".join(it.words for it in sheet.fouled) or "no points, gate or other route"
            basis = "The tracks that it entered. No layout says where on them a point or a gate lies."
            yield SheetRow("Fouled", reached, basis)
            near = ". ".join(it.words for it in sheet.conflicts) or "none on record"
            basis = "Other trains on those tracks up to 5 minutes before; trains and routes ahead of it."
            yield SheetRow("Conflicting move", near, basis)
        yield from (SheetRow("Speed record", "not used", it) for it in sheet.remarks)

    return list(rows())
