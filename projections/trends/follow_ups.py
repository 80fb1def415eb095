"""Causes, actions and closing remarks, read straight from the journal; and whether a repair helped."""

from collections.abc import Iterable
from statistics import median
from typing import Literal, NamedTuple

from railtwin.domain.events.follow_ups import ActionTaken, CauseFound, FailureClosed, FollowUp
from railtwin.domain.moments import DAY, Millis
from railtwin.infra.journal import Recorded
from railtwin.projections.casebook import Casebook
from railtwin.projections.findings.citations import Citations
from railtwin.projections.trends.changes import fell
from railtwin.projections.trends.early_warning import worth_a_visit
from railtwin.projections.trends.failures import Failure
from railtwin.projections.trends.history import History
from railtwin.projections.trends.reliability import chance_of_so_many
from railtwin.projections.trends.series import Series

Step = Literal["cause", "action", "remark"]
STEPS: dict[Step, type[FollowUp]] = {"cause": CauseFound, "action": ActionTaken, "remark": FailureClosed}

_COMPARED = 30 * DAY
_COMPARED_TIMES = 5
_SURE = 0.05


class FollowUps:
    """As they stood at the casebook's position."""

    def __init__(self, book: Casebook) -> None:
        self._written = Citations(book, book.journal.decisions(*STEPS.values(), upto=book.timeline.position))

    def of(self, failure: Failure) -> list[Recorded[FollowUp]]:
        """In the order written. They stay with the failure when late evidence joins it to another."""
        written = (each for finding in failure.findings for each in self._written.of(finding))
        return sorted(written, key=lambda each: each.position)

    def latest(self, failure: Failure, step: Step) -> FollowUp | None:
        written = (each.decision for each in reversed(self.of(failure)))
        return next((each for each in written if isinstance(each, STEPS[step])), None)

    def awaits_remark(self, failure: Failure) -> bool:
        return failure.is_ours and self.latest(failure, "remark") is None


class Effect(NamedTuple):
    verdict: Literal["helped", "did not help", "too early to tell"]
    reason: str


def effect_of_repair(history: History, failure: Failure, done: Millis, series: Iterable[Series]) -> Effect:
    """The failure that called for the repair is left out: counting it would flatter every repair."""
    others = [it.start for it in history.failures_by_asset[failure.asset] if it is not failure]
    before = sum(done - _COMPARED <= start <= done for start in others)
    after = sum(done < start <= done + _COMPARED for start in others)
    days_before = history.on_record.days(done - _COMPARED, done)
    days_after = history.on_record.days(done, done + _COMPARED)
    reason = (
        f"Other failures: {before} in {days_before:.0f} days on record before, "
        f"{after} in {days_after:.0f} days after"
    )
    if not (days_before and days_after):
        return Effect("too early to tell", reason)
    if chance_of_so_many(before, after, days_before / (days_before + days_after)) <= _SURE:
        return Effect("helped", reason)
    if after > 1 and after / days_after >= before / days_before:
        return Effect("did not help", reason)
    quicker = (_quicker(each, history, done) for each in series if each.measure.is_time)
    if sentence := next(filter(None, quicker), None):
        return Effect("helped", sentence)
    return Effect("too early to tell", reason)


def _quicker(series: Series, history: History, done: Millis) -> str | None:
    day, dated = history.day(done), list(zip(series.days, series.values, strict=True))
    before = [value for when, value in dated if when < day][-_COMPARED_TIMES:]
    after = [value for when, value in dated if when > day][:_COMPARED_TIMES]
    if not (before and after) or median(before) - median(after) < worth_a_visit(series):
        return None
    sentence = f"{series.name}: {median(before):.1f} s before, {median(after):.1f} s after"
    return sentence if fell(before, after) <= _SURE else None
