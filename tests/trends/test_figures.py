"""Histories small enough to be worked out on paper."""

from datetime import date

import pytest
from pytest import approx

from railtwin.application.follow_ups import follow_up
from railtwin.application.reviews import record_verdict
from railtwin.infra.journal import Journal
from railtwin.projections.trends import patterns
from railtwin.replay.derived.catching_up import catch_up, rebuild
from tests.trends.diary import Diary, listed, on_paper, trends_in


def bounded(row, name):
    return row[name], row[f"{name}_low"], row[f"{name}_high"]


def test_two_failures_in_eight_days_on_record(journal, tmp_path):
    on_paper().store(journal, tmp_path)
    [point] = listed(journal)["assets"]
    # From printed tables: a count of 2 has a mean between these, and F(4, 4) is 9.605 at 2.5%.
    low, high, f = 0.2422, 7.2247, 9.605
    assert (point["failures"], point["days_on_record"], point["operations"]) == (2, 8, 16)
    assert bounded(point, "per_day") == approx((2 / 8, low / 8, high / 8), rel=1e-3)
    assert point["per_1000_operations"] == 125
    assert bounded(point, "mtbf_hours") == approx((190.5 / 2, 190.5 / high, 190.5 / low), rel=1e-3)
    assert bounded(point, "minutes_to_restore") == approx((45, 90 / high, 90 / low), rel=1e-3)
    available = (190.5 / 192, 190.5 / (190.5 + 1.5 * f), 190.5 / (190.5 + 1.5 / f))
    assert bounded(point, "availability") == approx(available, rel=1e-5)


def test_a_repeat_within_minutes_is_the_same_failure(journal, tmp_path):
    on_paper().store(journal, tmp_path)
    assert [(it["start"][:16], it["minutes"], len(it["findings"])) for it in listed(journal)["failures"]] == [
        ("2026-03-02T10:00", 60, 2),
        ("2026-03-08T22:00", 30, 1),
    ]


def test_failures_fall_on_their_days_and_hours_and_a_silent_day_is_not_a_good_one(journal, tmp_path):
    on_paper().store(journal, tmp_path)
    trends = trends_in(journal, start="2026-03-01", end="2026-03-08")
    assert list(patterns.by_day(trends).values()) == [0, 1, 0, 0, None, None, 0, 1]
    hours = patterns.by_hour(trends)
    assert (hours.loc[0, 10], hours.loc[6, 22], hours.to_numpy().sum()) == (1, 1, 2)


def test_a_register_puts_no_day_on_record(journal, tmp_path):
    on_paper().on(5, "12:00:00").tell("authority", "TSR", form="T/369(3b)").store(journal, tmp_path)
    assert listed(journal)["total"]["days_on_record"] == 8


def test_a_failure_that_is_still_open_has_no_end_and_is_not_counted_as_restored(journal, tmp_path):
    on_paper().wait(3600).detect("P1", "none").wait(1800).track("1T", "clear").store(journal, tmp_path)
    found = listed(journal)
    last, [point] = found["failures"][-1], found["assets"]
    assert (last["outcome"], last["end"], last["minutes"]) == ("open", None, 30)
    assert (point["still_failed"], point["chronic"], point["minutes_to_restore"]) == (True, True, 120 / 2)


def test_a_failure_that_runs_into_a_gap_lasts_only_as_long_as_is_known(journal, tmp_path):
    diary = Diary().detect("P1", "normal", seq=1).on(1, "10:00:00").detect("P1", "none", seq=2)
    diary.wait(600).detect("P2", "normal", seq=3).on(1, "16:10:00").detect("P1", "normal", seq=90)
    diary.on(2).detect("P2", "normal", seq=91).store(journal, tmp_path)
    found = listed(journal)
    assert [(it["outcome"], it["end"], it["minutes"]) for it in found["failures"]] == [
        ("ran into a gap", None, 10)
    ]
    assert (found["total"]["days_on_record"], found["total"]["minutes_to_restore"]) == (0.75, None)
    assert not found["assets"][0]["still_failed"]


def test_downtime_is_shared_between_the_days_that_it_spans(journal, tmp_path):
    diary = Diary().detect("P1", "normal").on(1, "23:00:00").lose("P1", 7 * 60)
    diary.on(3).detect("P1", "normal").store(journal, tmp_path)
    first, second = (listed(journal, start=day, end=day)["assets"][0] for day in ("2026-03-01", "2026-03-02"))
    assert (first["failures"], first["still_failed"], first["availability"]) == (1, True, approx(23 / 24))
    assert (second["failures"], second["still_failed"], second["availability"]) == (0, False, 18 / 24)


