"""A flaw in the record is named once, accuses nobody, and hides no more than it touches."""

import shlex
from datetime import datetime
from random import Random
from types import SimpleNamespace

import pytest

from railtwin.domain.events.raw import RelayObserved
from railtwin.domain.layout.inputs import Input
from railtwin.domain.moments import DAY, SECOND, Mark, to_iso, to_millis
from railtwin.domain.timeline import TimelineEntry
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.casebook import Casebook
from railtwin.projections.passings import passings
from railtwin.projections.quality_report import reports, reports_before_judging
from railtwin.replay.derived import assessments
from railtwin.replay.derived.audit import audit_derived
from railtwin.replay.derived.following import catch_up_around
from railtwin.replay.quality import assessment
from railtwin.replay.quality.bursts import Row
from railtwin.replay.quality.losses import contradicted
from railtwin.replay.timeline.merged import Timeline
from tests.live.division import Division
from tests.record import verdicts, write_rows
from tests.replay.relay_logger import CODE, LINE, SOURCE, Logger, bursts
from tests.story import START

BIRTH = to_millis(datetime.fromisoformat("2000-01-01T06:00Z"))


def found(recording):
    return [(it.rule, it.subject) for it in Casebook(recording.journal).findings()]


def restart(logger):
    return logger.restart_under_a_train()


def dip(logger):
    return logger.dip().wait(60)


def lost_rows(logger):
    return logger.train_whose_signal_is_not_seen_to_clear()


def clock_put_back(logger):
    logger.take_off("S3").enter("C1T").wait(20).take_off("S1")
    logger.fast -= 45
    return logger.run(*LINE[1:]).leave()


def stuck_track(logger):
    logger.deaf_to = {"11TPR"}
    for _ in range(5):
        logger.lawful_train()
    logger.deaf_to = set()
    return logger


FLAWS = {
    restart: ("logger_restarted", SOURCE),
    dip: ("supply_dip", SOURCE),
    lost_rows: ("rows_lost", SOURCE),
    clock_put_back: ("clock_stepped", SOURCE),
    stuck_track: ("input_stuck", "11T"),
}


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_flaw_is_one_finding_and_a_spad_after_it_is_still_a_spad(station, flaw):
    rows = flaw(Logger().lawful_train()).lawful_train().spad().rows

    assert found(station(rows)) == [FLAWS[flaw], ("spad", "S-1")]


def test_a_spad_a_minute_after_a_restart_is_a_spad(station):
    rows = Logger().lawful_train().dump().wait(30).spad().rows

    assert found(station(rows)) == [("logger_restarted", SOURCE), ("spad", "S-1")]


def test_a_judgement_that_doubt_suspends_is_listed_with_its_reason(station):
    book = Casebook(station(lost_rows(Logger().lawful_train()).rows).journal)

    [passing] = [it for it in book.not_judged() if it.subject == "S-1" and it.rule.startswith("spad")]
    assert "rows are missing from the record" in passing.message


def test_a_lost_row_of_another_input_excuses_no_spad(station):
    logger = Logger().lawful_train().spad().write("11RWKR")

    assert sorted(found(station(logger.rows))) == [("rows_lost", SOURCE), ("spad", "S-1")]


@pytest.mark.parametrize("loses_rows", [True, False])
def test_a_detection_left_up_as_the_record_ends_is_doubted_only_if_the_source_loses_rows(station, loses_rows):
    logger = Logger().write("1TPR") if loses_rows else Logger()
    book = Casebook(station(logger.wait(60).move("11RWKR", True).wait(60).enter("C1T").rows).journal)

    listed = book.not_judged() if loses_rows else book.findings()
    assert "point_both_detected" in [it.rule for it in listed]
    assert [it.rule for it in book.findings()] == ["rows_lost" if loses_rows else "point_both_detected"]


def test_an_opening_dump_is_known_though_a_refresh_follows_in_the_same_burst(station):
    logger = Logger(opens_with_state=False).dump().wait(0.5).dump().wait(600)

    assert (
        Casebook(station(logger.spad().rows).journal).findings(rule="spad")[0].message.count("inferred") == 0
    )


