"""Decisions about how a station's evidence is to be read."""

from typing import ClassVar, TypeAlias

from pydantic import AwareDatetime

from railtwin.domain.events.base import Decision, Name
from railtwin.domain.events.reviews import Statement
from railtwin.domain.layout.contents import Zone
from railtwin.domain.layout.inputs import Input
from railtwin.domain.layout.station import Layout


class LayoutAdded(Decision):
    topic: ClassVar[str] = "layout_added.v1"

    layout: Layout
    #: None: for all time.
    valid_from: AwareDatetime | None = None
    #: The file that it was read from; None for a bundled layout, journalled on first use.
    file: str | None = None

    @property
    def station(self) -> str:
        return self.layout.code


class InputMapAdded(Decision):
    topic: ClassVar[str] = "input_map_added.v1"

    station: Name
    inputs: tuple[Input, ...]
    zone: Zone | None = None
    valid_from: AwareDatetime | None = None
    #: Drop the earlier maps, where otherwise only the inputs that this one names are replaced.
    replaces: bool = False
    file: str | None = None


LayoutDecision: TypeAlias = LayoutAdded | InputMapAdded


class LayoutWithdrawn(Decision):
    """From now on the evidence is read as though a layout or an input map had never been added."""

    topic: ClassVar[str] = "layout_withdrawn.v1"

    #: The journal position of what is withdrawn.
    number: int
    reason: Statement
