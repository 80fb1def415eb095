"""Writes down each stay in rear of a stop signal. It is kept from its readers, so they redo no store."""

import re
from collections import Counter
from dataclasses import dataclass, field

from railtwin.domain.aggregates.panel import UNKNOWN, Panel, SignalChanged, TrackChanged
from railtwin.domain.aggregates.trains.facts import TrainMoved
from railtwin.domain.aggregates.trains.train import POOR_SHUNT
from railtwin.domain.aggregates.trains.ways import landmarks_of
from railtwin.domain.events.raw import BerthObserved
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.findings import Record
from railtwin.domain.layout.station import Layout, once_per_layout
from railtwin.domain.moments import Mark, Millis
from railtwin.domain.parts import Observer, on, on_timer
from railtwin.domain.timeline import Gap, RecordEnded
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

ON = "R"


class StayInRear(Record):
    """It stands at the entry. A track that failed makes one too: its readers look for proof of a train."""

    signal: str
    #: None where a train describer's berth showed it.
    track: str | None
    evidence: str
    source: str
    aspect: str
    train: str | None
    left: Millis
    #: When a signal on the post first cleared, and when one first went back to ON.
    cleared: Millis | None
    went_back: Millis | None
    #: It was seen to come in, and not only to show there.
    drew_in: bool
    #: It stepped on out of its berth.
    stepped_on: bool
    #: The record lost sight of the train or the signal meanwhile.
    cut_short: bool


@dataclass(slots=True)
class Stay:
    entered: Mark
    track: str | None
    behind: str | None
    aspect: str
    train: str | None
    left: Millis | None = None
    cleared: Millis | None = None
    went_back: Millis | None = None
    drew_in: bool = False
    cut_short: bool = False


def stop_signals(layout: Layout) -> list[str]:
    """An input map does not say of what kind a signal is, so each that only it names is taken for one."""
    mapped = (it.name for it in layout.inputs if it.kind == "signal" and it.name not in layout.signal)
    return list(dict.fromkeys([*(it.name for it in layout.signals if it.is_main), *mapped]))


@once_per_layout
def tracks_in_rear(layout: Layout) -> dict[str, str]:
    """By stop signal, where the layout places a track circuit there."""
    return {
        signal.name: track
        for (track, _), signals in landmarks_of(layout).approached.items()
        for signal in signals
        if signal.is_main and layout.track[track].circuited
    }


@once_per_layout
def _signals_by_berth(layout: Layout) -> dict[str, str]:
    """A berth bears its signal's name, or its number if no other signal has that."""
    names = stop_signals(layout)
    numbered = [(found[1], name) for name in names if (found := re.search(r"0*(\d+)$", name))]
    counts = Counter(number for number, _ in numbered)
    return {number: name for number, name in numbered if counts[number] == 1} | {it: it for it in names}


def _signal_of(layout: Layout, berth: str | None) -> str | None:
    return _signals_by_berth(layout).get(berth.lstrip("0")) if berth else None


def _aspect_on_entry(twin: Twin, signal: str, entered: Mark) -> str:
    shown = twin[Panel].signal(signal)
    was_off_already = shown.value in PROCEED_ASPECTS and shown.before in PROCEED_ASPECTS
    return shown.value if was_off_already or shown.mark.surely_before(entered) else UNKNOWN


