"""Which station a name means, and which layout it had on a given day."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

from railtwin.domain.events.layouts import InputMapAdded, LayoutAdded
from railtwin.domain.layout.inputs import Input
from railtwin.domain.layout.neighbours import implied_layout
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Millis, to_millis

ALL_TIME: Millis = -(2**62)
_SUFFIX = re.compile(r"[\s_-]+[^\s_-]*$")


def _fold(name: str) -> str:
    return " ".join(name.upper().split())


def _start(decision: LayoutAdded | InputMapAdded) -> Millis:
    return ALL_TIME if decision.valid_from is None else to_millis(decision.valid_from)


class Directory:
    """The journal's layouts and input maps, in the order recorded, over the bundled layouts."""

    def __init__(
        self, bundled: Mapping[str, Layout], decisions: Iterable[LayoutAdded | InputMapAdded] = ()
    ) -> None:
        self._bundled = bundled
        self._layouts: dict[str, list[LayoutAdded]] = defaultdict(list)
        self._maps: dict[str, list[InputMapAdded]] = defaultdict(list)
        self._zones: dict[str, list[tuple[Millis, str]]] = defaultdict(list)
        for decision in sorted(decisions, key=_start):
            if isinstance(decision, LayoutAdded):
                code, zone = decision.layout.code, decision.layout.zone if decision.file else None
                self._layouts[code].append(decision)
            else:
                code, zone = decision.station, decision.zone
                self._maps[code].append(decision)
            if zone:
                self._zones[code].append((_start(decision), zone))
        self._composed: dict[tuple[str, Millis], Layout] = {}
        self._described_by: dict[str, set[str]] = defaultdict(set)
        for layout in self._every_layout():
            for neighbour in layout.neighbours:
                self._described_by[neighbour].add(layout.code)
        self._names = self._index_names()

    @property
    def codes(self) -> list[str]:
        return sorted({*self._bundled, *self._layouts, *self._maps})

    @property
    def outdated(self) -> list[str]:
        """The stations that go by a journalled copy of a bundled layout, which has been corrected since."""
        from_the_first = {
            code: it for code, added in self._layouts.items() for it in added if it.valid_from is None
        }
        return sorted(
            code
            for code, it in from_the_first.items()
            if it.file is None and it.layout.model_dump() != self._bundled.get(code, it.layout).model_dump()
        )

    def resolve(self, name: str) -> str | None:
        """The code for a station's code, name or alias, whatever its case or suffix."""
        candidate = _fold(name)
        while candidate not in self._names:
            shorter = _SUFFIX.sub("", candidate)
            if shorter == candidate:
                return None
            candidate = shorter
        return self._names[candidate]

    def code_of(self, name: str) -> str:
        """As `resolve`, but a station that no layout has goes by its own name."""
        return self.resolve(name) or _fold(name)

    def nearest(self, name: str) -> str | None:
        close = get_close_matches(_fold(name), self._names, n=1)
        return self._names[close[0]] if close else None

    def changes(self, code: str) -> list[Millis]:
        """The moments at which the station's layout or input map changes."""
        decisions: list[LayoutAdded | InputMapAdded] = [
            *self._layouts.get(code, ()),
            *self._maps.get(code, ()),
        ]
        if code not in self._bundled:
            first = min(map(_start, self._layouts.get(code, ())), default=None)
            decisions += [
                decision
                for other in self._described_by.get(code, ())
                for decision in self._layouts.get(other, ())
                if first is None or _start(decision) < first
            ]
        return sorted({_start(decision) for decision in decisions} - {ALL_TIME})

    def layout(self, code: str, at: Millis | None = None) -> Layout:
        """The layout in force at a moment, by default the newest. An unknown station has an empty one."""
        since = max((change for change in self.changes(code) if at is None or change <= at), default=ALL_TIME)
        if (code, since) not in self._composed:
            self._composed[code, since] = self._compose(code, since)
        return self._composed[code, since]

    def as_added(self, code: str, at: Millis) -> Layout | None:
        """The station's own layout at a moment, without the input maps that were added to it."""
        added = [decision.layout for decision in self._layouts.get(code, ()) if _start(decision) <= at]
        return added[-1] if added else self._bundled.get(code)

    def _compose(self, code: str, at: Millis) -> Layout:
        layout = self.as_added(code, at) or self._implied(code, at)
        maps = [decision for decision in self._maps.get(code, ()) if _start(decision) <= at]
        zone = self._zone(code, at) or layout.zone
        if not maps and zone == layout.zone:
            return layout
        inputs: dict[str, Input] = {item.input: item for item in layout.inputs}
        for decision in maps:
            inputs = ({} if decision.replaces else inputs) | {item.input: item for item in decision.inputs}
        return layout.changed(inputs=tuple(inputs.values()), zone=zone)

    def _zone(self, code: str, at: Millis) -> str | None:
        """The one that a user gave last. Before the first, that one holds too."""
        given = self._zones.get(code, [])
        return next((zone for start, zone in reversed(given) if start <= at), given[0][1] if given else None)

    def _implied(self, code: str, at: Millis) -> Layout:
        """With no layout yet, a station has only what its neighbours say of it."""
        others = (self.as_added(other, at) for other in sorted(self._described_by.get(code, ())))
        describers = [other for other in others if other and code in other.neighbours]
        return implied_layout(code, describers) if describers else Layout(code=code)

    def _every_layout(self) -> list[Layout]:
        return [*self._bundled.values(), *(d.layout for added in self._layouts.values() for d in added)]

    def _index_names(self) -> dict[str, str]:
        layouts = self._every_layout()
        names = {_fold(name): it.code for it in layouts for name in (it.name, *it.aliases) if name}
        neighbours = {_fold(code): code for code in self._described_by}
        return neighbours | names | {_fold(code): code for code in self.codes}
