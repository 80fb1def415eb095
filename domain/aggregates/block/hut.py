"""A block hut, which is closed while its neighbours work one line past it in both directions."""

from railtwin.domain.aggregates.block.sections import BlockSections
from railtwin.domain.events.train_registers import AuthorityIssued
from railtwin.domain.layout.block import Section
from railtwin.domain.layout.station import Layout
from railtwin.domain.twin import Twin

_SINGLE_LINE_AUTHORITY = "TD602"


def is_hut(layout: Layout) -> bool:
    """One signal both ends a section and begins the next."""
    ends = [end for _, end in layout.ends_at.get(layout.code, ())]
    return bool({it.first_stop_signal for it in ends} & {it.last_stop_signal for it in ends} - {None})


def is_closed_hut(twin: Twin) -> bool:
    blocks = twin[BlockSections].blocks.values()
    return any(block.working == "single_line" for block in blocks) and is_hut(twin.layout)


def is_for_line_through(layout: Layout, entry: AuthorityIssued) -> bool:
    """It names the single line by the stations on either side of this hut."""
    stations = set((entry.section or "").split("-"))
    return entry.plain_form == _SINGLE_LINE_AUTHORITY and is_hut(layout) and stations == {*layout.neighbours}


def sections_past_hut(layout: Layout, entry: AuthorityIssued) -> list[Section]:
    """Where a neighbour's authority for the single line may take its train, beyond this hut."""
    if entry.plain_form != _SINGLE_LINE_AUTHORITY or not is_hut(layout):
        return []
    if is_for_line_through(layout, entry):
        return [it for it in layout.sections if entry.station not in it.stations] or [*layout.sections]
    named, issuer = layout.section.get(entry.section or ""), entry.station
    if issuer == layout.code:  # The hut's register may copy the authority on which a train came.
        if named is None or named.sends_from(layout.code):
            return []
        issuer = named.other_end(layout.code).station
    beyond = [it for it in layout.sections if issuer not in it.stations]
    if entry.section is None:
        return beyond
    if named is None:
        return []  # It is for the neighbour's other side.
    if named in beyond:
        return [named]
    return [it for it in beyond if it.sends_from(layout.code) == named.sends_from(issuer)]
