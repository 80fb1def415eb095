"""Which of a neighbour's events a twin needs, decided before they are parsed."""

import re
from collections.abc import Callable, Iterable

from pydantic_core import to_json

from railtwin.domain.events import observation_types
from railtwin.domain.layout.station import Layout
from railtwin.domain.parts import Part
from railtwin.infra.journal import Stored

NeighbourFilter = Callable[[Stored], bool]

#: Most of these are about the neighbour's own yard. They matter only if they name what the two share.
_OF_THE_YARD = frozenset({"button", "indication", "key", "point", "route", "signal", "track"})


def neighbour_filter(parts: Iterable[type[Part]], layouts: Iterable[Layout]) -> NeighbourFilter:
    """`layouts` are all that the station has ever had."""
    listened_for = {each.kind for part in parts for each, _ in part.listens if each.either_end}
    heard = {name for name, model in observation_types().items() if model in listened_for}
    always, sometimes = heard - _OF_THE_YARD, heard & _OF_THE_YARD
    shared = {
        name
        for layout in layouts
        for section in layout.sections
        for end in [section.other_end(layout.code)]
        for name in (section.name, end.last_stop_signal, end.first_stop_signal)
        if name
    }
    names_shared = re.compile(b"|".join(re.escape(to_json(name)) for name in sorted(shared))).search
    # A row that has lost its body is let through, to be refused where it is parsed.
    return lambda row: (
        row.type in always or (row.type in sometimes and (not row.body or names_shared(row.body) is not None))
    )
