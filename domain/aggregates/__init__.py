"""The station's state. Every aggregate in this package is part of every twin."""

from functools import cache

from railtwin.domain.discovery import declared_in
from railtwin.domain.parts import Aggregate


@cache
def all_aggregates() -> tuple[type[Aggregate], ...]:
    return tuple(declared_in(__name__, Aggregate))
