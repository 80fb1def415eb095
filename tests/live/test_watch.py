import pytest

from railtwin.application.alarms import acknowledge
from railtwin.application.reviews import record_verdict
from railtwin.domain.errors import RailtwinError
from railtwin.domain.events.alarms import AlarmAcknowledged
from railtwin.domain.events.clocks import ClockCorrected
from railtwin.domain.moments import DAY, HOUR, MINUTE, SECOND
from railtwin.infra.ingest import ingest_events
from railtwin.infra.journal.writer import record
from railtwin.projections.live import polling
from railtwin.projections.live.watch import Watch
from railtwin.replay.derived.catching_up import catch_up, rebuild
from railtwin.simulator.scenarios.feed import SimulatedFeed
from tests.live.division import spad
from tests.story import START


def beat(division, ahead=0, **who):
    division.receive(division.story(ahead).tell("heartbeat", **who))


def standing(division, code="UDPR"):
    station = division.station(code)
    return station.health, station.contact.link


def test_a_station_is_healthy_until_its_logger_has_been_silent_too_long(division):
    beat(division)
    assert standing(division.wait(899)) == ("healthy", "live")
    assert standing(division.wait(2)) == ("stale", "silent")
    assert division.station().contact.last_event == START


@pytest.mark.parametrize("other", [{"source": "UDPR-DL2"}, {"station": "BRRI"}])
def test_another_logger_does_not_speak_for_a_silent_one(division, other):
    beat(division)
    beat(division.wait(1000), **other)
    assert standing(division) == ("stale", "silent")
    assert "UDPR-DL." in division.station().contact.why


def test_a_register_neither_speaks_for_a_logger_nor_spoils_its_health(division):
    beat(division)
    division.wait(1000).receive(division.story().tell("authority", form="T/369(3b)", signal="S-1"))
    assert standing(division) == ("stale", "silent")
    beat(division.wait(5000))
    assert standing(division) == ("healthy", "live")


def test_when_the_consumer_dies_or_stops_nothing_is_healthy(division):
    beat(division)
    assert standing(division.wait(1, stopped=True)) == ("stale", "no_feed")
    assert standing(division.wait(1)) == ("healthy", "live")
    division.now += 16 * SECOND
    assert standing(division) == ("stale", "no_feed")


def test_while_one_partition_is_unread_only_a_fresh_event_vouches_for_a_station(division):
    beat(division, station="BRRI")
    division.report(partition=1)
    beat(division.wait(60))
    assert (standing(division), standing(division, "BRRI")) == (("healthy", "live"), ("stale", "no_feed"))


def test_a_backlog_on_the_broker_looks_stale_and_a_few_messages_in_flight_do_not(division):
    beat(division)
    assert standing(division.wait(60, lag=5)) == ("healthy", "live")
    assert standing(division.wait(1, lag=5000)) == ("stale", "lagging")


@pytest.mark.parametrize("behind", [10 * MINUTE, 9000 * DAY])
def test_old_events_arriving_now_do_not_look_fresh(division, behind):
    beat(division, -behind)
    assert standing(division) == ("stale", "lagging")
    assert division.station().contact.last_event == START - behind


def test_a_wild_clock_neither_looks_fresh_nor_ages_the_others(division):
    beat(division)
    beat(division.wait(60), 400 * DAY)
    beat(division, station="BRRI")
    assert division.station().contact == ("wrong_clock", START, "The clock of UDPR-DL is 400 days ahead.")
    assert standing(division, "BRRI") == ("healthy", "live")
    assert division.watch.outlook().now == division.station("BRRI").contact.last_event


def test_a_slightly_fast_clock_gains_no_grace(division):
    beat(division, 9 * MINUTE)
    assert standing(division.wait(901)) == ("stale", "silent")


def test_a_corrected_clock_is_believed_again(division):
    beat(division, HOUR)
    assert standing(division) == ("stale", "wrong_clock")
    record(division.journal, ClockCorrected(source="UDPR-DL", fast=3600, reason="Set to summer time"))
    assert standing(division.wait(1)) == ("healthy", "live")


def test_a_station_known_from_files_is_never_called_healthy(division):
    story = division.story().tell("heartbeat").wait(86_400).tell("heartbeat")
    ingest_events(division.journal, [entry.event for entry in story.entries], "a file")
    assert standing(division.wait(5)) == ("not_fed", "not_fed")
    assert division.station().contact.last_event == START


def test_an_alarm_is_open_until_acknowledged_and_that_outlasts_a_rebuild(division):
    [alarm] = division.happen(spad(division.story())).open_alarms()
    assert (alarm.finding.rule, division.station().health) == ("spad", "critical")
    acknowledge(division.watch, [alarm.id], by="first")
    acknowledge(division.watch, [alarm.id], by="second")
    rebuild(division.journal)
    division.restart()
    assert (division.open_alarms(), division.station().health) == ([], "healthy")
    assert [it.by for it in division.journal.decisions(AlarmAcknowledged)] == ["first"]


