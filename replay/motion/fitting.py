"""Lays a speed record over a train's way: at which clock offsets does it cross each joint on time?"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railtwin.domain.moments import SECOND
from railtwin.replay.motion.limits import KMH_PER_METRE_A_SECOND, WHEEL_ERROR
from railtwin.replay.motion.speed_trace import Numbers, Span, SpeedTrace
from railtwin.replay.motion.yard_watch import Way

FEWEST_JOINTS = 3
#: In seconds: the offsets that are tried lie this far apart.
_STEP = 0.25
#: In metres, as a standard deviation: how well a joint's place and a locomotive's are known.
_PLACE_ERROR = 1.5
#: An offset fits while its misfit, in variances, is within this of the best: three standard deviations.
_LIKELY = 9


class Fit(NamedTuple):
    """A stretch of offsets that fit: how many seconds fast of the track circuits the record may be."""

    way: Way
    best: float
    low: float
    high: float
    joints: int
    misfit: float


def fits(trace: SpeedTrace, way: Way, reach: float) -> list[Fit]:
    """Those within `reach` seconds either way. The record may have begun or ended among the joints."""
    timed = way.timed
    if len(timed) < FEWEST_JOINTS:
        return []
    times = np.array([entry.at / SECOND for entry, _ in timed])
    first, last = max(-reach, trace.times[0] - times[-1]), min(reach, trace.times[-1] - times[0])
    offsets = np.arange(np.floor(first / _STEP), np.ceil(last / _STEP) + 1) * _STEP
    if not len(offsets):
        return []
    moments = times + offsets[:, None]
    middles = np.clip(moments[:, len(timed) // 2, None], trace.times[0], trace.times[-1])
    is_seen = trace.covers(np.minimum(moments, middles), np.maximum(moments, middles))
    misfits = _misfits(trace, moments, np.array([metres for _, metres in timed]), is_seen, way.lag)
    joints = is_seen.sum(axis=1)
    is_close = (joints >= max(FEWEST_JOINTS, len(timed) / 2)) & (misfits <= _LIKELY + joints)
    # Fewer joints always fit better, so each one left out counts as a middling misfit.
    scores = np.where(is_close, misfits + 2 * (len(timed) - joints), np.inf)
    fitting = np.flatnonzero(is_close & (scores <= scores.min() + _LIKELY))

    def stretch(rows: NDArray[np.intp]) -> Fit:
        best = rows[np.argmin(scores[rows])]
        low, high = float(offsets[rows[0]]) - _STEP, float(offsets[rows[-1]]) + _STEP
        return Fit(way, float(offsets[best]), low, high, int(joints[best]), float(misfits[best]))

    return [
        stretch(it) for it in np.split(fitting, np.flatnonzero(np.diff(fitting) > 1 / _STEP) + 1) if len(it)
    ]


def wheel_scale(trace: SpeedTrace, way: Way, low: float, high: float) -> Span:
    """True metres to each recorded one, with the record between `low` and `high` seconds fast.

    The longest timed stretch of track measures it, where that is closer than `WHEEL_ERROR`.
    """
    usual, lag = Span(1 / (1 + WHEEL_ERROR), 1 / (1 - WHEEL_ERROR)), way.lag
    timed = [(entry.at / SECOND, metres) for entry, metres in way.timed]
    seen = [(at, metres) for at, metres in timed if trace.covers(at + low - lag, at + high + lag)]
    if len(seen) < 2 or not trace.has_odometer or not trace.covers(seen[0][0] + low, seen[-1][0] + high):
        return usual
    (entered, start), (left, end) = seen[0], seen[-1]
    doubt = trace.doubt(entered) + trace.doubt(left)
    runs = [
        trace.place(left + offset - late) - trace.place(entered + offset - early)
        for offset in np.linspace(low, high, 9)
        for early in (0, lag)
        for late in (0, lag)
    ]
    measured = Span((end - start) / (max(runs) + doubt), (end - start) / max(1, min(runs) - doubt))
    both = Span(max(usual.low, measured.low), min(usual.high, measured.high))
    return both if both.low <= both.high else measured


def _misfits(
    trace: SpeedTrace, moments: Numbers, places: Numbers, is_seen: NDArray[np.bool_], lag: float
) -> Numbers:
    """For each offset, weighted least squares, with a free starting place and some wear of the wheels."""
    speeds = np.interp(moments, trace.times, trace.speeds) / KMH_PER_METRE_A_SECOND
    weights = is_seen / (_PLACE_ERROR**2 + (speeds * lag / 3) ** 2) + 1e-30

    def centred(values: Numbers) -> Numbers:
        return np.asarray(
            values - (weights * values).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
        )

    errors, arms = centred(np.interp(moments, trace.times, trace.metres) - places), centred(places)
    worn = (weights * arms * errors).sum(axis=1) ** 2 / (
        (weights * arms**2).sum(axis=1) + (2 / WHEEL_ERROR) ** 2
    )
    return np.asarray((weights * errors**2).sum(axis=1) - worn)
