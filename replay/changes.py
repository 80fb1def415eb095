"""Each change of decoded state in a period, without building the state's view at every step."""

from collections.abc import Collection, Iterator

from railtwin.domain.aggregates import panel
from railtwin.domain.aggregates.berths import Berths
from railtwin.domain.aggregates.block.facts import SectionFact
from railtwin.domain.aggregates.block.sections import BlockSections
from railtwin.domain.aggregates.contacts import Contacts
from railtwin.domain.aggregates.interlocking.facts import PointThrown
from railtwin.domain.aggregates.interlocking.points import PointLies
from railtwin.domain.aggregates.panel import UNKNOWN, Changed, Panel
from railtwin.domain.events.raw import BerthObserved
from railtwin.domain.findings import Record
from railtwin.domain.moments import LATEST, Mark, Millis
from railtwin.domain.parts import Observer, on
from railtwin.domain.timeline import Gap
from railtwin.domain.twin import Twin
from railtwin.replay.derived.run import Parts, Run
from railtwin.replay.seek import Replay

#: Each kind's field of the panel, and its fact.
_ON_THE_PANEL: dict[str, tuple[str, type[Changed]]] = {
    "track": ("tracks", panel.TrackChanged),
    "signal": ("signals", panel.SignalChanged),
    "point": ("points", panel.PointChanged),
    "route": ("routes", panel.RouteChanged),
    "button": ("buttons", panel.ButtonChanged),
    "key": ("keys", panel.KeyChanged),
    "gate": ("gates", panel.GateChanged),
    "slot": ("slots", panel.SlotChanged),
    "indication": ("indications", panel.IndicationChanged),
    "supply": ("power", panel.PowerChanged),
    "door": ("doors", panel.RelayRoomChanged),
}
_KIND_OF = {fact: kind for kind, (_, fact) in _ON_THE_PANEL.items()}
KINDS = (*_ON_THE_PANEL, "section", "berth")
_UNSEEN = Mark(0, "", "", caveat="unseen")


class Became(Record):
    """It may repeat what already stood."""

    kind: str
    name: str
    #: None for a berth that is empty, and for equipment that the layout no longer has.
    state: str | None
    mark: Mark
    before: str | None


class Thrown(Record):
    throw: PointThrown


class PanelChanges(Observer):
    @on(*_KIND_OF)
    def note(self, twin: Twin, it: Changed) -> None:
        twin.record(Became(it.mark.at, _KIND_OF[type(it)], it.name, it.value, it.mark, it.previous.value))


class SectionChanges(Observer):
    @on(*SectionFact.__subclasses__())
    def note(self, twin: Twin, fact: SectionFact) -> None:
        twin.record(_section(twin, fact.section.name, twin.mark._replace(at=twin.now)))


class BerthChanges(Observer):
    @on(BerthObserved)
    def note(self, twin: Twin, step: BerthObserved) -> None:
        for berth in filter(None, (step.from_berth, step.to_berth)):
            train = step.train if berth == step.to_berth else None
            twin.record(Became(twin.now, "berth", berth, train or None, twin.mark, None))


class Throws(Observer):
    @on(PointThrown)
    def note(self, twin: Twin, throw: PointThrown) -> None:
        twin.record(Thrown(throw.mark.at, throw))


def changes(replay: Replay, kinds: Collection[str], start: Millis, end: Millis) -> Iterator[Became]:
    """How each item stood as the period began, and then its changes in order."""
    block = (BlockSections, SectionChanges) if "section" in kinds else ()
    run = _run_from(replay, (Contacts, Panel, PanelChanges, Berths, BerthChanges, *block), start)
    shown = _Shown(run, kinds)
    timeline, code = replay.timeline, replay.code
    breaks = {*timeline.layout_changes(code), *(it.start for it in timeline.excerpts(code))}
    ahead = [LATEST, *sorted((at for at in breaks if at >= start), reverse=True)]
    yield from shown.restated(start)
    for entry in run.entries(end):
        while entry.mark.at >= ahead[-1]:
            run.advance(ahead[-1])
            yield from shown.restated(ahead.pop())
        run.apply(entry)
        if type(entry.event) is Gap:
            yield from shown.restated(entry.mark.at)
        elif run.twin.output:
            yield from shown.taken()
    run.advance(end)
    yield from shown.taken()


def throws(replay: Replay, start: Millis, end: Millis) -> list[Thrown]:
    run = _run_from(replay, (Contacts, Panel, PointLies, Throws), start)
    run.run_to(end)
    return [it for it in run.twin.take_output() if isinstance(it, Thrown)]


class _Shown:
    """The last change of each item."""

    def __init__(self, run: Run, kinds: Collection[str]) -> None:
        self._run = run
        self._kinds = kinds
        self._last: dict[tuple[str, str], Became] = {}

    def taken(self) -> Iterator[Became]:
        for it in self._run.twin.take_output():
            if isinstance(it, Became) and it.kind in self._kinds:
                self._last[it.kind, it.name] = it
                yield it

    def restated(self, at: Millis) -> Iterator[Became]:
        """At a gap, a new layout or a bundle's opening, some state changes with no fact to say so."""
        yield from self.taken()
        standing = _standing(self._run.twin, "section" in self._kinds)
        now = {(it.kind, it.name): it for it in standing if it.kind in self._kinds}
        for key in {**self._last, **now}:
            was, new = self._last.get(key), now.get(key) or Became(at, *key, None, _UNSEEN, None)
            if was is None or was.state != new.state:
                self._last[key] = new if was is None else Became(at, *key, new.state, new.mark, UNKNOWN)
                yield self._last[key]


def _run_from(replay: Replay, parts: Parts, start: Millis) -> Run:
    return Run(replay.timeline, replay.code, parts, replay.twin_at(start - 1, parts).snapshot())


def _section(twin: Twin, name: str, mark: Mark) -> Became:
    block = twin[BlockSections].blocks[name]
    before = block.phases[-2].state if len(block.phases) > 1 else UNKNOWN
    return Became(mark.at, "section", name, block.state, mark, before)


def _standing(twin: Twin, with_sections: bool) -> Iterator[Became]:
    for kind, (group, _) in _ON_THE_PANEL.items():
        for name, it in getattr(twin[Panel], group).items():
            yield Became(it.mark.at, kind, name, it.value, it.mark, it.before)
    for berth, described in twin[Berths].described.items():
        yield Became(twin.now, "berth", berth, described.train, Mark(twin.now, "", described.source), UNKNOWN)
    for name, block in twin[BlockSections].blocks.items() if with_sections else ():
        if block.phases[-1].began.id or block.state != UNKNOWN:
            yield _section(twin, name, block.phases[-1].began)
