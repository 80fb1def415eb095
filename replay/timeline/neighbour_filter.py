"""Which of a neighbour's events a twin needs, decided before they are parsed."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property

from pydantic_core import to_json

from railtwin.domain.contacts.wiring import wiring_of
from railtwin.domain.events import observation_types
from railtwin.domain.layout.station import Layout
from railtwin.domain.parts import Part
from railtwin.infra.journal import Stored

NeighbourFilter = Callable[[Stored], bool]

#: Most of these are about the neighbour's own yard. They matter only if they name what the two share.
_OF_THE_YARD = frozenset({"button", "indication", "key", "point", "route", "signal", "track"})
#: Twice the contacts of the largest logger, up and down.
_SAYINGS_REMEMBERED = 16_384


class Hearing:
    """What a twin of these parts hears of one neighbour. The layouts are all that each has ever had."""

    def __init__(self, parts: Iterable[type[Part]], own: Iterable[Layout], theirs: Iterable[Layout]) -> None:
        listened_for = {each.kind for part in parts for each, _ in part.listens if each.either_end}
        heard = {name for name, model in observation_types().items() if model in listened_for}
        self._always, self._sometimes = heard - _OF_THE_YARD, heard & _OF_THE_YARD
        self._theirs = list(theirs)
        self._shared = {
            name
            for layout in own
            for section in layout.sections
            for end in [section.other_end(layout.code)]
            for name in (section.name, end.last_stop_signal, end.first_stop_signal)
            if name
        }
        self._sayings: dict[bytes, bool] = {}

    def wants(self, row: Stored) -> bool:
        # A row that has lost its body is let through, to be refused where it is parsed.
        if row.type == "relay" and row.body:
            saying = row.body.rpartition(b'"relay":')[2]
            wanted = self._sayings.get(saying)
            return self._remember(saying, row) if wanted is None else wanted
        if row.type in self._sometimes:
            return not row.body or self._shared_names.search(row.body) is not None
        return row.type in self._always

    def wants_relay(self, relay: str) -> bool:
        for layout in self._theirs:
            if (meaning := wiring_of(layout).relay(relay)) is None:
                continue
            # A calling-on signal admits a train in place of the signal above it.
            above = signal.under if (signal := layout.signal.get(meaning.name)) else None
            is_shared = not self._shared.isdisjoint((meaning.name, meaning.section, above))
            if meaning.kind in self._always or (meaning.kind in self._sometimes and is_shared):
                return True
        return False

    def _remember(self, saying: bytes, row: Stored) -> bool:
        if len(self._sayings) == _SAYINGS_REMEMBERED:
            self._sayings.clear()
        wanted = self._sayings[saying] = self.wants_relay(row.event().subject)
        return wanted

    @cached_property
    def _shared_names(self) -> re.Pattern[bytes]:
        return re.compile(b"|".join(re.escape(to_json(name)) for name in sorted(self._shared)))