@pytest.mark.parametrize("came_back", [True, False])
def test_a_restart_in_or_just_after_a_dip_leaves_nothing_of_the_state_before(station, came_back):
    logger = Logger().lawful_train()
    rows = len(logger.rows)
    logger.dip(1)
    if not came_back:
        logger.rows[rows:] = [it for it in logger.rows[rows:] if it["state"] == "down"]
    logger.relays |= {"11NWKR": False, "11RWKR": True}

    assert {rule for rule, _ in found(station(logger.wait(20).dump().rows))} == {
        "supply_dip",
        "logger_restarted",
    }


def test_a_relay_that_is_first_seen_coming_back_from_a_dip_is_not_inferred_to_have_been_down(station):
    logger = Logger(opens_with_state=False).enter("C1T").move("C1TPR", True).wait(60).dip()
    logger.rows.remove(next(it for it in logger.rows if it["relay"] == "2TPR"))

    assert (
        station(logger.rows).store.state(CODE, to_iso(logger.now - 30 * SECOND))["tracks"]["2T"] != "occupied"
    )


def test_a_point_whose_last_throw_was_lost_is_doubted_if_a_route_was_set_over_it_since():
    layout = bundled_layouts()["UDPR"]
    route = next(it for it in layout.routes if "reverse" in it.points.values())
    point = next(name for name, lie in route.points.items() if lie == "reverse")
    layout = layout.changed(inputs=[Input(input="SET", kind="route", name=route.name, up_means="set")])
    rows = [(0, f"{point}NWKR", True), (0, f"{point}RWKR", False), (600, "SET", True)]
    known = {relay: Row(Mark(at * SECOND, relay, SOURCE), relay, up, None, False) for at, relay, up in rows}

    assert set(contradicted(known, Mark(660 * SECOND, "", SOURCE), layout)) == {
        f"{point}NWKR",
        f"{point}RWKR",
    }


def test_a_bounce_just_before_a_dip_does_not_end_it(station):
    logger = Logger().take_off("S3").take_off("S1").move("X", False).move("X", True).wait(0.6)
    del logger.relays["X"]

    [finding] = Casebook(station(logger.dip(0.3).wait(60).enter("C1T").rows).journal).findings()
    assert finding.message.startswith("9 relays")


def test_a_poor_shunt_after_a_lost_drop_is_no_second_passing(station):
    logger = Logger().take_off("S1").enter("C1T")
    logger.deaf_to = {"1TPR"}
    logger.enter("1T").wait(20).deaf_to = set()
    rows = logger.move("1TPR", True).wait(1).enter("1T").move("C1TPR", True).run("11T", "2T").wait(99).rows

    assert found(station(rows)) == [("rows_lost", SOURCE)]


def test_a_drop_that_a_train_over_a_stuck_track_may_have_made_accuses_no_standing_train(station):
    logger = stuck_track(Logger())
    rows = logger.enter("C1T").wait(20).enter("1T").wait(600).take_off("S3").rows

    assert found(station(rows)) == [("input_stuck", "11T")]


def test_a_passing_onto_a_stuck_track_is_listed_once(station):
    logger = Logger()
    logger.deaf_to = {"3TPR"}
    for _ in range(5):
        logger.take_off("S3").take_off("S1").enter("C1T").run("1T", "11T", "2T").enter("3T").wait(90)
        logger.move("2TPR", True).run("4T").leave()

    assert [it.signal for it in passings(Casebook(station(logger.rows).journal), CODE)].count("S-3") == 5


def test_a_dump_early_in_an_export_of_changes_shows_nothing_of_the_time_before(station):
    logger = Logger(opens_with_state=False).enter("C1T").move("C1TPR", True).wait(60)
    recording = station(logger.dump().rows)

    assert recording.store.state(CODE, to_iso(logger.now - 30 * SECOND))["tracks"].get("2T") != "occupied"


def test_a_red_lamp_that_repeats_much_later_excuses_no_spad_if_no_other_lamp_moved(station):
    logger = Logger().lawful_train().spad().write("S1RECR")

    assert found(station(logger.rows)) == [("spad", "S-1"), ("rows_lost", SOURCE)]


