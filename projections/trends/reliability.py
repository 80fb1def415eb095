"""Rates, MTBF, time to restore and availability, with 95% confidence intervals.

The intervals take failures to come at random and repairs to take exponentially distributed times.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Self

from railtwin.domain.moments import DAY, HOUR, MINUTE, Millis

_TAIL = 0.025


class Estimate(NamedTuple):
    """None where the record gives no figure, or no bound."""

    value: float | None = None
    low: float | None = None
    high: float | None = None


@lru_cache(maxsize=4096)
def _poisson_bounds(count: int) -> tuple[float, float]:
    """Garwood's exact interval for the mean behind a count."""
    from scipy.special import gammaincinv

    return float(gammaincinv(count, _TAIL)) if count else 0.0, float(gammaincinv(count + 1, 1 - _TAIL))


def rate(count: int, exposure: float) -> Estimate:
    if not exposure:
        return Estimate()
    low, high = _poisson_bounds(count)
    return Estimate(count / exposure, low / exposure, high / exposure)


def proportion(count: int, total: int) -> Estimate:
    """With Clopper and Pearson's exact interval."""
    from scipy.special import betaincinv

    if not total:
        return Estimate()
    low = float(betaincinv(count, total - count + 1, _TAIL)) if count else 0.0
    high = float(betaincinv(count + 1, total - count, 1 - _TAIL)) if count < total else 1.0
    return Estimate(count / total, low, high)


def _mean_interval(total: float, count: int) -> Estimate:
    """With nothing counted there is a lower bound only."""
    if not total:
        return Estimate()
    low, high = _poisson_bounds(count)
    return Estimate(total / count, total / high, total / low) if count else Estimate(low=total / high)


def chance_of_so_many(count: float, others: float, share: float) -> float:
    """That at one steady rate `count` or more would fall in this share of the time, `others` in the rest."""
    from scipy.special import betainc

    return float(betainc(count, others + 1, share)) if count else 1.0


@dataclass(slots=True)
class Service:
    """What an asset, or a group of them, did in a period."""

    failures: int = 0
    operations: int = 0
    #: Time on record, added up over the assets.
    watched: Millis = 0
    down: Millis = 0
    #: Failures that lasted some time.
    outages: int = 0
    #: The time that those lasted, and how many were seen to end; but not bobbing, which nobody restores.
    restoring: Millis = 0
    restorations: int = 0

    @classmethod
    def of_all(cls, services: Iterable["Service"]) -> Self:
        total = cls()
        for each in services:
            total.failures += each.failures
            total.operations += each.operations
            total.watched += each.watched
            total.down += each.down
            total.outages += each.outages
            total.restoring += each.restoring
            total.restorations += each.restorations
        return total

    @property
    def asset_days(self) -> float:
        return self.watched / DAY

    @property
    def per_day(self) -> Estimate:
        return rate(self.failures, self.asset_days)

    @property
    def per_1000_operations(self) -> Estimate:
        return rate(self.failures, self.operations / 1000)

    @property
    def mtbf_hours(self) -> Estimate:
        return _mean_interval((self.watched - self.down) / HOUR, self.failures)

    @property
    def minutes_to_restore(self) -> Estimate:
        """A failure that was not seen to end adds the time that it is known to have lasted."""
        return _mean_interval(self.restoring / MINUTE, self.restorations)

    @property
    def availability(self) -> Estimate:
        from scipy.special import fdtri

        up = self.watched - self.down
        if not self.watched:
            return Estimate()
        if not (self.outages and up):
            return Estimate(up / self.watched)
        spread = float(fdtri(2 * self.outages, 2 * self.outages, 1 - _TAIL))
        return Estimate(up / self.watched, up / (up + self.down * spread), up / (up + self.down / spread))
