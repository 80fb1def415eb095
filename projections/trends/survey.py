"""The trends of a period. The page, the command, the frames and the printed reports all read these."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from functools import cache, cached_property
from operator import attrgetter
from typing import NamedTuple

from railtwin.domain.errors import WrongCallError
from railtwin.domain.events.follow_ups import ActionTaken
from railtwin.domain.moments import HOUR, to_millis
from railtwin.domain.rules import all_rules
from railtwin.projections.trends.causes import CommonCause, common_causes
from railtwin.projections.trends.failures import Asset, Failure
from railtwin.projections.trends.fleet import Fleet
from railtwin.projections.trends.follow_ups import Effect, effect_of_repair
from railtwin.projections.trends.history import History
from railtwin.projections.trends.periods import ONE_DAY, Period, parse_day
from railtwin.projections.trends.reliability import Estimate, Service, chance_of_so_many, rate
from railtwin.projections.trends.standing import Standing
from railtwin.replay.times import BadTimeError

_EITHER_TAIL = 0.025
_URGENCY = attrgetter("urgency")


@cache
def kinds() -> list[str]:
    """The kinds of equipment that can fail."""
    return sorted({rule.watches for rule in all_rules().values() if rule.is_failure})


class Selection(NamedTuple):
    period: Period
    station: str | None = None
    kind: str | None = None


def select(
    fleet: Fleet,
    station: str | None = None,
    kind: str | None = None,
    start: str | None = None,
    end: str | None = None,
    days: int | None = None,
) -> Selection:
    """From what a user typed. With no start it is the last so many `days`, or else the whole record."""
    code = None if station is None else fleet.book.timeline.station(station)
    if kind is not None and kind not in kinds():
        raise WrongCallError(f"{kind!r} is no kind of equipment; the kinds are {', '.join(kinds())}")
    first, last = (None if text is None else parse_day(text) for text in (start, end))
    if first and last and last < first:
        raise BadTimeError(f"the period ends ({end}) before it starts ({start})")
    whole = fleet.period(code)
    last = last or max(whole.last, first or whole.last)
    first = first or (Period.ending(last, days).first if days else min(whole.first, last))
    return Selection(Period(first, last), code, kind)


class Group(NamedTuple):
    """Some assets taken together, in this period and the last."""

    name: str
    assets: int
    service: Service
    #: Added up over their stations.
    days: float
    previous_failures: int
    previous_days: float
    #: In failures for each day on record.
    change: str

    @property
    def per_day(self) -> Estimate:
        return rate(self.service.failures, self.days)


def _change(now: Counter[str], before: Counter[str], shares: dict[str, float]) -> str:
    """Each station is set against itself, by this period's share of its time on record in the two.

    Otherwise a bad station's logger could make the whole division better by falling silent.
    """
    if not shares:
        return "nothing to compare"
    late, early = (sum(counts[code] for code in shares) for counts in (now, before))
    share = sum((now[code] + before[code]) * own for code, own in shares.items()) / (late + early or 1)
    if chance_of_so_many(late, early, share) < _EITHER_TAIL:
        return "worse"
    return "better" if chance_of_so_many(early, late, 1 - share) < _EITHER_TAIL else "no clear change"


class Repair(NamedTuple):
    failure: Failure
    action: ActionTaken
    effect: Effect


class Trends:
    def __init__(self, fleet: Fleet, selection: Selection) -> None:
        self.fleet = fleet
        self.selection = selection
        self.period = selection.period
        self.stations = [
            history
            for code, history in fleet.stations.items()
            if selection.station in (None, code) and history.period
        ]

    @property
    def is_simulated(self) -> bool:
        return any(self.fleet.book.timeline.is_simulated(history.code) for history in self.stations)

    @property
    def is_on_record(self) -> bool:
        return bool(self.failures) or any(history.days_on_record(self.period) for history in self.stations)

    @property
    def silent(self) -> list[str]:
        """The stations whose loggers had been on record, and were not in the period's last two days."""
        lately = Period.ending(min(self.period.last, self.fleet.period().last), 2)
        begun = (it for it in self.stations if it.period and it.period.first < lately.first)
        return [history.code for history in begun if not history.days_on_record(lately)]

    @property
    def last_whole_day(self) -> date:
        """The period's last, unless the record stops part of the way through it, as in the morning."""
        last = self.period.last
        reached = any((it.on_record.ends or 0) >= self.period.span(it.zone)[1] - HOUR for it in self.stations)
        return last if reached or last == self.period.first else last - ONE_DAY

    @cached_property
    def failures(self) -> list[Failure]:
        """Those that began in the period, earliest first."""
        return self._begun_in(self.period)

    @cached_property
    def assets(self) -> list[Standing]:
        """Whatever worked, failed or is degrading, the most urgent first."""
        worked = (asset for history in self.stations for asset in history.workload(self.period).operations)
        others = [self._standing(it) for it in worked if self.is_chosen(it) and it not in self._troubled]
        return sorted([*self._troubled.values(), *others], key=_URGENCY)

    @cached_property
    def attention(self) -> list[Standing]:
        return sorted((it for it in self._troubled.values() if it.concerns), key=_URGENCY)

    @cached_property
    def total(self) -> Group:
        return self._group("all", self.assets, self._previous, self.stations)

    @cached_property
    def by_kind(self) -> list[Group]:
        own, before = self._split(lambda asset: asset.kind)
        return [self._group(kind, own[kind], before[kind], self.stations) for kind in sorted({*own, *before})]

    @cached_property
    def by_station(self) -> list[Group]:
        own, before = self._split(lambda asset: asset.station)
        return [self._group(it.code, own[it.code], before[it.code], [it]) for it in self.stations]

    @cached_property
    def common_causes(self) -> list[CommonCause]:
        """Found among all kinds, for the cause of a track's failure may be a supply's. Latest first."""
        groups = (group for it in self.stations for group in common_causes(it, it.begun_in(self.period)))
        chosen = [group for group in groups if any(self.is_chosen(it.asset) for it in group.failures)]
        return sorted(chosen, key=lambda group: -group.failures[0].start)

    @property
    def practice(self) -> dict[str, dict[str, list[int]]]:
        """By station and act, the number in each shift."""
        done = {it.code: it.workload(self.period).practice for it in self.stations}
        return {code: dict(sorted(acts.items())) for code, acts in done.items() if acts}

    @cached_property
    def supplies(self) -> dict[str, dict[str, float]]:
        """By station and supply, the hours in use."""
        return {it.code: hours for it in self.stations if (hours := it.hours_on_supplies(self.period))}

    @cached_property
    def awaiting_remark(self) -> list[Failure]:
        return [failure for failure in self.failures if self.fleet.follow_ups.awaits_remark(failure)]

    @cached_property
    def repairs(self) -> list[Repair]:
        """For the failures of this period and the last, since a repair takes time to judge. Latest first."""
        return [repair for it in reversed([*self._previous, *self.failures]) if (repair := self.repair(it))]

    def repair(self, failure: Failure) -> Repair | None:
        action = self.fleet.follow_ups.latest(failure, "action")
        if not isinstance(action, ActionTaken):
            return None
        series = self.fleet.watch(self.period.last).series.get(failure.asset, ())
        effect = effect_of_repair(self.history(failure), failure, to_millis(action.done), series)
        return Repair(failure, action, effect)

    def is_chosen(self, asset: Asset) -> bool:
        return self.selection.kind in (None, asset.kind)

    def history(self, failure: Failure) -> History:
        return self.fleet.stations[failure.asset.station]

    @cached_property
    def _troubled(self) -> dict[Asset, Standing]:
        """What was failed in the period, or gives concern. It is found without counting anything's work."""
        is_logged = {it.code: it.days_on_record(self.period) > 0 for it in self.stations}
        failed = (asset for history in self.stations for asset in history.failures_by_asset)
        suspects = filter(self.is_chosen, {*failed, *self.fleet.watch(self.period.last).warnings})
        standings = (self._standing(asset) for asset in suspects if asset.station in is_logged)
        return {
            it.asset: it for it in standings if it.was_failed or (is_logged[it.asset.station] and it.concerns)
        }

    def _standing(self, asset: Asset) -> Standing:
        watch, history = self.fleet.watch(self.period.last), self.fleet.stations[asset.station]
        series, warnings = watch.series.get(asset, ()), watch.warnings.get(asset, ())
        return Standing(asset, history, self.period, series, warnings)

    @cached_property
    def _previous(self) -> list[Failure]:
        return self._begun_in(self.period.previous)

    def _begun_in(self, period: Period) -> list[Failure]:
        begun = (failure for history in self.stations for failure in history.begun_in(period))
        return sorted((it for it in begun if self.is_chosen(it.asset)), key=lambda it: (it.start, it.asset))

    def _split(
        self, by: Callable[[Asset], str]
    ) -> tuple[dict[str, list[Standing]], dict[str, list[Failure]]]:
        standings, before = defaultdict(list), defaultdict(list)
        for standing in self.assets:
            standings[by(standing.asset)].append(standing)
        for failure in self._previous:
            before[by(failure.asset)].append(failure)
        return standings, before

    def _group(
        self, name: str, assets: Sequence[Standing], before: Sequence[Failure], stations: list[History]
    ) -> Group:
        days, previous_days = (
            {history.code: history.days_on_record(period) for history in stations}
            for period in (self.period, self.period.previous)
        )
        shares = {
            it: days[it] / (days[it] + previous_days[it]) for it in days if days[it] and previous_days[it]
        }
        now = Counter(failure.asset.station for standing in assets for failure in standing.failures)
        change = _change(now, Counter(failure.asset.station for failure in before), shares)
        service = Service.of_all(standing.service for standing in assets)
        return Group(
            name, len(assets), service, sum(days.values()), len(before), sum(previous_days.values()), change
        )
