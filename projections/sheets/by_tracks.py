"""The speed and the overrun, as far as the track circuits and their lengths bound them."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from math import inf, sqrt

from railtwin.domain.moments import SECOND, Millis, spoken
from railtwin.projections.sheets.figures import Figure
from railtwin.replay.motion.limits import (
    HARDEST_ACCELERATION,
    HARDEST_BRAKING,
    KMH_PER_METRE_A_SECOND,
    STAND,
    WALKING_PACE,
)
from railtwin.replay.motion.yard_watch import HeadEntered, Joint, Way, YardWatch

#: A lower bound above this means that a track dropped for some other cause.
_IMPLAUSIBLE_KMH = 250


def speed(way: Way) -> Figure:
    """Each other joint gives a mean speed, from which the speed at the signal can differ only so much."""
    signal = way.joints[way.origin].entry
    if not signal.is_timed:
        return Figure.unknown("The track circuits do not show the moment at which it passed.")
    each = [_by_joint(signal, entry, metres, way.lag) for entry, metres in way.timed if metres]
    if not each:
        beside = " or ".join(filter(None, (signal.behind, signal.track)))
        return Figure.unknown(f"It was not timed over a track of known length at the signal ({beside}).")
    slowest, fastest = max(each, key=lambda it: it.low), min(each, key=lambda it: it.high)
    timings = "; ".join(dict.fromkeys((slowest.basis, fastest.basis)))
    if slowest.low > min(fastest.high, _IMPLAUSIBLE_KMH):
        return Figure.unknown(f"No train can have run as the track circuits show: {timings}.")
    basis = (
        f"Its head covered {timings}. That allows {way.lag:g} s for the relays and the logger, and for"
        f" gaining up to {HARDEST_ACCELERATION:g} m/s² or losing up to {HARDEST_BRAKING:g} m/s²."
    )
    return Figure(slowest.low, fastest.high, basis, (*slowest.evidence, *fastest.evidence))


def _by_joint(signal: HeadEntered, other: HeadEntered, metres: float, lag: float) -> Figure:
    first, second = (signal, other) if metres > 0 else (other, signal)
    shortest = first.mark.at_least_until(second.mark) / SECOND - lag
    longest = first.mark.at_most_until(second.mark) / SECOND + lag
    # Looking back from the signal, braking is a gain of speed.
    gain, loss = (HARDEST_ACCELERATION, HARDEST_BRAKING)[:: 1 if metres > 0 else -1]
    length = abs(metres)
    low = max(0, length / longest - gain * longest / 2)
    if shortest <= 0:
        high = inf
    elif shortest**2 < 2 * length / loss:
        high = length / shortest + loss * shortest / 2
    else:
        high = sqrt(2 * loss * length)
    side = "beyond" if metres > 0 else "before"
    words = f"the {length:g} m {side} the signal in {spoken(second.at - first.at)}"
    evidence = (first.mark.id, second.mark.id)
    return Figure(low * KMH_PER_METRE_A_SECOND, high * KMH_PER_METRE_A_SECOND, words, evidence)


def overrun(
    watch: YardWatch, way: Way, record_ends: Millis, lawful: Mapping[Millis, str]
) -> tuple[Figure, list[Joint]]:
    """How far it ran before it stopped, and the joints that it may have crossed by then.

    The least is the first joint after which it had time to stand. The most is the end of the first track
    that it did not cross at a walking pace, or else the next signal that it passed lawfully.
    `lawful` has those signals, by the times of their passings.
    """
    beyond = way.joints[way.origin :]
    least = next((one for one, other in pairwise(beyond) if _may_have_stood(watch, one, other)), beyond[-1])
    low = sum(watch.length(it.entry.track) or 0 for it in beyond[: beyond.index(least)])
    reached = f"Its head reached {least.entry.track}"
    if low:
        reached += f", which begins {low:g} m{' or more' * (least.metres is None)} beyond the signal"
    for number, joint in enumerate(beyond):
        if joint.entry.at in lawful and number > beyond.index(least):
            basis = f"{reached}, and it had time to stop. It later passed {lawful[joint.entry.at]} lawfully"
            crossed = beyond[:number]
            if joint.metres is None:
                return _open(watch, low, f"{basis}.", crossed), crossed
            evidence = (least.entry.mark.id, joint.entry.mark.id)
            return Figure(low, joint.metres, f"{basis}, {joint.metres:g} m on.", evidence), crossed
        track, length = joint.entry.track, watch.length(joint.entry.track)
        stayed = _stayed(watch, joint.entry, record_ends)
        if length and stayed >= max(STAND, length / WALKING_PACE * KMH_PER_METRE_A_SECOND) * SECOND:
            ending = f"It stayed on {track} for {spoken(stayed)} or more"
        elif joint is beyond[-1] and _set_back(watch, joint.entry, record_ends):
            ending = f"It set back from {track}"
        else:
            continue
        crossed = beyond[: number + 1]
        if length is None or joint.metres is None:
            return _open(watch, low, f"{reached}. {ending}.", crossed), crossed
        basis = f"{reached}. {ending}, and that track ends {joint.metres + length:g} m beyond the signal."
        return Figure(low, joint.metres + length, basis, (least.entry.mark.id, joint.entry.mark.id)), crossed
    return _open(watch, low, f"{reached}. The track circuits do not show where it stopped.", beyond), beyond


def _open(watch: YardWatch, low: float, basis: str, crossed: list[Joint]) -> Figure:
    if missing := [it.entry.track for it in crossed if watch.length(it.entry.track) is None]:
        basis += f" The layout gives no length for {', '.join(missing)}."
    return Figure(low, inf, basis, tuple(it.entry.mark.id for it in crossed))


def _may_have_stood(watch: YardWatch, joint: Joint, following: Joint) -> bool:
    quickest = sqrt(2 * (watch.length(joint.entry.track) or 0) / HARDEST_BRAKING)
    taken = joint.entry.mark.at_most_until(following.entry.mark) / SECOND
    return taken >= STAND + quickest or not (joint.entry.is_timed and following.entry.is_timed)


def _stayed(watch: YardWatch, entry: HeadEntered, record_ends: Millis) -> Millis:
    """For how long its head is known not to have gone past the end of the track that it entered."""
    ends = min(watch.left(entry.track, entry.at), watch.end, record_ends)
    return min(ends, min(_ceased_to_be_clear(watch, entry), default=entry.at)) - entry.at


def _ceased_to_be_clear(watch: YardWatch, entry: HeadEntered) -> Iterator[Millis]:
    """For each track that it could have run onto. Points may have been run through, or thrown since."""
    links = watch.layout.topology.links_from(entry.track, entry.direction)
    onward = watch.onward(entry.track, entry.direction, entry.at) or tuple(links)
    for track in links:
        changes = (at for at, _ in watch.changes("tracks", track, entry.at))
        if watch.reading("tracks", track, entry.at).value == "clear":
            yield next(changes, watch.end)
        elif track in onward:
            yield entry.at
        else:
            thrown = (at for it in links[track].points for at, _ in watch.changes("points", it, entry.at))
            yield min(thrown, default=watch.end)


def _set_back(watch: YardWatch, entry: HeadEntered, record_ends: Millis) -> bool:
    left = watch.left(entry.track, entry.at)
    return (
        entry.at + _stayed(watch, entry, record_ends) == left
        and watch.reading("tracks", entry.track, left).value == "clear"
        and watch.reading("tracks", entry.behind or "", left).value == "occupied"
    )
