"""What a block section knows of the train in it."""

from typing import NamedTuple

from railtwin.domain.aggregates.block.sections import BlockSections
from railtwin.domain.moments import Mark
from railtwin.domain.twin import Twin


class SectionTrain(NamedTuple):
    number: str | None = None
    #: When it entered the section; None if no train is known to be there.
    mark: Mark | None = None
    #: False where the block shows that no train is there, going this way.
    is_possible: bool = True


def train_in_section(twin: Twin, section: str, *, arriving: bool) -> SectionTrain:
    """The train that is coming to this station, or the one that this station has sent."""
    block = twin[BlockSections].of(twin.layout.section[section])
    going_this_way = block.sender is None or (block.sender != twin.station) == arriving
    if not going_this_way:
        return SectionTrain(is_possible=False)
    if block.occupation and block.occupied:
        return SectionTrain(block.train, block.occupation.entered)
    # Where the far end has no logger, line clear is all that is known of the train.
    number = block.train if block.phase == "line_clear" else None
    return SectionTrain(number, is_possible=block.state != "line_closed")