def test_a_train_is_not_accused_though_only_the_red_lamps_return_is_on_record(station):
    logger = Logger().lawful_train().take_off("S3")
    logger.deaf_to = {"S1RECR", "S1HECR"}
    logger.take_off("S1").wait(600).deaf_to.remove("S1RECR")
    logger.enter("C1T").wait(20).run(*LINE[1:]).leave()

    assert found(station(logger.rows)) == [("rows_lost", SOURCE)]


def two_trains_and_one_drop_of_11t(logger):
    logger.take_off("S3").take_off("S1").enter("C1T").wait(20).run("1T", "11T")
    logger.deaf_to = {"11TPR"}
    logger.run(*LINE[3:]).leave().take_off("S3").take_off("S1").enter("C1T").wait(20).run("1T", "11T")
    logger.deaf_to = set()
    return logger.run(*LINE[3:]).leave()


def test_a_track_that_spans_two_trains_has_lost_two_rows_if_its_logger_loses_rows(station):
    rows = two_trains_and_one_drop_of_11t(lost_rows(Logger().lawful_train())).spad().rows

    assert found(station(rows)) == [("rows_lost", SOURCE), ("spad", "S-1")]


def test_a_track_that_spans_two_trains_is_believed_if_its_logger_loses_none(station):
    rows = two_trains_and_one_drop_of_11t(Logger().lawful_train()).rows

    assert ("signal_off_track_occupied", "S-1") in found(station(rows))


def test_a_train_that_stays_while_its_neighbour_takes_its_signal_has_lost_no_rows(station, tmp_path):
    (tmp_path / "table.csv").write_text(
        "Signal,Description,Route,Exit signal,Points normal,Points reverse,Tracks,Approach\n"
        'S-3,Down starter,X,,11,,"3T, 4T",2T\n'
        'S-5,Down starter,X,,,11,"3T, 4T",1T\n'
    )
    logger = Logger(opens_with_state=False)
    logger.relays |= {"1TPR": False, "2TPR": False, "S5RECR": True, "S5HECR": False}
    logger.dump().wait(600).write("S1RECR").wait(600)
    for line in ("1T", "2T"):
        logger.take_off("S3").enter("3T").enter("4T").move(f"{line}PR", True).wait(8)
        logger.move("3TPR", True).wait(8).leave()

    [quality] = Casebook(station(logger.rows).journal).quality(CODE)
    assert [it.relay for it in quality.flaws] == ["S1RECR"]


def test_a_dip_shows_that_a_track_which_it_drops_had_lost_its_pick_up(station):
    logger = Logger().take_off("S3").take_off("S1").enter("C1T").wait(20).run("1T", "11T")
    logger.deaf_to = {"11TPR"}
    logger.run(*LINE[3:]).leave().deaf_to = set()
    rows = logger.take_off("S3").take_off("S1").dip().wait(60).rows

    assert sorted(found(station(rows))) == [("rows_lost", SOURCE), ("supply_dip", SOURCE)]


def test_a_dump_shows_that_a_point_with_no_detection_had_lost_its_row(station):
    logger = Logger().lawful_train().move("11NWKR", False).wait(3)
    logger.deaf_to = {"11NWKR"}
    rows = logger.move("11NWKR", True).wait(60).take_off("S1").take_off("S3").wait(-5).dump().rows

    assert sorted(found(station(rows))) == [("logger_restarted", SOURCE), ("rows_lost", SOURCE)]


def test_where_rows_are_lost_a_signal_is_not_inferred_to_have_been_off_all_along(station):
    logger = lost_rows(Logger().lawful_train())
    first = logger.cut()
    logger.wait(3600).move("11TPR", False).wait(60).move("11TPR", True).wait(300)
    logger.train_whose_signal_is_not_seen_to_clear()

    assert ("signal_off_track_occupied", "S-1") not in found(station(first, logger.rows))


