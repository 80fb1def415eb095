"""How early and how truly the trends warn. All of it is simulation.

    python -m benchmarks.trends [--assets 1000] [--days 180] [--seed 1]

Simulated daily records go straight to the statistics, with no twin in between. The fleet is judged afresh
every day on the past alone, as its engineer would see it. The baseline is a fixed alarm on a five-day median.
"""

import argparse
import time
from collections import Counter
from dataclasses import dataclass
from datetime import date
from math import inf
from statistics import median

import numpy as np

from railtwin.projections.trends.early_warning import early_warnings
from railtwin.projections.trends.failures import Asset
from railtwin.projections.trends.periods import ONE_DAY
from railtwin.projections.trends.series import LOOK_BACK_DAYS, Measure, Series
from railtwin.projections.trends.tallies import typical

FIRST_DAY = date(2026, 1, 1)
#: One station's equipment. Its assets share its weather and its logger's silences.
STATION = (*[Measure.THROW] * 8, *[Measure.BOBS] * 8, *[Measure.RESETS] * 2, *[Measure.TIMER] * 2)
DEGRADING_SHARE = 0.1
#: The time, or the rate a day, at which each fails.
FAILS_AT = {Measure.THROW: 8.0, Measure.TIMER: 132.0, Measure.BOBS: 6.0, Measure.RESETS: 4.0}
#: The baseline's alarms.
ALARM_AT = {Measure.THROW: 7.0, Measure.TIMER: 126.0, Measure.BOBS: 4.0, Measure.RESETS: 3.0}
HEALTHY = {
    Measure.THROW: (4.0, 5.6),
    Measure.TIMER: (118.0, 122.0),
    Measure.BOBS: (0.01, 0.5),
    Measure.RESETS: (0.01, 0.2),
}


@dataclass
class Simulated:
    asset: Asset
    measure: Measure
    #: By aspect and by the day's number.
    values: dict[str, dict[int, float]]
    on_record: np.ndarray
    degrades_from: float
    fails_on: float

    def series(self, today: int) -> list[Series]:
        return [self._series(aspect, today) for aspect in self.values]

    def alarm(self) -> float:
        fives = (
            list(own.items())[end - 5 : end] for own in self.values.values() for end in range(5, len(own))
        )
        over = (five for five in fives if median(value for _, value in five) >= ALARM_AT[self.measure])
        return min((five[-1][0] for five in over), default=inf)

    def _series(self, aspect: str, today: int) -> Series:
        own = self.values[aspect]
        days = [day for day in range(max(0, today - LOOK_BACK_DAYS + 1), today + 1) if day in own]
        values, shares = [own[day] for day in days], self.on_record[days].tolist()
        return Series(self.asset, self.measure, aspect, None, _dates(days), values, [], shares)


_DATES = [FIRST_DAY + ONE_DAY * number for number in range(3660)]


def _dates(days: list[int]) -> list[date]:
    return [_DATES[day] for day in days]


def _logger(chance: np.random.Generator, days: int) -> np.ndarray:
    """The share of each day on record: three silences of up to a week, and one day in ten broken."""
    shares = np.where(chance.random(days) < 0.1, chance.uniform(0.2, 1, days), 1.0)
    for start in chance.integers(days, size=3):
        shares[start : start + chance.integers(1, 8)] = 0
    return shares


def _weather(chance: np.random.Generator, days: int) -> np.ndarray:
    """It wanders with a deviation of one, and each day is much like the last."""
    weather = [chance.normal()]
    for shock in chance.normal(0, 0.6, days - 1):
        weather.append(0.8 * weather[-1] + shock)
    return np.array(weather)


def _times(
    chance: np.random.Generator, level: np.ndarray, a_day: np.ndarray, noise: float
) -> dict[int, float]:
    """One operation in fifty is an outlier, up to half as long again."""
    daily = {}
    for day, count in enumerate(chance.poisson(a_day)):
        if count:
            outliers = (chance.random(count) < 0.02) * chance.uniform(0.1, 0.5, count)
            daily[day] = typical((level[day] * (1 + chance.normal(0, noise, count) + outliers)).tolist())
    return daily


