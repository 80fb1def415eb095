"""Trends as tables of text, so that the terminal, the page and the printed reports say the same."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from railtwin.domain.aggregates.interlocking.services import NO_SUPPLY
from railtwin.domain.moments import Millis, spoken, to_datetime
from railtwin.projections.trends.changes import FEWEST_VALUES
from railtwin.projections.trends.failures import Failure, Outcome
from railtwin.projections.trends.follow_ups import STEPS
from railtwin.projections.trends.periods import in_words
from railtwin.projections.trends.reliability import Estimate, Service
from railtwin.projections.trends.standing import Standing
from railtwin.projections.trends.survey import Group, Trends
from railtwin.projections.trends.tallies import SHIFTS

NO_FIGURE = "–"
NO_RECORD = "No record: no logger recorded anything in this period, so nothing can be said of its failures."
HOW_COUNTED = (
    "Brackets give 95% confidence intervals. Only time on record counts: a gap is neither working nor failed"
    " time. MTBF is the hours that one asset works for each of its failures. A station has many assets, and"
    " so fails more often: “A failure every” counts them all. Time to restore is all the time failed, over"
    " the restorations seen. A failure that is still open, or ran into a gap, adds its time on record and no"
    " restoration. Bobbing adds neither."
)

_FIGURES = (
    "Per day",
    "Per 1,000 operations",
    "MTBF of one asset, h",
    "Mean time to restore, min",
    "Available, %",
)


class Listed(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    if_empty: str


def number(value: float) -> str:
    return (
        f"{value:,.0f}"
        if value >= 99.5
        else f"{value:.3g}"
        if value >= 0.1
        else f"{value:.4f}".rstrip("0").rstrip(".")
    )


def percent(share: float) -> str:
    """Anything short of the whole is never rounded up to it."""
    return f"{min(100 * share, 100 if share == 1 else 99.999):.3f}".rstrip("0").rstrip(".")


def estimated(estimate: Estimate, written: Callable[[float], str] = number) -> str:
    value, low, high = estimate
    if value is None:
        return NO_FIGURE if low is None else f"over {written(low)}"
    if low is None or high is None:
        return written(value)
    return f"{written(value)} ({written(low)}–{written(high)})"


def moment(trends: Trends, failure: Failure, at: Millis) -> str:
    """By the clock of the failure's station."""
    local = to_datetime(at, trends.history(failure).zone)
    return f"{in_words(local.date())} {local:%H:%M:%S}"


def began(trends: Trends, failure: Failure) -> str:
    return moment(trends, failure, failure.start)


def lasted(failure: Failure) -> str:
    duration = failure.end - failure.start
    if failure.outcome is Outcome.RESTORED:
        return spoken(duration) if duration else "momentary"
    return f"{failure.outcome} after {spoken(duration)}"


def outlook(standing: Standing) -> str:
    """How sure the warning is, and how long there is to act on it."""
    if not standing.warnings:
        return ""
    q, days = min(warning.q for warning in standing.warnings), standing.days_to_limit
    sure = f"False discovery rate {'under 0.1%' if q < 0.001 else f'{q:.1%}'}."
    if days is None:
        return sure
    soon = f"about {days} days" if days > 1 else "about a day"
    return f"At this pace it reaches its limit in {soon}. {sure}" if days else f"It is past its limit. {sure}"


def scope(trends: Trends) -> str:
    _, station, kind = trends.selection
    return f"{station or 'All stations'}, {f'{kind} equipment' if kind else 'all equipment'}, {trends.period}"


def headline(trends: Trends) -> str:
    if not trends.is_on_record:
        return NO_RECORD
    total, thin = trends.total, sum(it.trend == "too little data" for it in trends.assets)
    said = f"Failures: {total.service.failures:,} in {number(total.days)} station-days on record."
    if total.previous_days:
        before = f"{total.previous_failures:,} in {number(total.previous_days)}"
        said += f" Against {before} in the period before; station for station, {total.change}."
    if silent := trends.silent:
        said += f" Silent loggers, which say nothing of their stations' health: {', '.join(silent)}."
    if thin:
        said += (
            f" For {thin:,} of {total.assets:,} assets there is too little data to judge a trend,"
            f" which takes {FEWEST_VALUES} days of measurements."
        )
    return said


def attention(trends: Trends) -> Listed:
    rows = [
        (*_named(it), ", ".join(it.concerns), f"{it.reason}. {outlook(it)}".strip(), str(len(it.failures)))
        for it in trends.attention
    ]
    headings = ("Station", "Asset", "Concern", "Why", "Failures")
    if_empty = "Nothing on record calls for attention." if trends.is_on_record else NO_RECORD
    return Listed("Needs attention", headings, rows, if_empty)


