"""Turns findings into failures, each with a beginning and an end."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from railtwin.domain.findings import Finding, Restoration, Severity
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import LATEST, MINUTE, Millis
from railtwin.domain.rules import all_rules
from railtwin.domain.rules.faults.failure import Bobbing
from railtwin.projections.trends.periods import OnRecord
from railtwin.projections.trends.tallies import TrainAuthorised

#: Equipment that fails again this soon was not put right.
REPEAT = 15 * MINUTE


class Asset(NamedTuple):
    station: str
    kind: str
    subject: str


class Outcome(StrEnum):
    RESTORED = "restored"
    OPEN = "open"
    #: The record breaks off before it is seen to end.
    LOST = "ran into a gap"


@dataclass(slots=True)
class Failure:
    asset: Asset
    start: Millis
    #: Unless it was restored, the last moment at which it is known to have lasted.
    end: Millis
    outcome: Outcome
    findings: list[Finding]

    @property
    def id(self) -> str:
        return self.findings[0].id

    @property
    def worst(self) -> Finding:
        return min(self.findings, key=lambda finding: finding.severity.rank)

    @property
    def title(self) -> str:
        return all_rules()[self.worst.rule].title

    @property
    def is_intermittent(self) -> bool:
        return all(issubclass(all_rules()[finding.rule], Bobbing) for finding in self.findings)

    @property
    def is_ours(self) -> bool:
        """The loss of a mains supply is counted, but is nothing to send a maintainer to."""
        return self.worst.severity != Severity.INFO


def failures_of(
    findings: Iterable[Finding], restorations: Iterable[Restoration], record: OnRecord
) -> list[Failure]:
    """For one station, earliest first."""
    restored: dict[tuple[str, str], list[Millis]] = defaultdict(list)
    for restoration in restorations:
        restored[restoration.rule, restoration.subject].append(restoration.at)
    failures: list[Failure] = []
    assets: dict[tuple[str, str], Asset] = {}
    latest: dict[Asset, Failure] = {}
    for finding in findings:
        if (fault := (finding.rule, finding.subject)) not in assets:
            assets[fault] = Asset(finding.station, all_rules()[finding.rule].watches, finding.subject)
        asset, (end, outcome) = assets[fault], _ending(finding.at, restored[fault], record)
        last = latest.get(asset)
        if last is None or finding.at - last.end > REPEAT:
            latest[asset] = last = Failure(asset, finding.at, end, outcome, [finding])
            failures.append(last)
            continue
        last.findings.append(finding)
        if end > last.end or (end == last.end and outcome != Outcome.RESTORED):
            last.end, last.outcome = end, outcome
    return failures


def _ending(began: Millis, restored: list[Millis], record: OnRecord) -> tuple[Millis, Outcome]:
    index = bisect_left(restored, began)
    mended = restored[index] if index < len(restored) else LATEST
    broke_off = record.next_break(began)
    if broke_off < mended:
        return broke_off, Outcome.LOST
    if mended < LATEST:
        return mended, Outcome.RESTORED
    return max(began, record.ends or began), Outcome.OPEN


def trains_affected(
    failure: Failure, authorities: Iterable[TrainAuthorised], layout: Layout
) -> tuple[str, ...]:
    """Those that its findings name, and those given a written authority over the equipment meanwhile."""
    named = [finding.train for finding in failure.findings if finding.train]
    helped = [each.train for each in authorities if _reads_over(each, failure.asset.subject, layout)]
    return tuple(dict.fromkeys([*named, *helped]))


def _reads_over(authority: TrainAuthorised, subject: str, layout: Layout) -> bool:
    signal, section = authority.signal, authority.section
    routes = layout.routes_from.get(signal or "", ())
    return subject in (signal, section) or any(subject in it.tracks or subject in it.points for it in routes)
