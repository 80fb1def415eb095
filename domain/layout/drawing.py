"""Optional hints for drawing a yard. Without them it is drawn from its links alone."""

from railtwin.domain.layout.base import LayoutPart


class DrawingHints(LayoutPart):
    #: The row of a track: 0 for the main line, negative above it, positive below.
    rows: dict[str, int] = {}
