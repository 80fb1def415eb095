"""Level-crossing gates."""

from railtwin.domain.layout.base import LayoutPart


class Gate(LayoutPart):
    name: str
    #: The block sections that cross the road.
    sections: tuple[str, ...] = ()
    #: The station that the gateman's telephone reaches.
    telephones: str | None = None
    interlocked: bool = False
