"""One asset with its measurements, and one failure with its follow-up."""

from collections.abc import Iterator

from dash import html
from dash.development.base_component import Component

from railtwin.dashboards.components import Child, badge, card, island, page_frame, simulated_badge
from railtwin.dashboards.loading import partial_notice
from railtwin.dashboards.pages.trends import charts
from railtwin.dashboards.pages.trends.pieces import failure_card, listed_card, replay_button
from railtwin.dashboards.pages.trends.views import concerns
from railtwin.dashboards.pages.trends.visit import Visit
from railtwin.dashboards.trends import wording
from railtwin.dashboards.users import current_user
from railtwin.domain.errors import RailtwinError
from railtwin.domain.events.follow_ups import ActionTaken, CauseFound, FailureClosed, FollowUp
from railtwin.domain.moments import to_datetime
from railtwin.projections.trends.failures import Asset, Failure
from railtwin.projections.trends.periods import Period, in_words, parse_day
from railtwin.projections.trends.standing import Standing

_LABELS: dict[type[FollowUp], str] = {
    CauseFound: "Cause",
    ActionTaken: "Action",
    FailureClosed: "Closing remark",
}
_VERDICT_TONES = {"helped": "good", "did not help": "warning"}


def asset_page(visit: Visit) -> Component:
    trends, subject = visit.trends, visit.query["asset"]
    standing = next((it for it in trends.assets if it.asset.subject == subject), None)
    if standing is None:
        raise RailtwinError(f"{subject} neither worked nor failed in {trends.period}.")
    plots = [
        charts.chart(
            f"{series.name}{'' if series.is_enough else ' (too little data)'}",
            charts.measured(visit, standing, series),
        )
        for series in standing.series
    ]
    day = parse_day(visit.query["day"]) if "day" in visit.query else None
    history, period = standing.history, Period(day, day) if day else trends.period
    failures = [failure for failure in history.begun_in(period) if failure.asset == standing.asset]
    if not day and standing.unmended and standing.unmended not in failures:
        failures.insert(0, standing.unmended)
    return page_frame(
        subject,
        partial_notice(trends.fleet.book.journal),
        _verdict(visit, standing, Period(day, day) if day else None),
        failure_card(visit, failures, f"Failures on {period}") if day else None,
        html.Div(plots, className="charts") if plots else None,
        listed_card(wording.assets([standing], "Reliability")),
        html.P(wording.HOW_COUNTED, className="muted"),
        None if day else failure_card(visit, failures, "Failures"),
        lead=f"{standing.asset.station}, {standing.asset.kind}, {trends.period}",
        actions=_actions(
            visit,
            standing.asset,
            html.A("All trends", href=visit.link(station=None, kind=None), className="button"),
        ),
    )


def failure_page(visit: Visit, failure: Failure) -> Component:
    trends, asset = visit.trends, failure.asset
    findings = [
        html.P(
            [
                html.A(
                    wording.moment(trends, failure, it.at), href=visit.to_replay(asset.station, it.at, it.id)
                ),
                " ",
                it.message,
            ]
        )
        for it in failure.findings[:20]
    ]
    trains = f"Trains affected: {', '.join(trends.history(failure).trains(failure)) or 'none on record'}."
    facts = html.P(f"Duration: {wording.lasted(failure)}. {trains}", className="muted")
    day = trends.history(failure).day(failure.start)
    around = Period(min(day, trends.period.first), max(day, trends.period.last))
    back = html.A(f"All of {asset.subject}", href=visit.to_asset(asset, around), className="button")
    return page_frame(
        f"{failure.title}: {asset.subject}",
        card(
            "What the record shows",
            html.Div([*findings, facts], className="stack"),
            actions=replay_button(visit, failure),
        ),
        card(
            "Follow-up",
            html.Div([*_written(visit, failure), _form(visit, failure)], className="stack follow-up"),
        ),
        lead=f"{asset.station}, {wording.began(trends, failure)}",
        actions=_actions(visit, asset, back),
    )


def _actions(visit: Visit, asset: Asset, link: Component) -> Component:
    is_simulated = visit.trends.fleet.book.timeline.is_simulated(asset.station)
    return html.Div([simulated_badge() if is_simulated else None, link], className="row")


def _verdict(visit: Visit, standing: Standing, day: Period | None) -> Component:
    """With a way into the replay, for equipment that is degrading may not have failed yet."""
    replays = []
    for series in standing.series:
        dated = zip(series.days, series.moments, strict=True)
        if moments := [(when, at) for when, at in dated if at and (day is None or when == day.first)]:
            when, at = moments[-1]
            label = (
                f"Replay {in_words(when)}: {'slowest' if series.measure.is_time else 'last'} {series.aspect}"
            )
            replays.append(
                html.A(label, href=visit.to_replay(standing.asset.station, at), className="button small")
            )
    said: list[Child] = [concerns(standing), html.P(standing.reason)] if standing.concerns else []
    outlook = html.P(wording.outlook(standing) or f"Trend: {standing.trend}.", className="muted")
    return html.Div(
        html.Div([*said, outlook, html.Div(replays, className="row")], className="stack"), className="card"
    )


def _written(visit: Visit, failure: Failure) -> Iterator[Component]:
    trends = visit.trends
    for each in trends.fleet.follow_ups.of(failure):
        signed = f" {each.by}, {wording.moment(trends, failure, each.recorded_at)}"
        heading = html.P([html.Strong(_LABELS[type(each.decision)]), html.Span(signed, className="muted")])
        yield html.Div([heading, html.P(each.decision.text)], className="entry")
    if repair := trends.repair(failure):
        verdict, reason = repair.effect
        yield html.Div(
            [badge(verdict.capitalize(), _VERDICT_TONES.get(verdict, "plain")), reason], className="row"
        )


def _form(visit: Visit, failure: Failure) -> Component:
    user = current_user()
    if not user.may_write or visit.trends.fleet.book.journal.read_only:
        return html.P("Only an officer may add to the record.", className="muted")
    ended = to_datetime(failure.end, visit.trends.history(failure).zone)
    return island(
        "trends/follow-up", {"failure": failure.id, "user": user.name, "ended": f"{ended:%Y-%m-%dT%H:%M}"}
    )