def groups(title: str, members: Iterable[Group]) -> Listed:
    rows = [
        (
            group.name,
            f"{group.service.failures:,}",
            f"{group.previous_failures:,}, {group.change}" if group.previous_days else "not on record",
            number(group.days),
            f"{group.assets:,}",
            _every(group),
            *_figures(group.service, group.per_day),
        )
        for group in members
    ]
    headings = (
        title.capitalize(),
        "Failures",
        "Period before",
        "Days on record",
        "Assets",
        "A failure every",
        *_FIGURES,
    )
    return Listed(f"By {title}", headings, rows, "Nothing worked or failed in this period.")


def assets(standings: Iterable[Standing], title: str = "By asset") -> Listed:
    rows = [
        (
            *_named(it),
            it.trend,
            f"{it.service.failures:,}",
            f"{it.operations:,}",
            *_figures(it.service, it.service.per_day),
        )
        for it in standings
    ]
    headings = ("Station", "Asset", "Trend", "Failures", "Operations", *_FIGURES)
    return Listed(title, headings, rows, "No asset is listed for this period.")


def failures(trends: Trends, listed: Iterable[Failure], title: str = "Failures") -> Listed:
    rows = [
        (
            began(trends, it),
            it.asset.station,
            it.asset.subject,
            it.title + (f" ({len(it.findings)} findings)" if len(it.findings) > 1 else ""),
            lasted(it),
            ", ".join(trends.history(it).trains(it)),
            _followed_up(trends, it),
        )
        for it in listed
    ]
    headings = ("Began", "Station", "Asset", "Failure", "Lasted", "Trains", "Follow-up")
    return Listed(title, headings, rows, "There are none.")


def common_causes(trends: Trends) -> Listed:
    rows = [
        (began(trends, group[0]), group[0].asset.station, ", ".join(it.asset.subject for it in group), cause)
        for group, cause in trends.common_causes
    ]
    headings = ("Began", "Station", "Assets", "Likely common cause")
    return Listed("Failures that began together", headings, rows, "No failures began together.")


def practice(trends: Trends) -> Listed:
    rows = [
        (station, act.capitalize(), *(f"{count:,}" for count in (*shifts, sum(shifts))))
        for station, acts in trends.practice.items()
        for act, shifts in acts.items()
    ]
    headings = ("Station", "Act", *(f"Shift {shift}" for shift in SHIFTS), "Total")
    return Listed("Working practice", headings, rows, "No emergency or unusual operation is on record.")


def supplies(trends: Trends) -> Listed:
    rows = [
        (
            station,
            "no supply" if supply == NO_SUPPLY else supply,
            f"{total:,.1f}",
            f"{total / sum(hours.values()):.1%}",
        )
        for station, hours in trends.supplies.items()
        for supply, total in hours.items()
    ]
    headings = ("Station", "Supply", "Hours", "Share")
    return Listed("Hours on each power supply", headings, rows, "No power supply is on record.")


def repairs(trends: Trends) -> Listed:
    rows = [
        (began(trends, failure), failure.asset.station, failure.asset.subject, action.text, *effect)
        for failure, action, effect in trends.repairs
    ]
    headings = ("Failed", "Station", "Asset", "Action", "Result", "Why")
    return Listed("Did the repair help?", headings, rows, "No action has been recorded.")


def in_brief(trends: Trends) -> list[Listed]:
    return [attention(trends), groups("kind", trends.by_kind), groups("station", trends.by_station)]


def _named(standing: Standing) -> tuple[str, str]:
    return standing.asset.station, f"{standing.asset.subject} ({standing.asset.kind})"


def _every(group: Group) -> str:
    """Hours on record for each failure of any of its assets, at one station."""
    return f"{number(24 * group.days / group.service.failures)} h" if group.service.failures else NO_FIGURE


def _figures(service: Service, per_day: Estimate) -> list[str]:
    rates = (per_day, service.per_1000_operations, service.mtbf_hours, service.minutes_to_restore)
    return [*map(estimated, rates), estimated(service.availability, percent)]


def _followed_up(trends: Trends, failure: Failure) -> str:
    follow_ups = trends.fleet.follow_ups
    written = {step: follow_ups.latest(failure, step) for step in STEPS}
    said = [f"{step.capitalize()}: {each.text}" for step, each in written.items() if each]
    return "; ".join([*said, "awaits a remark"] if follow_ups.awaits_remark(failure) else said)