@dataclass
class StaysInRear(Observer, stored_as="StaysInRear"):
    by_signal: dict[str, Stay] = field(default_factory=dict)

    @on(TrainMoved)
    def _enter_track(self, twin: Twin, move: TrainMoved) -> None:
        for signal in landmarks_of(twin.layout).approached.get((move.track, move.direction), ()):
            earlier = self.by_signal.get(signal.name)
            track = twin[Panel].track(move.track)
            if not signal.is_main or track.value != "occupied" or (earlier and earlier.track is None):
                continue
            self._write(twin, signal.name)
            is_timed = move.is_exact and track.before != UNKNOWN
            aspect = _aspect_on_entry(twin, signal.name, move.mark) if is_timed else UNKNOWN
            self.by_signal[signal.name] = Stay(move.mark, move.track, move.behind, aspect, move.train.number)

    @on(TrackChanged)
    def _track(self, twin: Twin, change: TrackChanged) -> None:
        if not self.by_signal:
            return
        for signal, stay in list(self.by_signal.items()):
            if change.name == stay.behind:
                stay.drew_in |= change.value == "clear" and stay.left is None
            elif change.name != stay.track or change.mark == stay.entered:
                continue
            elif change.value == "clear":
                stay.left = twin.now
                twin.settle(self._gone, signal, POOR_SHUNT.millis(twin.layout) + change.mark.span + 1)
            elif change.value == "occupied":
                stay.left = None
                twin.stop_timer(self._gone, signal)
            else:
                self._lose(twin, signal)

    @on_timer("_gone")
    def _gone(self, twin: Twin, timer: Timer) -> None:
        self._write(twin, timer.key)

    @on(BerthObserved)
    def _step(self, twin: Twin, step: BerthObserved) -> None:
        behind = _signal_of(twin.layout, step.from_berth)
        if behind in self.by_signal and self.by_signal[behind].track is None:
            self._write(twin, behind, stepped_on=step.action == "step")
        signal = _signal_of(twin.layout, step.to_berth)
        if signal is None or step.action != "step":
            return
        if twin[Panel].track(tracks_in_rear(twin.layout).get(signal, "")).value != UNKNOWN:
            return
        earlier = self.by_signal.get(signal)
        if earlier is None or earlier.train != step.train:
            self._write(twin, signal)
            aspect = _aspect_on_entry(twin, signal, twin.mark)
            self.by_signal[signal] = Stay(twin.mark, None, None, aspect, step.train, drew_in=True)

    @on(SignalChanged)
    def _signal(self, twin: Twin, change: SignalChanged) -> None:
        if not self.by_signal:
            return
        signal = twin.layout.signal.get(change.name)
        if (stay := self.by_signal.get(signal.post if signal else change.name)) is None:
            return
        is_off, was_off = change.value in PROCEED_ASPECTS, change.before in PROCEED_ASPECTS
        if change.value == UNKNOWN:
            stay.cut_short = True
        elif is_off != was_off and not stay.entered.surely_before(change.mark):
            stay.aspect = UNKNOWN
        elif is_off and not was_off:
            stay.cleared = stay.cleared or change.mark.at
        elif was_off and not is_off:
            stay.went_back = stay.went_back or change.mark.at

    @on(Gap)
    def _gap(self, twin: Twin, gap: Gap) -> None:
        for signal in [name for name, it in self.by_signal.items() if it.entered.source == gap.source]:
            self._lose(twin, signal)

    @on(RecordEnded)
    def _end(self, twin: Twin, _: RecordEnded) -> None:
        for signal in sorted(self.by_signal):
            self._lose(twin, signal)

    def _lose(self, twin: Twin, signal: str) -> None:
        self.by_signal[signal].cut_short |= self.by_signal[signal].left is None
        self._write(twin, signal)

    def _write(self, twin: Twin, signal: str, *, stepped_on: bool = False) -> None:
        if (stay := self.by_signal.pop(signal, None)) is None:
            return
        twin.stop_timer(self._gone, signal)
        twin.record(
            StayInRear(
                at=stay.entered.at,
                signal=signal,
                track=stay.track,
                evidence=stay.entered.id,
                source=stay.entered.source,
                aspect=stay.aspect,
                train=stay.train,
                left=stay.left or twin.now,
                cleared=stay.cleared,
                went_back=stay.went_back,
                drew_in=stay.drew_in,
                stepped_on=stepped_on,
                cut_short=stay.cut_short,
            )
        )
