"""The signals, in the order in which a safety officer should look at them."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from statistics import median

from railtwin.domain.moments import EARLIEST, LATEST, Millis
from railtwin.projections.approaches.book import stop_signals, tracks_in_rear
from railtwin.projections.approaches.trains import Approach, Occurrence, Precursor, StationApproaches
from railtwin.projections.casebook import Casebook
from railtwin.projections.trends.reliability import Estimate, proportion

#: With fewer approaches of known aspect, a signal is listed after all the others, and never stands out.
FEWEST_TO_RANK = 10
#: The chance that luck makes any signal of the whole list stand out.
_FALSE_ALARM = 0.05
#: Signals differ, and a long record makes any difference certain. So it must also be this large.
_NOTABLE_RATIO = 1.5


@dataclass(eq=False)
class SignalRisk:
    station: str
    signal: str
    kind: str | None
    #: The layout places a track circuit in rear of it.
    has_track: bool
    approaches: list[Approach] = field(default_factory=list)
    occurrences: list[Occurrence] = field(default_factory=list)
    #: The rate at the signals that it is compared with.
    peers_rate: float | None = None
    stands_out: bool = False

    @cached_property
    def at_red(self) -> list[Approach]:
        return [it for it in self.approaches if it.at_red]

    @cached_property
    def known(self) -> int:
        return sum(it.at_red is not None for it in self.approaches)

    @cached_property
    def rate(self) -> Estimate:
        return proportion(len(self.at_red), self.known)

    @property
    def is_ranked(self) -> bool:
        return self.known >= FEWEST_TO_RANK

    @property
    def is_watched(self) -> bool:
        return self.has_track or bool(self.approaches)

    @cached_property
    def holds(self) -> list[Millis]:
        return [it.held for it in self.at_red if it.held is not None]

    @property
    def usual_hold(self) -> float | None:
        return median(self.holds) if self.holds else None

    @property
    def cleared_before_arrival(self) -> int | None:
        """No track shows a train reach a signal. It needs at least as long as the quicker unchecked ones."""
        runs = sorted(it.passed - it.at for it in self.approaches if it.at_red is False and it.passed)
        if not runs:
            return None if self.at_red else 0
        return sum(it.cleared - it.at < runs[len(runs) // 4] for it in self.at_red if it.cleared)

    @property
    def spads_per_approach_at_red(self) -> Estimate:
        return proportion(sum(it.is_spad for it in self.at_red), len(self.at_red))

    def count(self, kind: Precursor) -> int | None:
        """None for fast approaches where no length is known."""
        if kind is Precursor.FAST_APPROACH and not any(it.length for it in self.approaches):
            return None
        return sum(it.kind is kind for it in self.occurrences)


def ranking(
    book: Casebook, code: str | None = None, start: Millis = EARLIEST, end: Millis = LATEST
) -> list[SignalRisk]:
    """Those that stand out come first. Then it goes by the least that each rate can be."""
    stations = (
        it for it in (book.timeline.stations if code is None else [code]) if book.timeline.sources(it)
    )
    return ranked([signal for station in stations for signal in _signals_at(book, station, start, end)])


def ranked(signals: list[SignalRisk]) -> list[SignalRisk]:
    _compare(signals)
    return sorted(
        signals, key=lambda it: (not it.stands_out, not it.is_ranked, -(it.rate.low or 0), -it.known)
    )


def _signals_at(book: Casebook, code: str, start: Millis, end: Millis) -> list[SignalRisk]:
    layout, seen = book.timeline.directory.layout(code, end), StationApproaches(book, code, start, end)
    names = dict.fromkeys([*stop_signals(layout), *(it.signal for it in seen.approaches)])
    kinds = {it.name: it.kind for it in layout.signals}
    signals = {it: SignalRisk(code, it, kinds.get(it), it in tracks_in_rear(layout)) for it in names}
    for approach in seen.approaches:
        signals[approach.signal].approaches.append(approach)
    for occurrence in seen.occurrences:
        if occurrence.signal in signals:
            signals[occurrence.signal].occurrences.append(occurrence)
    return list(signals.values())


def _compare(signals: list[SignalRisk]) -> None:
    """Trains wait at starters as a matter of course, so a signal's peers are the others of its kind."""
    reds: Counter[str | None] = Counter()
    known: Counter[str | None] = Counter()
    for signal in signals:
        reds[signal.kind] += len(signal.at_red)
        known[signal.kind] += signal.known
    tested = [it for it in signals if it.is_ranked and known[it.kind] - it.known >= FEWEST_TO_RANK]
    for it in tested:
        it.peers_rate = (reds[it.kind] - len(it.at_red)) / (known[it.kind] - it.known)
        is_notable = (it.rate.low or 0) > _NOTABLE_RATIO * it.peers_rate
        it.stands_out = is_notable and _by_luck(it, reds[it.kind], known[it.kind]) < _FALSE_ALARM / len(
            tested
        )


def _by_luck(signal: SignalRisk, reds: int, known: int) -> float:
    """Fisher's exact test: the chance of its having so many of its kind's approaches at red."""
    from scipy.stats import hypergeom

    return float(hypergeom.sf(len(signal.at_red) - 1, known, reds, signal.known))
