"""Equipment that is getting worse is named before it fails, and equipment that is only noisy is not."""

import re
from datetime import date, datetime
from random import Random

import pytest

from railtwin.projections.trends.early_warning import early_warnings
from railtwin.projections.trends.failures import Asset
from railtwin.projections.trends.periods import Period
from railtwin.projections.trends.series import Measure, Series
from tests.trends.diary import Diary, listed


def creeping(day, lie):
    return 4.9 + 0.09 * max(0, day - 9) * (lie == "reverse")


def series(measure, values, name="X"):
    days = Period.ending(date(2026, 3, 31), len(values)).dates
    return Series(Asset("XYZ", "kind", name), measure, "", None, days, values, [], [1.0] * len(values))


def test_a_creeping_point_tops_the_list_in_its_own_direction_and_a_noisy_one_does_not(cli, tmp_path):
    diary = Diary().work("7", 30, creeping).work("3", 30, lambda *_: 5.5, seed=2)
    cli("ingest", diary.save(tmp_path / "events.jsonl"))
    found = cli("trends", "--json").json
    assert [(it["station"], it["subject"], it["failures"], it["degrading"]) for it in found["assets"]] == [
        ("XYZ", "7", 0, True),
        ("XYZ", "3", 0, False),
    ]
    [warning] = found["warnings"]
    assert re.fullmatch(r"7 to reverse: [45]\.\d s to 6\.\d s in (19|2\d) days", warning["reason"])
    assert 10 <= warning["days_to_limit"] <= 18


@pytest.mark.parametrize("ticks", ["milliseconds", "seconds"])
def test_a_relay_export_gives_the_same_warning_even_in_whole_seconds(cli, tmp_path, ticks):
    rows = ["STATION NAME,SIGNAL NAME,SIGNAL STATUS,SIGNAL TIME"]
    diary, lying = Diary().work("211/212", 30, creeping).work("201/202", 30, lambda *_: 4.5, seed=2), {}
    for event in sorted(diary.events, key=lambda event: event["at"]):
        point, is_up = event["point"], event["detected"] != "none"
        at = datetime.fromisoformat(event["at"]).replace(tzinfo=None).isoformat(" ", ticks)
        if point not in lying:
            rows.append(f"UDAIPURA,{point}RWKR,DN,{at}")
        lying[point] = event["detected"][0].upper() if is_up else lying[point]
        rows.append(f"UDAIPURA,{point}{lying[point]}WKR,{'UP' if is_up else 'DN'},{at}")
    (tmp_path / "export.csv").write_text("\n".join(rows), encoding="utf-8")
    cli("ingest", "export.csv")
    assert [it["reason"].split(":")[0] for it in cli("trends", "--json").json["warnings"]] == [
        "211/212 to reverse"
    ]


def test_a_step_is_called_a_step_and_dated(journal, tmp_path):
    Diary().work("7", 24, lambda day, lie: 5 + 1.2 * (day >= 15 and lie == "normal")).store(journal, tmp_path)
    [warning] = listed(journal)["warnings"]
    assert re.fullmatch(r"7 to normal: stepped from 5\.\d s to 6\.\d s on 15 Mar 2026", warning["reason"])


def test_a_past_day_is_judged_on_what_had_happened_by_then(journal, tmp_path):
    Diary().work("7", 30, creeping, a_day=2).store(journal, tmp_path)
    verdicts = [listed(journal, end=f"2026-03-{day:02}")["assets"][0]["trend"] for day in (4, 10, 30)]
    assert verdicts == ["too little data", "steady", "degrading"]


def test_a_short_record_is_judged_if_it_is_busy(journal, tmp_path):
    Diary().work("7", 4, lambda day, _: 4 + 0.6 * day, a_day=15).store(journal, tmp_path)
    assert listed(journal)["assets"][0]["degrading"]


def test_a_track_that_bobs_more_often_is_degrading_and_one_that_always_did_is_only_chronic(journal, tmp_path):
    diary = Diary().track("1T", "clear").track("2T", "clear")
    for day in range(1, 21):
        diary.on(day, "06:00:00").bob("2T").bob("2T")
        for _ in range(max(0, day - 10) // 2):
            diary.bob("1T")
    diary.store(journal, tmp_path)
    assets = listed(journal)["assets"]
    assert [(it["subject"], it["degrading"], it["chronic"]) for it in assets] == [
        ("1T", True, True),
        ("2T", False, True),
    ]


def test_axle_counter_resets_that_grow_more_frequent(journal, tmp_path):
    diary = Diary("UDPR")
    for day in range(1, 21):
        diary.on(day, "06:00:00").tell("axle_counter", section="UDPR-BRRI", state="clear")
        for state in ("failed", "preparatory", "clear") * (max(0, day - 10) // 2):
            diary.wait(600).tell("axle_counter", section="UDPR-BRRI", state=state)
    diary.store(journal, tmp_path)
    assert [(it["subject"], it["measure"]) for it in listed(journal)["warnings"]] == [("UDPR-BRRI", "resets")]


@pytest.mark.parametrize(("drift", "flagged"), [(0.5, True), (-0.5, True), (0.05, False)])
def test_a_timer_that_drifts_either_way(journal, tmp_path, drift, flagged):
    diary = Diary("UDPR").tell("indication", indication="S-1:NJPR", state="off")
    for day in range(1, 21):
        diary.on(day, "06:00:00").tell("indication", indication="S-1:JSLR", state="on").wait(
            120 + drift * day
        )
        diary.tell("indication", indication="S-1:NJPR", state="on").wait(5)
        for relay in ("JSLR", "NJPR"):
            diary.tell("indication", indication=f"S-1:{relay}", state="off")
    diary.store(journal, tmp_path)
    warnings = listed(journal)["warnings"]
    assert [it["subject"] for it in warnings] == ["S-1"] * flagged
    # One that runs short is already under its 120 s; one that runs long is nearing 132 s.
    assert all((it["days_to_limit"] == 0) == (drift < 0) for it in warnings)


@pytest.mark.parametrize(
    ("measure", "values"),
    [
        (Measure.THROW, [5.0] * 28 + [7.5, 7.9]),
        (Measure.THROW, [5 + day / 200 for day in range(60)]),
        (Measure.THROW, [7 - day / 20 for day in range(40)]),
        (Measure.BOBS, [0] * 26 + [1, 30, 0, 1]),
        (Measure.BOBS, [0] * 40 + [3] * 10 + [0] * 8),
    ],
    ids=["two bad days", "sure but slight", "getting quicker", "one storm", "trouble that has stopped"],
)
def test_near_misses(measure, values):
    assert early_warnings([series(measure, values)]) == []


def test_what_is_sure_enough_alone_is_not_in_a_large_fleet():
    chance = Random(1)
    suspect = series(Measure.BOBS, [0] * 23 + [1, 0, 1, 1, 0, 1, 1])
    healthy = [series(Measure.THROW, [chance.gauss(5, 0.3) for _ in range(30)], str(it)) for it in range(500)]
    assert len(early_warnings([suspect])) == 1
    assert early_warnings([suspect, *healthy]) == []