def test_what_stood_after_a_dip_does_not_outlast_the_export(station):
    logger = Logger().dip(0.5)
    first = logger.cut()
    recording = station(first, logger.wait(86_400).lawful_train().rows)

    assert recording.store.state(CODE, to_iso(START + DAY // 2))["tracks"].get("2T") != "clear"


def test_a_refresh_at_a_steady_interval_is_no_restart(station):
    logger = Logger()
    for hour in range(1, 5):
        logger.lawful_train().now = START + hour * 3600 * SECOND
        logger.dump().wait(60)

    assert found(station(logger.rows)) == []


def test_the_time_between_exports_is_a_gap_and_no_finding(station):
    logger = Logger().take_off("S3").enter("C1T")
    first = logger.cut()
    logger.take_off("S1").run("1T").wait(86_400).cut()
    recording = station(first, logger.run(*LINE[2:]).leave().lawful_train().rows)

    assert found(recording) == []
    [source] = Casebook(recording.journal).quality(CODE)
    assert [flaw.kind for flaw in source.flaws] == ["between_exports"]
    assert recording.store.state(CODE, to_iso(START + DAY // 2))["tracks"].get("C1T") != "occupied"


def test_exports_that_overlap_lose_nothing(station):
    rows = Logger().lawful_train().lawful_train().spad().rows

    assert verdicts(station(rows[25:], rows[:45]).journal) == verdicts(station(rows).journal)


def test_files_that_are_ingested_together_show_no_step_from_one_to_the_next(station, tmp_path):
    rows = Logger().lawful_train().lawful_train().spad().rows
    recording = station()
    later, earlier = [*rows[25:30], *rows[31:]], rows[:45]
    recording.store.ingest(
        [write_rows(tmp_path / "b.jsonl", later), write_rows(tmp_path / "a.jsonl", earlier)]
    )

    assert found(recording) == [("spad", "S-1")]


def test_a_clock_that_is_put_back_again_and_again_accuses_nobody(station):
    logger = Logger()
    for _ in range(6):
        clock_put_back(logger)

    assert found(station(logger.rows)) == [("clock_stepped", SOURCE)] * 6


def train_in_the_year_2000(logger, train):
    logger.fast = (BIRTH - logger.now) // SECOND
    train(logger)
    logger.fast = 0
    return logger.lawful_train()


def test_a_clock_that_begins_again_from_one_date_twice_accuses_nobody_and_hides_no_spad(station):
    logger = train_in_the_year_2000(Logger().lawful_train(), lambda it: it.wait(1).lawful_train())
    train_in_the_year_2000(logger, lambda it: it.wait(9).lawful_train().spad())
    book = Casebook(station(logger.rows).journal)

    assert [(it.rule, it.subject) for it in book.findings()] == [
        ("spad", "S-1"),
        *[("clock_stepped", SOURCE)] * 2,
    ]
    assert all("clock set" not in it.message for it in book.findings(rule="clock_stepped"))
    assert [it.outcome for it in passings(book, CODE) if it.signal == "S-1"] == ["proceed"] * 2 + ["spad"] + [
        "proceed"
    ] * 3


def test_a_passing_on_the_wrong_date_is_not_judged_where_a_register_has_the_right_one(station):
    logger = Logger().lawful_train()
    entry = {"at": to_iso(logger.now), "station": CODE, "source": "TSR", "type": "authority"}
    register = [entry | {"form": "T/369(3b)", "signal": "S-1"}]
    train_in_the_year_2000(logger, lambda it: it.lawful_train().spad())
    book = Casebook(station(logger.rows, register).journal)

    assert [it.rule for it in book.findings()] == ["clock_stepped"]
    assert ["another date" in it.message for it in book.not_judged(rule="spad")] == [True]


def test_an_export_that_opens_on_the_wrong_date_and_returns_to_it_keeps_the_right_date_between(station):
    logger = Logger(opens_with_state=False)
    train_in_the_year_2000(logger, Logger.lawful_train)
    logger.fast = (BIRTH + DAY - logger.now) // SECOND
    steps = Casebook(station(logger.lawful_train().rows).journal).findings(rule="clock_stepped")

    assert [it.message.partition("--from ")[2][:10] for it in steps] == ["2000-01-01", "2000-01-02"]


@pytest.mark.parametrize("runs_on", [True, False])
def test_a_signal_that_is_off_when_an_export_ends_is_not_known_to_stay_off(recordings, runs_on):
    def row(minute, source, **what):
        return {"at": to_iso(START + minute * 60 * SECOND), "station": "BRTG", "source": source} | what

    lamps = [(0, "R", "up"), (0, "D", "down"), (10, "R", "down"), (10, "D", "up")]
    lamps += [(30, "D", "down"), (30, "R", "up")] * runs_on
    recording = recordings()
    recording.add([row(at, "DL", type="relay", relay=f"S3{lamp}ECR", state=it) for at, lamp, it in lamps])
    recording.add(
        [
            row(at, "TSR", type="slide", slide="3", state=it)
            for at, it in ((5, "pulled"), (20, "normal"), (40, "pulled"))
        ]
    )
    book, rule = Casebook(recording.journal), "signal_off_slide_normal"

    assert (len(book.findings(rule=rule)), len(book.not_judged(rule=rule))) == (runs_on, not runs_on)


def test_a_clock_that_steps_is_not_trusted_to_show_that_a_wait_was_too_short(station, cli):
    logger = clock_put_back(Logger().lawful_train()).move("11NWKR", False).wait(6)
    logger.fast -= 5.5
    recording = station(logger.move("11RWKR", True).wait(60).move("4TPR", False).rows)

    [doubted] = Casebook(recording.journal).not_judged(rule="point_too_fast")
    assert found(recording) == [("clock_stepped", SOURCE)]

    stated = shlex.split(doubted.message.split("`")[1])[1:]
    assert cli(*stated, "--reason", "Checked", "--store", recording.location).code == 0
    assert ("point_too_fast", "11") in found(recording)


def with_more_inputs(logger, count):
    logger.relays |= {f"X{number}": number % 2 == 0 for number in range(count)}
    return logger


def test_a_dump_that_is_cut_short_is_a_restart_and_leaves_the_other_inputs_unknown(station):
    logger = with_more_inputs(Logger(opens_with_state=False), 40).dump().wait(600).enter("C1T").wait(60)
    for number in range(15):
        logger.write(f"X{number}")
    logger.relays |= {"S1RECR": False, "S1HECR": True}

    assert found(station(logger.wait(60).run("1T", "11T").rows)) == [("logger_restarted", SOURCE)]


def test_a_restart_early_in_an_export_of_changes_moves_nothing(station):
    logger = with_more_inputs(Logger(opens_with_state=False), 40)
    logger.move("11RWKR", False).wait(4).move("11NWKR", True).wait(9).take_off("S3").take_off("S1")
    logger.relays |= Logger().relays | {"11NWKR": False, "11RWKR": True}

    assert found(station(logger.wait(180).dump().rows)) == [("logger_restarted", SOURCE)]


def test_a_dip_whose_end_is_lost_is_a_dip_all_the_same(station):
    logger = Logger().lawful_train()
    for relay in [relay for relay, up in logger.relays.items() if up]:
        logger.move(relay, False).relays[relay] = True
    rows = logger.wait(600).lawful_train().wait(7200).lawful_train().spad().rows

    assert found(station(rows)) == [("supply_dip", SOURCE), ("spad", "S-1")]


def in_whole_seconds(logger, *rows):
    """Each row as its second, its relay, and + or - for its state."""
    start = logger.now - logger.now % SECOND + SECOND
    for second, relay, state in (it.split() for it in rows):
        logger.now = start + int(second) * SECOND
        logger.move(relay, state == "+")
    return logger.wait(60)


def test_a_lamp_that_bounces_into_the_next_second_is_not_lit_without_its_control(station):
    logger = Logger(opens_with_state=False)
    logger.relays["S1HR"] = False
    logger.dump().wait(600).move("S1HR", True).take_off("S1")
    bounce = ("0 S1HR -", "1 S1HECR -", "1 S1HECR +", "1 S1HECR -", "1 S1HECR +", "1 S1RECR +", "1 S1HECR -")

    assert found(station(in_whole_seconds(logger, *bounce).move("4TPR", False).rows)) == []


def test_a_bounce_whose_last_row_is_stamped_early_keeps_its_order(station):
    bounce = ("0 11NWKR -", "1 11NWKR +", "1 11NWKR -", "2 11NWKR +", "2 11NWKR -", "1 11NWKR +")

    assert "rows_lost" not in dict(found(station(in_whole_seconds(Logger(), *bounce).lawful_train().rows)))


def test_a_first_change_shows_the_state_before_it(station):
    rows = Logger(opens_with_state=False).spad().lawful_train().rows

    [spad] = Casebook(station(rows).journal).findings()
    assert (spad.rule, "inferred" in spad.message) == ("spad", True)


def test_what_would_begin_with_an_export_and_is_only_inferred_accuses_nobody(station):
    logger = Logger(opens_with_state=False).move("4TPR", False).wait(60)
    book = Casebook(
        station(logger.move("2TPR", True).wait(60).move("S1HECR", False).move("S1RECR", True).rows).journal
    )

    assert book.findings(rule="signal_off_track_occupied") == []
    assert ["only inferred" in it.message for it in book.not_judged(rule="signal_off_track_occupied")] == [
        True
    ]


def test_the_correction_that_a_step_names_mends_it(station, cli):
    recording = station(clock_put_back(Logger().lawful_train()).rows)
    [step] = Casebook(recording.journal).findings()

    assert cli(*shlex.split(step.message.partition("railtwin ")[2]), "--store", recording.location).code == 0
    assert found(recording) == []


def test_after_a_step_the_clock_is_unsure_against_others_for_an_hour(station):
    logger = clock_put_back(Logger().lawful_train())
    soon = logger.now - 45 * SECOND
    later = logger.lawful_train().wait(3600).now - 45 * SECOND
    replay = Casebook(station(logger.lawful_train().rows).journal).replay(CODE)

    slacks = [next(it.entry for it in replay.steps(at - 1) if it.entry).mark.slack for at in (soon, later)]
    assert slacks == [pytest.approx(45 * SECOND, abs=11 * SECOND), 0]


@pytest.mark.parametrize(("down_for", "dips"), [(0.5, 1), (3, 1), (60, 0)])
def test_a_logger_with_few_relays_up_has_dipped_only_if_all_are_soon_back(station, down_for, dips):
    logger = Logger(opens_with_state=False)
    logger.relays = {f"X{number}": number < 3 for number in range(12)}
    rows = logger.dump().wait(600).move("X8", True).dip(down_for).wait(60).move("X9", True).rows

    assert found(station(rows)) == [("supply_dip", SOURCE)] * dips


def every_flaw():
    logger = Logger().lawful_train()
    for flaw in (restart, dip, lost_rows, stuck_track):
        flaw(logger).lawful_train()
    return logger.spad().rows


def test_the_quality_is_the_same_before_the_record_is_judged(station):
    journal = station(every_flaw()).journal
    judged = [{key: it[key] for key in it.keys() - {"days"}} for it in reports(Casebook(journal))]
    assert len({flaw["kind"] for it in judged for flaw in it["flaws"]}) == 4
    assert list(reports_before_judging(Timeline(journal))) == judged


@pytest.mark.usefixtures("close_checkpoints")
def test_late_evidence_gives_what_the_whole_record_gives(station, store, monkeypatch):
    monkeypatch.setattr(assessment, "SEGMENT_ROWS", 20)
    monkeypatch.setattr(assessments, "KEPT_AFTER", 10)
    rows = every_flaw()
    parts = [rows[first : first + 80] for first in range(0, len(rows), 70)]
    Random(1).shuffle(parts)
    recording = station(location=store)
    for part in parts:
        Casebook(recording.add(part).journal).findings()

    assert verdicts(recording.journal) == verdicts(station(rows).journal)
    assert audit_derived(recording.journal)


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_bundle_keeps_the_doubt_that_rows_beyond_it_gave(station, recordings, cli, flaw):
    logger = Logger().lawful_train()
    period = ["--from", to_iso(logger.now - 100 * SECOND), "--to", to_iso(logger.now + 200 * SECOND)]
    ours, theirs = station(flaw(logger).lawful_train().rows), recordings()

    assert cli("seal", CODE, *period, "--out", "sealed.zip", "--store", ours.location).code == 0
    assert cli("ingest", "sealed.zip", "--store", theirs.location).code == 0

    span = CODE, *(to_millis(datetime.fromisoformat(it)) for it in period[1::2])
    whole, sealed = Casebook(ours.journal), Casebook(theirs.journal)
    assert sealed.findings(*span) == whole.findings(*span) != []
    assert sealed.not_judged(*span) == whole.not_judged(*span)


def alarms_ever_raised(journal, rows, rows_in_a_batch):
    """Looks after each batch, which takes a second to come, and again when a burst is over."""
    division, raised = Division(journal), {}
    for burst in bursts(rows):
        division.now = max(division.now, to_millis(datetime.fromisoformat(burst[0]["at"])))
        for first in range(0, len(burst), rows_in_a_batch):
            events = [RelayObserved.model_validate(row) for row in burst[first : first + rows_in_a_batch]]
            division.receive(SimpleNamespace(entries=[TimelineEntry(None, event) for event in events]))
            catch_up_around(journal, [CODE])
            raised |= {it.id: it.finding.rule for it in division.wait(1).open_alarms()}
        raised |= {it.id: it.finding.rule for it in division.wait(3).open_alarms()}
    return list(raised.values())


@pytest.mark.parametrize("rows_in_a_batch", [1, 5, 100])
@pytest.mark.parametrize("flaw", [restart, dip])
def test_on_a_live_feed_a_flaw_raises_one_alarm_however_its_rows_are_batched(station, flaw, rows_in_a_batch):
    rows = flaw(Logger()).take_off("S3").rows

    assert alarms_ever_raised(station().journal, rows, rows_in_a_batch) == [FLAWS[flaw][0]]


def test_on_a_live_feed_a_spad_still_raises_its_alarm_if_the_logger_then_falls_silent(station):
    rows = Logger().enter("C1T").wait(20).enter("1T").move("11TPR", False).move("C1TPR", True).rows

    assert alarms_ever_raised(station().journal, rows, 5) == ["spad"]


def spads_not_judged(recording):
    return [it.subject for it in Casebook(recording.journal).not_judged() if it.rule == "spad"]


def test_a_train_that_passes_just_after_a_dip_is_no_part_of_it(station):
    logger = Logger().take_off("S3").enter("C1T").dip(1).run(*LINE[1:]).leave()
    recording = station(logger.rows)

    assert [it.reason for it in passings(Casebook(recording.journal), CODE)][:1] == ["aspect_unknown"]
    assert spads_not_judged(recording) == ["S-1"]


def test_a_train_whose_track_drops_within_a_dip_is_listed(station):
    logger = Logger().take_off("S3").enter("C1T").dip()
    logger.rows.remove(next(it for it in reversed(logger.rows) if it["relay"] == "1TPR"))
    recording = station(logger.wait(8).move("C1TPR", True).run(*LINE[2:]).leave().rows)

    assert [it.reason for it in passings(Casebook(recording.journal), CODE)] == ["in_gap", "signal_off"]
    assert spads_not_judged(recording) == ["S-1"]


def test_an_excerpt_that_opens_as_a_signal_goes_back_accuses_no_driver(station):
    logger = Logger(opens_with_state=False).move("S1HECR", False).move("S1RECR", True).wait(3)
    recording = station(logger.take_off("S3").enter("C1T").run(*LINE[1:]).leave().rows)

    assert (found(recording), spads_not_judged(recording)) == ([], ["S-1"])


def test_a_row_stamped_before_its_own_relays_last_is_no_loss(station):
    logger = Logger().move("C1TPR", False)
    logger.fast = -0.25
    logger.move("C1TPR", True).fast = 0

    assert found(station(logger.wait(60).lawful_train().rows)) == []


@pytest.mark.parametrize("loses_rows", [True, False])
def test_a_track_left_down_as_the_record_ends_is_doubted_only_if_the_source_loses_rows(station, loses_rows):
    logger = Logger().write("11RWKR") if loses_rows else Logger()
    logger.wait(60).take_off("S3").take_off("S1").enter("C1T").run("1T", "11T").enter("2T").run("3T", "4T")
    rules = [rule for rule, _ in found(station(logger.leave().take_off("S1").enter("C1T").rows))]

    assert ("signal_off_track_occupied" in rules) != loses_rows


def test_a_yellow_that_is_seen_only_to_go_out_had_been_lit(station):
    logger = Logger().lawful_train().take_off("S3")
    logger.deaf_to = {"S1HECR"}
    logger.take_off("S1").enter("C1T").deaf_to = set()
    logger.move("S1HECR", False).wait(1).move("S1RECR", True).wait(4)
    recording = station(logger.run(*LINE[1:]).leave().rows)

    assert [it.reason for it in passings(Casebook(recording.journal), CODE)][2] == "may_have_been_put_back"