@pytest.mark.parametrize(
    ("before", "now", "change"), [(1, 9, "worse"), (9, 1, "better"), (2, 4, "no clear change")]
)
def test_this_period_against_the_last(journal, tmp_path, before, now, change):
    diary = Diary().detect("P1", "normal")
    for day, failures in ((1, before), (2, now)):
        for hour in range(failures):
            diary.on(day, f"{hour + 1:02}:00:00").lose("P1", 1)
    diary.on(3).detect("P1", "normal").store(journal, tmp_path)
    [points] = listed(journal, start="2026-03-02", end="2026-03-02")["kinds"]
    assert (points["previous_failures"], points["failures"], points["change"]) == (before, now, change)


def test_a_bad_station_that_falls_silent_is_named_and_makes_nothing_better(journal, tmp_path):
    Diary("AAA").work("P1", 7, lambda *_: 5, a_day=1).store(journal, tmp_path)
    bad = Diary("BBB").detect("P1", "normal")
    for hour in range(1, 13):
        bad.on(2, f"{hour:02}:00:00").lose("P1", 1)
    bad.store(journal, tmp_path)
    trends = trends_in(journal, start="2026-03-04", end="2026-03-07")
    assert (trends.total.previous_failures, trends.total.change, trends.silent) == (
        12,
        "no clear change",
        ["BBB"],
    )
    assert trends.last_whole_day == date(2026, 3, 6)
    assert trends_in(journal, end="2026-03-05").last_whole_day == date(2026, 3, 5)


def test_bobbing_does_not_flatter_the_time_to_restore(journal, tmp_path):
    diary = on_paper().on(3, "12:00:00")
    for _ in range(4):
        diary.lose("P1", 0.01).wait(1)
    diary.store(journal, tmp_path)
    [point] = listed(journal)["assets"]
    assert (point["failures"], point["minutes_to_restore"]) == (3, 45)


def test_a_chronic_repeater_is_listed_on_a_day_when_it_did_not_work(journal, tmp_path):
    on_paper().on(9, "12:00:00").lose("P1", 1).on(12, "12:00:00").track("1T", "clear").store(
        journal, tmp_path
    )
    assert [it.reason for it in trends_in(journal, start="2026-03-12").attention] == [
        "3 failures within 30 days"
    ]


def test_the_worst_asset_heads_the_pareto_and_the_list(journal, tmp_path):
    diary = on_paper().on(1).detect("P2", "normal")
    for day in (1, 2, 3, 4, 7, 8):
        diary.on(day, "15:00:00").lose("P2", 1)
    diary.store(journal, tmp_path)
    trends = trends_in(journal)
    assert patterns.pareto(trends)[["subject", "share"]].to_numpy().tolist() == [["P2", 0.75], ["P1", 1]]
    assert [(it.asset.subject, it.reason) for it in trends.attention] == [("P2", "6 failures within 30 days")]


def test_a_train_that_needed_a_written_authority_over_the_points_was_affected(journal, tmp_path):
    diary = Diary("UDPR").detect("211/212", "normal").wait(60).detect("211/212", "none").wait(300)
    diary.tell("authority", "TSR", form="T/369(3b)", signal="S-1", train="12001")
    diary.tell("authority", "TSR", form="T/369(3b)", signal="S-19", train="12002").wait(300)
    diary.detect("211/212", "normal").wait(300)
    diary.tell("authority", "TSR", form="T/369(3b)", signal="S-1", train="12003").store(journal, tmp_path)
    assert [it["trains"] for it in listed(journal)["failures"]] == [["12001"]]


def test_failures_at_a_changeover_have_it_as_their_cause_and_hours_go_to_each_supply(journal, tmp_path):
    diary = Diary().tell("power", supply="AT", state="on").tell("power", supply="local", state="on")
    diary.detect("P1", "normal").detect("P2", "normal")
    diary.on(1, "06:00:00").tell("power", supply="AT", state="off").wait(2).lose("P1", 1)
    diary.on(1, "09:00:00").tell("power", supply="AT", state="on")
    diary.on(1, "12:00:00").lose("P1", 0.2).lose("P2", 1).on(1, "18:00:00").lose("P2", 1)
    diary.on(2).detect("P1", "normal").store(journal, tmp_path)
    found = listed(journal)
    assert [(it["subjects"], it["cause"]) for it in found["common_causes"]] == [
        (["P1", "P2"], "None is on record: look for a shared cable, fuse or location"),
        (["AT", "P1"], "Power changeover: the AT supply went off at 06:00:00"),
    ]
    assert [(it["supply"], it["hours"]) for it in found["supplies"]] == [("AT", 21), ("local", 3)]


