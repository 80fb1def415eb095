"""Key locking, at a station that has no interlocking."""

from typing import Literal

from railtwin.domain.layout.base import LayoutPart


class KeyLocking(LayoutPart):
    system: Literal["rudimentary", "modified", "standard_1_special"]
