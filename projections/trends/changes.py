"""Whether a series of daily figures has risen above its own past, by enough to matter."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from railtwin.projections.trends.reliability import chance_of_so_many

#: A shorter series is not judged.
FEWEST_VALUES = 8

#: How many of the latest values are set against all before them: few for a quick change, more for a slow one.
_RECENT_TIMES = (5, 12)
_RECENT_COUNTS = (7, 14, 28)
_LEAST_RATIO = 1.5
_FEWEST_BAD_DAYS = 3


class Rise(NamedTuple):
    before: float
    now: float
    #: The last value from before the rise, by its place in the series.
    since: int
    #: The chance of so marked a rise in a steady series.
    p: float
    is_step: bool = False


def rise_in_level(values: Sequence[float], least: float) -> Rise | None:
    """For times. The tests go by rank, so that neither outliers nor the shape of the noise matter."""
    latest = median(values[-min(_RECENT_TIMES[0], len(values) // 3 + 1) :])
    if latest - sorted(values)[len(values) // 4] < least / 2:
        return None
    since, is_step = _onset(values)
    before = median(values[: since + 1])
    if latest - before < least:
        return None
    now = latest if is_step else max(latest, median(values[-3:]))
    return Rise(before, now, since, _chance_of_ranks(values), is_step)


def _onset(values: Sequence[float]) -> tuple[int, bool]:
    """Of all the steps and ramps that run to the end of the series, the one most like it."""
    import numpy as np
    from scipy.ndimage import median_filter

    smooth = median_filter(np.asarray(values, dtype=float), size=3, mode="nearest")
    places = np.arange(len(values))
    ramps = np.maximum(places - places[:-2, np.newaxis], 0)
    shapes = np.vstack([ramps, np.sign(ramps)]).astype(float)
    shapes -= shapes.mean(axis=1, keepdims=True)
    best = int(np.argmax(shapes @ smooth / np.linalg.norm(shapes, axis=1)))
    return best % len(ramps), best >= len(ramps)


def _chance_of_ranks(values: Sequence[float]) -> float:
    """Mann-Kendall over the whole and Mann-Whitney for the latest; Bonferroni pays for trying several."""
    from scipy.stats import kendalltau, mannwhitneyu

    chances = [kendalltau(range(len(values)), values, alternative="greater").pvalue]
    for recent in {min(size, len(values) // 2) for size in _RECENT_TIMES}:
        late, early = values[-recent:], values[:-recent]
        chances.append(mannwhitneyu(late, early, alternative="greater", method="exact").pvalue)
    return min(1.0, float(min(chances)) * len(chances))


def rise_in_rate(counts: Sequence[float], days: Sequence[float]) -> Rise | None:
    """For bobs and resets. `days` is the share of each day that is on record."""
    windows = sorted({min(size, len(counts) // 2) for size in _RECENT_COUNTS})
    rises = [rise for size in windows if (rise := _rise_in_last(size, counts, days))]
    if not rises:
        return None
    surest = min(rises, key=lambda rise: rise.p)
    return surest._replace(p=min(1.0, surest.p * len(windows)))


def _rise_in_last(size: int, counts: Sequence[float], days: Sequence[float]) -> Rise | None:
    # One bad day is a storm and no trend, so the worst counts only as much as the next worst.
    *_, next_worst, worst = sorted(counts[-size:])
    late, early = sum(counts[-size:]) - worst + next_worst, sum(counts[:-size])
    late_days, early_days = sum(days[-size:]), sum(days[:-size])
    before, now = early / early_days, sum(counts[-size:]) / late_days
    if now < _LEAST_RATIO * before or sum(map(bool, counts[-size:])) < _FEWEST_BAD_DAYS:
        return None
    # Trouble that has stopped is not getting worse.
    if sum(counts[-_RECENT_COUNTS[0] :]) <= before * sum(days[-_RECENT_COUNTS[0] :]):
        return None
    clumping = _clumping(counts)
    p = chance_of_so_many(late / clumping, early / clumping, late_days / (late_days + early_days))
    return Rise(before, now, len(counts) - size - 1, p)


def _clumping(counts: Sequence[float]) -> float:
    """How much more the counts vary than Poisson's would. Taken day to day, a trend adds little."""
    pairs = list(pairwise(counts))
    return max(1.0, sum((a - b) ** 2 for a, b in pairs) / sum(a + b for a, b in pairs))


def fell(before: Sequence[float], after: Sequence[float]) -> float:
    """The chance of `after` lying so far below `before`, were they alike."""
    from scipy.stats import mannwhitneyu

    return float(mannwhitneyu(after, before, alternative="less").pvalue)


def false_discovery_rates(chances: Sequence[float]) -> list[float]:
    """Benjamini and Hochberg's adjustment."""
    from scipy.stats import false_discovery_control

    return [float(each) for each in false_discovery_control(chances)] if chances else []
