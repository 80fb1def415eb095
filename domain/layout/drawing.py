"""Optional hints for drawing a yard. Without them it is drawn from its links alone."""

from typing import Annotated

from pydantic import Field

from railtwin.domain.layout.base import LayoutPart


class DrawingHints(LayoutPart):
    #: The row of a track: 0 for the main line, negative above it, positive below.
    rows: dict[str, Annotated[int, Field(ge=-100, le=100)]] = {}