def test_a_supply_first_seen_is_no_changeover_but_an_open_relay_room_is_a_cause(journal, tmp_path):
    diary = Diary().tell("power", supply="AT", state="on").tell("relay_room", state="open")
    diary.wait(5).lose("P1", 0.2).lose("P2", 1).store(journal, tmp_path)
    assert [it["cause"] for it in listed(journal)["common_causes"]] == [
        "The relay room had been open since 00:00"
    ]


def test_working_practice_is_counted_by_shift(journal, tmp_path):
    diary = Diary("UDPR").tell("key", key="CH4", state="in").tell("relay_room", state="closed")
    for time in ("07:59:00", "08:10:00", "09:00:00"):
        diary.on(1, time).tell("key", key="CH4", state="out").wait(30).tell("key", key="CH4", state="in")
    diary.on(1, "17:00:00").tell("relay_room", state="open").tell("authority", "TSR", form="T/806")
    diary.store(journal, tmp_path)
    assert [
        [it[name] for name in ("act", "00-08", "08-16", "16-24")] for it in listed(journal)["practice"]
    ] == [
        ["crank handle", 1, 2, 0],
        ["relay room opening", 0, 0, 1],
        ["written authority", 0, 0, 1],
    ]


def test_what_an_officer_dismisses_is_no_failure(journal, tmp_path):
    on_paper().store(journal, tmp_path)
    record_verdict(journal, trends_in(journal).failures[1].worst, "dismissed", "A test of the logger", "SSE")
    assert listed(journal)["total"]["failures"] == 1


def test_a_failure_awaits_a_remark_until_it_has_one_though_late_evidence_moves_its_start(journal, tmp_path):
    on_paper().store(journal, tmp_path)
    failure = trends_in(journal).failures[1]
    follow_up(journal, failure, "cause", "Ballast in the switch", "SSE")
    assert len(trends_in(journal).awaiting_remark) == 2
    follow_up(journal, failure, "remark", "Closed", "DSTE")
    Diary().on(8, "21:50:00").lose("P1", 5).store(journal, tmp_path)
    first, second = listed(journal)["failures"]
    assert (first["awaits_remark"], second["awaits_remark"]) == (True, False)
    assert (second["start"][11:16], second["cause"]) == ("21:50", "Ballast in the switch")


@pytest.mark.parametrize(
    ("fails_until", "days", "verdict"),
    [(10, 20, "helped"), (20, 20, "did not help"), (10, 11, "too early to tell")],
)
def test_whether_a_repair_helped(journal, tmp_path, fails_until, days, verdict):
    diary = Diary().track("1T", "clear")
    for day in range(1, days + 1):
        diary.on(day, "12:00:00").track("2T", "clear")
        if day <= fails_until:
            diary.bob("1T")
    diary.store(journal, tmp_path)
    follow_up(journal, trends_in(journal).failures[9], "action", "Bond renewed", "SSE")
    assert [it["verdict"] for it in listed(journal)["repairs"]] == [verdict]


def test_a_repair_that_makes_a_point_quick_again_helped(journal, tmp_path):
    diary = Diary().work("P1", 20, lambda day, _: 4.5 + 0.2 * day * (day <= 12), a_day=2)
    diary.on(12, "20:00:00").lose("P1", 30).store(journal, tmp_path)
    follow_up(journal, trends_in(journal).failures[-1], "action", "Chairs oiled", "SSE")
    found = listed(journal)
    assert (found["repairs"][0]["verdict"], found["warnings"]) == ("helped", [])


def test_evidence_in_any_order_gives_what_a_rebuild_gives(store, tmp_path):
    whole = Diary().work("P1", 14, lambda day, _: 4.5 + 0.15 * day, a_day=2).on(6, "12:00:00").lose("P1", 9)
    with Journal.open(tmp_path / "at-once.db") as journal:
        whole.store(journal, tmp_path)
        expected = listed(journal)
    events, steps = sorted(whole.events, key=lambda event: event["at"]), []
    with Journal.open(store) as journal:
        for part in (events[:21], events[90:], events[21:90]):
            whole.events = part
            whole.store(journal, tmp_path)
            catch_up(journal)
            steps.append(listed(journal))
        rebuild(journal)
        assert steps[-1] == expected == listed(journal)
    assert [(step["total"]["failures"], step["assets"][0]["degrading"]) for step in steps] == [
        (0, False),
        (0, False),
        (1, True),
    ]


def test_a_month_is_compared_with_the_month_before(journal, tmp_path):
    on_paper().store(journal, tmp_path)
    period = trends_in(journal, start="2026-03-01", end="2026-03-31").period
    assert period.previous == (date(2026, 2, 1), date(2026, 2, 28))
