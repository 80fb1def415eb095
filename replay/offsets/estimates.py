"""Estimates how far two sources' clocks disagree, from events that both of them saw."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from statistics import fmean, linear_regression, median, pstdev
from typing import NamedTuple

from railtwin.domain.moments import DAY, HOUR, MINUTE, SECOND, Mark, Millis
from railtwin.domain.timeline import TimelineEntry
from railtwin.replay.offsets.common_events import TRAIN_ON_LINE, CommonEvent, common_events

#: How far apart two clocks are looked for. Fixed, since further off one train is taken for another; only a
#: private number is distinct enough to show a wrong time zone.
_REACH = 30 * MINUTE
_REACH_OF_A_NUMBER = 12 * HOUR
_DRIFT_REACH = MINUTE
_FEWEST_FOR_A_DRIFT = 10


class Match(NamedTuple):
    #: How much later the first source has it than the second.
    lead: Millis
    at: Millis
    #: How far apart the two times may be although the clocks agree.
    tolerance: Millis
    evidence: tuple[str, str]


@dataclass(frozen=True)
class Estimate:
    """`source` runs `fast` of `reference` at `measured_at`, in seconds, as the timeline now stands."""

    source: str
    reference: str
    fast: float
    uncertainty: float
    #: Seconds gained a day.
    drift: float
    measured_at: Millis
    matches: int
    evidence: tuple[str, ...]

    @property
    def disagree(self) -> bool:
        return abs(self.fast) > self.uncertainty or self.drift != 0

    def reversed(self) -> "Estimate":
        return Estimate(
            self.reference,
            self.source,
            -self.fast,
            self.uncertainty,
            -self.drift or 0,
            self.measured_at,
            self.matches,
            self.evidence,
        )


def estimate_clocks(entries: Iterable[TimelineEntry], reference: str | None = None) -> list[Estimate]:
    """One estimate for each pair of sources that saw the same things, against the more trusted of the two."""
    seen: dict[CommonEvent, dict[str, list[Mark]]] = defaultdict(lambda: defaultdict(list))
    events: Counter[str] = Counter()
    for common, mark in common_events(entries, events):
        seen[common][mark.source].append(mark)
    estimates = [estimate(*pair, found) for pair, found in matches_between(seen).items()]
    agreements = Counter(
        name for each in estimates if not each.disagree for name in (each.source, each.reference)
    )

    def trust(name: str) -> tuple[bool, int, int]:
        return name == reference, agreements[name], events[name]

    return [each.reversed() if trust(each.source) > trust(each.reference) else each for each in estimates]


def matches_between(
    seen: Mapping[CommonEvent, Mapping[str, list[Mark]]],
) -> dict[tuple[str, str], list[Match]]:
    """For each pair of sources, every two of their events that may be the same."""
    matches: dict[tuple[str, str], list[Match]] = defaultdict(list)
    # Counters at a section's two ends count different trains in, so they can match only by chance.
    see_more_than_counts = {
        source
        for common, by_source in seen.items()
        if not common.what.endswith(TRAIN_ON_LINE)
        for source in by_source
    }
    for common, by_source in seen.items():
        for first, second in combinations(sorted(by_source), 2):
            if first in see_more_than_counts or second in see_more_than_counts:
                matches[first, second] += _matches(common, by_source[first], by_source[second])
    return {pair: found for pair, found in sorted(matches.items()) if found}


def _matches(common: CommonEvent, first: list[Mark], second: list[Mark]) -> Iterator[Match]:
    reach = _REACH_OF_A_NUMBER if common.is_distinct else _REACH
    times = [mark.at for mark in second]
    for one in first:
        for other in second[bisect_left(times, one.at - reach) : bisect_right(times, one.at + reach)]:
            lead = one.at + one.span // 2 - other.at - other.span // 2
            yield Match(lead, one.at, common.tolerance + max(one.span, other.span), (one.id, other.id))


def estimate(source: str, reference: str, candidates: list[Match]) -> Estimate:
    tolerance = min(match.tolerance for match in candidates)
    # What people do at both ends is used only where no equipment was seen by both.
    candidates = sorted(match for match in candidates if match.tolerance <= 2 * tolerance)
    agreeing, rival = _densest(candidates, tolerance)
    leads = [match.lead for match in agreeing]
    lead = fmean(leads) if tolerance >= MINUTE else median(leads)
    doubt = max(2 * pstdev(leads) / math.sqrt(len(leads)), tolerance / 2 / len(leads) ** 0.25)
    if rival is not None:
        doubt = max(doubt, abs(rival - lead))
    at, drift = round(median(match.at for match in agreeing)), 0.0
    if fit := _drift(candidates, lead, at):
        lead, drift, agreeing = fit
    evidence = tuple(event for match in agreeing[:3] for event in match.evidence)
    fast, uncertainty = round(lead / SECOND, 2), math.ceil(doubt / 10) / 100
    return Estimate(source, reference, fast, uncertainty, round(drift, 2), at, len(agreeing), evidence)


def _densest(candidates: list[Match], tolerance: Millis) -> tuple[list[Match], Millis | None]:
    """The largest group that agree, and the lead of another group as large, if there is one."""
    leads = [match.lead for match in candidates]
    sizes = [bisect_right(leads, lead + 2 * tolerance) - index for index, lead in enumerate(leads)]
    most = max(sizes)
    best, *others = sorted(
        (index for index, size in enumerate(sizes) if size == most), key=lambda i: abs(leads[i])
    )
    rival = next((leads[index] for index in others if abs(index - best) >= most), None)
    return candidates[best : best + most], rival


def _drift(candidates: list[Match], lead: float, at: Millis) -> tuple[float, float, list[Match]] | None:
    """A straight line through the leads, where it explains most of their spread."""
    nearest: dict[str, Match] = {}
    for match in sorted(candidates, key=lambda match: abs(match.lead - lead)):
        if abs(match.lead - lead) <= _DRIFT_REACH:
            nearest.setdefault(match.evidence[0], match)
    near = list(nearest.values())
    days, leads = [(match.at - at) / DAY for match in near], [match.lead for match in near]
    if len(near) < _FEWEST_FOR_A_DRIFT or max(days) - min(days) < 0.5:
        return None
    slope, intercept = linear_regression(days, leads)
    left_over = pstdev(each - intercept - slope * day for day, each in zip(days, leads, strict=True))
    return (intercept, slope / SECOND, near) if left_over < pstdev(leads) / 3 else None
