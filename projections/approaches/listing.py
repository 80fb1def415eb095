"""The ranking and its approaches as plain rows, for the command, its files and the frames."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from railtwin.domain.aggregates.interlocking.registers import spelled
from railtwin.domain.errors import WrongCallError, did_you_mean
from railtwin.domain.moments import SECOND, Millis, to_iso
from railtwin.infra.readers.layout_reading import some_of
from railtwin.projections.approaches.ranking import SignalRisk, ranking
from railtwin.projections.approaches.trains import Approach, Precursor
from railtwin.projections.casebook import Casebook
from railtwin.projections.question import Question
from railtwin.replay.motion.limits import KMH_PER_METRE_A_SECOND


def chosen(question: Question, signal: str | None = None) -> dict[int, SignalRisk]:
    """By rank. One signal keeps its place, and its comparison, among the others."""
    signals = dict(enumerate(ranking(*question), 1))
    if signal is None:
        return signals
    if named := {rank: it for rank, it in signals.items() if spelled(signal, [it.signal]) == it.signal}:
        return named
    hint = did_you_mean(signal.upper(), (it.signal for it in signals.values()))
    raise WrongCallError(f"there is no stop signal {signal!r}{hint}")


def rows_of(book: Casebook, signals: dict[int, SignalRisk], *, each: bool) -> list[dict[str, Any]]:
    """One for each signal; or with `each`, for each approach, earliest first."""
    if not each:
        # The noughts of a signal that nothing watches would pass for a clean record.
        return [_signal_row(book, rank, it) for rank, it in signals.items() if it.is_watched]
    pairs = [(approach, it.station) for it in signals.values() for approach in it.approaches]
    return [_approach_row(book, station, it) for it, station in sorted(pairs, key=lambda pair: pair[0].at)]


def blind_spots(signals: Iterable[SignalRisk]) -> list[str]:
    """A sentence for each station with stop signals whose approaches the record cannot show."""
    unwatched = defaultdict(list)
    for it in signals:
        if not it.is_watched:
            unwatched[it.station].append(it.signal)
    return [
        f"{code}: no layout places a track circuit in rear of {some_of(names, 10)}, and no train stepped"
        " into a berth there, so approaches cannot be counted"
        for code, names in unwatched.items()
    ]


def _signal_row(book: Casebook, rank: int, risk: SignalRisk) -> dict[str, Any]:
    spads = risk.spads_per_approach_at_red
    return {
        "rank": rank,
        "station": risk.station,
        "signal": risk.signal,
        "kind": risk.kind,
        "approaches": len(risk.approaches),
        "at_red": len(risk.at_red),
        "unknown": len(risk.approaches) - risk.known,
        "rate": risk.rate.value,
        "rate_low": risk.rate.low,
        "rate_high": risk.rate.high,
        "too_few": not risk.is_ranked,
        "peers_rate": risk.peers_rate,
        "stands_out": risk.stands_out,
        "cleared_before_passing": sum(it.cleared is not None for it in risk.at_red),
        "cleared_before_arrival": risk.cleared_before_arrival,
        "held_median_s": _seconds(risk.usual_hold),
        "held_longest_s": _seconds(max(risk.holds, default=None)),
        "held_total_s": _seconds(sum(risk.holds)),
        **{kind.value: risk.count(kind) for kind in Precursor},
        "spads_per_approach_at_red": spads.value,
        "spads_per_approach_at_red_low": spads.low,
        "spads_per_approach_at_red_high": spads.high,
        "by_berth": sum(it.track is None for it in risk.approaches),
        "simulated": book.timeline.is_simulated(risk.station),
    }


def _approach_row(book: Casebook, station: str, approach: Approach) -> dict[str, Any]:
    def iso(at: Millis | None) -> str | None:
        return None if at is None else to_iso(at, book.zone(station))

    return {
        "at": iso(approach.at),
        "station": station,
        "signal": approach.signal,
        "train": approach.train,
        "track": approach.track,
        "aspect": approach.aspect,
        "at_red": approach.at_red,
        "cleared_at": iso(approach.cleared),
        "put_back_at": iso(approach.put_back),
        "passed_at": iso(approach.passed),
        "held_s": _seconds(approach.held),
        "mean_kmph": approach.speed and round(approach.speed * KMH_PER_METRE_A_SECOND, 1),
        "cleared_late": approach.cleared_late,
        "fast": approach.is_fast,
        "spad": approach.is_spad,
        "evidence": approach.evidence,
        "simulated": book.timeline.is_simulated(station),
    }


def _seconds(duration: float | None) -> float | None:
    return None if duration is None else duration / SECOND