def _counts(chance: np.random.Generator, rate: np.ndarray, on_record: np.ndarray) -> dict[int, float]:
    """They come in clumps, and one day in a hundred brings a storm of them."""
    storms = (chance.random(len(rate)) < 0.01) * 4
    counts = chance.poisson((rate * chance.gamma(4, 1 / 4, len(rate)) + storms) * on_record)
    return {day: float(count) for day, count in enumerate(counts) if on_record[day]}


def _simulate(
    chance: np.random.Generator, asset: Asset, measure: Measure, on_record: np.ndarray, weather: np.ndarray
) -> Simulated:
    days, healthy = np.arange(len(on_record)), chance.uniform(*HEALTHY[measure])
    level, onset, fails_on = np.full(len(days), healthy), inf, inf
    if chance.random() < DEGRADING_SHARE:
        takes = int(chance.integers(21, 71))
        onset = int(chance.integers(20, len(days) - takes))
        fails_on, worn = onset + takes, np.clip((days - onset) / takes, 0, 1)
        if measure is Measure.THROW and chance.random() < 0.3:
            worn = np.where(days >= fails_on, 1, 0.45 * (days > onset))
        level += (FAILS_AT[measure] - healthy) * worn
    if measure is Measure.THROW:
        a_day, level = chance.uniform(2, 20) * on_record, level * (1 + 0.02 * weather)
        values = {lie: _times(chance, level, a_day, 0.04) for lie in ("to normal", "to reverse")}
    elif measure is Measure.TIMER:
        values = {"timer": _times(chance, level, chance.uniform(0.5, 2) * on_record, 0.005)}
    else:
        values = {"count": _counts(chance, level * np.exp(0.15 * weather), on_record)}
    return Simulated(asset, measure, values, on_record, onset, fails_on)


def simulate_fleet(assets: int, days: int, seed: int) -> list[Simulated]:
    chance, fleet = np.random.default_rng(seed), list[Simulated]()
    while len(fleet) < assets:
        station, on_record, weather = f"S{len(fleet)}", _logger(chance, days), _weather(chance, days)
        for number, measure in enumerate(STATION):
            fleet.append(_simulate(chance, Asset(station, measure, str(number)), measure, on_record, weather))
    return fleet[:assets]


def first_flagged(fleet: list[Simulated], days: int) -> dict[Asset, int]:
    """An asset that fails is taken out of service that day."""
    flagged: dict[Asset, int] = {}
    for today in range(days):
        in_service = (each for each in fleet if today < each.fails_on)
        for warning in early_warnings(series for each in in_service for series in each.series(today)):
            flagged.setdefault(warning.series.asset, today)
    return flagged


def report(method: str, fleet: list[Simulated], flagged: dict[Asset, float]) -> None:
    """A flag from before an asset began to degrade earns nothing."""
    degrading = [each for each in fleet if each.fails_on < inf]
    healthy = [each for each in fleet if each.fails_on == inf]
    caught = [it for it in degrading if it.degrades_from <= flagged.get(it.asset, inf) < it.fails_on]
    wronged = [it for it in healthy if flagged.get(it.asset, inf) < inf]
    notice = median(it.fails_on - flagged[it.asset] for it in caught)
    print(
        f"{method}: {len(caught)} of {len(degrading)} degrading flagged before failing "
        f"({len(caught) / len(degrading):.1%}), median notice {notice:.0f} days; "
        f"{len(wronged)} of {len(healthy)} healthy ever flagged ({len(wronged) / len(healthy):.2%})"
    )
    tallies = [Counter(it.measure for it in group) for group in (caught, degrading, wronged, healthy)]
    for measure in Measure:
        print(
            "  {}: caught {} of {}, wrongly flagged {} of {}".format(
                measure, *(it[measure] for it in tallies)
            )
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--assets", type=int, default=1000)
    parser.add_argument("--days", type=int, default=180)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    fleet, began = simulate_fleet(given.assets, given.days, given.seed), time.process_time()
    print(f"Simulation: {given.assets} assets over {given.days} days, seed {given.seed}")
    report("trends", fleet, dict(first_flagged(fleet, given.days)))
    report("fixed alarm", fleet, {each.asset: each.alarm() for each in fleet})
    print(f"{time.process_time() - began:.0f} s of CPU")


if __name__ == "__main__":
    main()
