import pytest
from prometheus_client.parser import text_string_to_metric_families

from railtwin.dashboards.app import create_app
from railtwin.domain.errors import StoreError
from railtwin.domain.moments import HOUR
from railtwin.infra.journal.chain import now
from railtwin.replay.derived.catching_up import catch_up
from tests.live.division import spad


@pytest.fixture
def client(journal, division, monkeypatch):
    monkeypatch.setattr("railtwin.dashboards.pages.live.monitoring.now", lambda: division.now)
    monkeypatch.setattr("railtwin.dashboards.watches.Watch", lambda _: division.watch)
    return create_app(journal).server.test_client()


def metrics(client):
    families = text_string_to_metric_families(client.get("/metrics").text)
    return {(it.name, *sorted(it.labels.values())): it.value for family in families for it in family.samples}


def test_an_empty_store_is_in_good_health(client):
    assert client.get("/healthz").json == {"status": "ok"}
    assert client.get("/live/outlook").json["stations"] == []


def test_health_and_metrics_give_lag_rate_and_rejected_messages(client, division):
    odd = 'A "B"\\'
    division.happen(spad(division.story()).tell("heartbeat", station=odd)).report(lag=7, rate=120, rejected=3)
    feed = {"state": "running", "lag": 7, "rate": 120, "rejected": 3}
    assert client.get("/healthz").json == {"status": "ok", "feed": feed}
    assert (
        metrics(client).items()
        >= {
            ("railtwin_feed_up", "0", "loggers"): 1,
            ("railtwin_feed_lag_messages", "0", "loggers"): 7,
            ("railtwin_feed_events_per_second", "0", "loggers"): 120,
            ("railtwin_feed_rejected_messages_total", "0", "loggers"): 3,
            ("railtwin_open_alarms", "UDPR", "critical"): 1,
            ("railtwin_station_live", odd): 1,
            ("railtwin_station_event_age_seconds", "UDPR"): 3,
        }.items()
    )


def test_a_follower_that_is_stuck_shows(client, division, journal):
    division.happen(spad(division.story()).tell("heartbeat", station="BRTG"))
    division.now = now()
    division.wait(1)
    assert client.get("/healthz").json["status"] == "ok"

    division.wait(60)
    catch_up(journal, stations=["BRTG"])
    health = client.get("/healthz")
    assert (health.status_code, health.json["status"], health.json["behind"]) == (200, "degraded", ["UDPR"])

    catch_up(journal)
    assert client.get("/healthz").json["status"] == "ok"


def test_a_dead_consumer_has_no_rate(client, division):
    division.happen(division.story().tell("heartbeat"))
    division.now += HOUR
    health = client.get("/healthz")
    assert (health.status_code, health.json["status"], health.json["feed"]["rate"]) == (200, "degraded", 0)
    found = metrics(client)
    assert found["railtwin_feed_up", "0", "loggers"] == found["railtwin_station_live", "UDPR"] == 0


def test_a_lost_store_fails_the_health_check_without_being_named(client, journal, monkeypatch):
    def fail():
        raise StoreError("db.internal is down")

    monkeypatch.setattr(journal, "head", fail)
    health = client.get("/healthz")
    assert (health.status_code, health.json) == (503, {"status": "down"})


@pytest.mark.parametrize(
    "form", [[], {"author": " ", "alarms": ["a"]}, {"author": "Me", "alarms": ["unknown"]}]
)
def test_a_bad_acknowledgement_records_nothing(client, journal, form):
    answer = client.post("/live/acknowledgements", json=form)
    assert (answer.status_code, "error" in answer.json, journal.head()) == (400, True, 0)