def test_an_acknowledged_failure_stays_open_until_it_is_restored(division):
    story = division.story().at_rest().tell("button", button="S-1", state="pressed").wait(60)
    [alarm] = division.happen(story.tell("heartbeat")).open_alarms()
    acknowledge(division.watch, [alarm.id], by="officer")
    assert division.station().health == "warning"
    division.happen(division.story().tell("button", button="S-1", state="released"))
    assert division.open_alarms() == []


def test_late_evidence_withdraws_an_alarm(division):
    authority = division.story().wait(30).tell("authority", form="T/369(3b)", signal="S-1")
    [alarm] = division.happen(spad(division.story())).open_alarms()
    division.receive(authority)
    assert division.wait(3).open_alarms() == []
    with pytest.raises(RailtwinError, match="no longer stands"):
        acknowledge(division.watch, [alarm.id], by="officer")


def test_a_dismissed_finding_is_no_alarm(division):
    [alarm] = division.happen(spad(division.story())).open_alarms()
    record_verdict(division.journal, alarm.finding, "dismissed", "A test run", by="officer")
    assert division.wait(1).open_alarms() == []


def crowd(division):
    story = division.story()
    for code in ("A", "B", "C", "D"):
        story.tell("heartbeat", station=code)
    division.receive(story)


def healthy(division):
    return [station.code for station in division.watch.outlook().stations if station.health == "healthy"]


def test_with_no_time_to_judge_them_stations_are_not_called_healthy(division):
    crowd(division)
    division.restart(round_seconds=0)
    assert [healthy(division.wait(1)) for _ in range(4)][::3] == [["A"], ["A", "B", "C", "D"]]
    crowd(division.wait(60))
    assert healthy(division) == ["A"]


def test_what_a_consumer_has_judged_needs_no_time_and_its_alarms_come_first(division):
    crowd(division)
    division.restart(round_seconds=0)
    for _ in range(4):
        healthy(division.wait(1))
    crowd(division)
    division.happen(spad(division.story()))
    catch_up(division.journal)
    beat(division, station="Z")
    assert healthy(division) == ["A", "B", "C", "D"]
    assert division.station().health == "critical"


def test_a_fault_in_one_stations_rules_leaves_the_others_watched(division, monkeypatch):
    monkeypatch.setattr(polling, "alarms_at", lambda book, code, since: [] if code != "B" else 1 / 0)
    crowd(division)
    assert healthy(division) == ["A", "C", "D"]


def test_the_simulated_feed_shows_health_an_outage_and_an_alarm_and_moves_on(journal):
    feed = SimulatedFeed(journal, START)
    head = journal.head()
    feed.advance(START + MINUTE)
    outlook = Watch(journal, lambda: START + MINUTE, 60).outlook()
    assert journal.head() > head
    assert {"critical", "stale", "healthy"} <= {station.health for station in outlook.stations}
    assert all(outlook.book.timeline.is_simulated(station.code) for station in outlook.stations)
    lawful = [it for it in outlook.stations if it.code[-1].isdigit() and it.contact.link == "live"]
    assert {station.health for station in lawful} == {"healthy"}


def point_fails(story):
    return story.at_rest().detect("211/212", "none").wait(600).tell("power", supply="AT", state="on")


def test_a_failure_stays_an_alarm_until_it_is_restored(division):
    division.happen(point_fails(division.story()))
    acknowledge(division.watch, [it.id for it in division.open_alarms()], "Controller")
    for _ in range(2):
        division.happen(division.story(4 * DAY).tell("power", supply="AT", state="on"))
    for _ in ("as it runs", "after a restart"):
        assert [it.finding.subject for it in division.open_alarms()] == ["211/212"]
        assert standing(division) == ("warning", "live")
        division.restart()
    division.open_alarms()
    division.happen(
        division.story().detect("211/212", "normal").wait(60).tell("power", supply="AT", state="on")
    )
    assert standing(division) == ("healthy", "live")


@pytest.mark.parametrize(("later", "days_old"), [([], [19]), (["normal"], []), (["normal", "none"], [18])])
def test_an_old_failure_that_ran_into_a_gap_stands_until_its_equipment_is_seen_sound(
    division, later, days_old
):
    division.happen(division.story().tell("heartbeat"))
    assert division.open_alarms() == []
    story = division.story(-20 * DAY).tell("point", point="211/212", detected="normal", source="OLD", seq=1)
    story.wait(60).tell("point", point="211/212", detected="none", source="OLD", seq=2)
    story.wait(600).tell("heartbeat", source="OLD", seq=3).wait(600).tell("heartbeat", source="OLD", seq=9)
    story.wait(86_400)
    for serial, lie in enumerate(later, 10):
        story.wait(6).tell("point", point="211/212", detected=lie, source="OLD", seq=serial)
    division.receive(story)
    assert [(START - it.finding.at) // DAY for it in division.wait(3).open_alarms()] == days_old
