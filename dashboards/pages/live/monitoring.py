"""`/healthz` for a supervisor, and `/metrics` for Prometheus."""

from collections.abc import Iterator
from dataclasses import dataclass

import flask
from flask.typing import ResponseReturnValue
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from railtwin.dashboards.users import STRANGER, current_user
from railtwin.dashboards.watches import watch_over
from railtwin.domain.errors import StoreError
from railtwin.domain.findings import Severity
from railtwin.domain.moments import SECOND, Millis
from railtwin.infra.journal import Journal
from railtwin.infra.journal.chain import now
from railtwin.infra.kafka.status import FeedStatus
from railtwin.projections.live.links import Feed, Link
from railtwin.projections.live.polling import OVERDUE
from railtwin.projections.live.watch import Outlook, Station
from railtwin.replay.derived.following import left_behind


def add_routes(server: flask.Flask, journal: Journal) -> None:
    status = FeedStatus(journal.database)

    @server.get("/healthz")
    def healthz() -> ResponseReturnValue:
        """A sick feed is no reason to restart the dashboards, so only the store decides the HTTP status."""
        try:
            journal.head()
            feed = Feed.of(status.partitions(), now())
            waiting = [trouble.as_json() for trouble in status.troubles(now())]
            fed = [source.station for source in status.sources() if feed.state != "none"]
            behind = left_behind(journal, fed, now() - OVERDUE)
        except StoreError:
            return {"status": "down"}, 503
        is_well = feed.state in ("running", "none") and not (waiting or behind)
        verdict = {"status": "ok" if is_well else "degraded"}
        if current_user() == STRANGER:
            return verdict
        details = {"feed": feed.state != "none" and feed.summary(), "waiting": waiting, "behind": behind}
        return verdict | {name: detail for name, detail in details.items() if detail}

    @server.get("/metrics")
    def metrics() -> ResponseReturnValue:
        return generate_latest(_Metrics(watch_over(journal).outlook())), {"Content-Type": CONTENT_TYPE_LATEST}


@dataclass(frozen=True)
class _Metrics:
    outlook: Outlook

    def collect(self) -> Iterator[Metric]:
        position = self.outlook.book.timeline.position
        yield CounterMetricFamily("railtwin_journal_events", "Events of every kind in the journal", position)
        yield from _of_partitions(self.outlook.feed)
        yield from _of_stations(self.outlook.stations, self.outlook.now)


def _of_partitions(feed: Feed) -> list[Metric]:
    labels = ["topic", "partition"]
    up = GaugeMetricFamily("railtwin_feed_up", "Whether a consumer is reading it", labels=labels)
    lag = GaugeMetricFamily("railtwin_feed_lag_messages", "On the broker and not yet stored", labels=labels)
    rate = GaugeMetricFamily("railtwin_feed_events_per_second", "Stored of late", labels=labels)
    rejected = CounterMetricFamily("railtwin_feed_rejected_messages", "Could not be stored", labels=labels)
    for partition in feed.partitions:
        names, is_up = [partition.topic, str(partition.partition)], partition.state(feed.now) == "running"
        up.add_metric(names, is_up)
        lag.add_metric(names, partition.lag)
        rate.add_metric(names, partition.rate if is_up else 0)
        rejected.add_metric(names, partition.rejected)
    return [up, lag, rate, rejected]


def _of_stations(stations: list[Station], moment: Millis) -> list[Metric]:
    live = GaugeMetricFamily("railtwin_station_live", "Whether its record is current", labels=["station"])
    age = GaugeMetricFamily("railtwin_station_event_age_seconds", "Since its last event", labels=["station"])
    alarms = GaugeMetricFamily("railtwin_open_alarms", "Open alarms", labels=["station", "severity"])
    for station in stations:
        link, last_event, _ = station.contact
        for severity in (Severity.CRITICAL, Severity.WARNING):
            alarms.add_metric([station.code, severity.value], station.open_alarms(severity))
        if link == Link.NOT_FED:
            continue
        live.add_metric([station.code], link == Link.LIVE)
        if last_event is not None:
            age.add_metric([station.code], max(0, moment - last_event) / SECOND)
    return [live, age, alarms]
