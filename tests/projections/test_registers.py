"""Registers rebuilt from a logger, and set against what the station master wrote."""

import csv
from datetime import datetime

import pytest
from openpyxl import load_workbook

import railtwin
from railtwin.domain.moments import HOUR, MINUTE
from railtwin.infra.ingest import ingest_events
from railtwin.infra.journal import Journal, scratch_journal
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.casebook import Casebook
from railtwin.projections.registers.extract import extract
from railtwin.projections.registers.register import all_registers, register_named
from railtwin.simulator import Simulation
from tests.block_working import BlockStory, hut
from tests.story import START, Story


def put(journal, story):
    story.wait(600).tell("power", supply="local", state="on")
    ingest_events(journal, [entry.event for entry in story.entries], "story")


def rows(story, name, *period):
    with scratch_journal() as journal:
        put(journal, story)
        return extract(register_named(name), Casebook(journal), story.code, *period).as_json()


def columns(found, *names):
    """A time is given as its time of day."""

    def short(name, value):
        is_time = isinstance(value, str) and value.startswith("2026-")
        return f"{datetime.fromisoformat(value):%H:%M:%S}" if is_time else value

    return [tuple(short(name, row[name]) for name in names) for row in found]


def checks(found):
    return [row["check"] for row in found]


def emergency_point(story):
    return story.press("211/212", "EWN")


def entry(story, reading, **more):
    return story.tell("counter_entry", counter="EWN", reading=reading, reason=f"use {reading}", **more)


def test_a_counter_is_reconciled_movement_by_movement():
    story = Story().at_rest()
    entry(emergency_point(story).wait(30), 41).wait(3600)
    emergency_point(story).wait(3600)
    entry(story, 42).wait(3600)
    entry(emergency_point(story).wait(900), 43).wait(3600)
    entry(emergency_point(story), 47)
    assert columns(rows(story, "EWN"), "uses_on_record", "reading_entered", "check") == [
        (1, 41, "agrees"),
        (2, None, "no entry"),
        (None, 42, "no movement"),
        (3, 43, "times differ"),
        (4, 47, "reading skips"),
    ]


def test_a_reading_at_a_change_of_duty_is_set_against_the_entry_before_it():
    story = Story().at_rest().tell("counter_reading", counter="EWN", reading=40).wait(600)
    entry(emergency_point(story).wait(30), 41).wait(3600)
    for reading in (41, 42):
        story.tell("counter_reading", counter="EWN", reading=reading).wait(3600)
    entry(emergency_point(story).wait(30), 43)
    assert columns(rows(story, "EWN"), "reading_entered", "reason", "check") == [
        (40, "Read at a change of duty", "not checked"),
        (41, "use 41", "agrees"),
        (41, "Read at a change of duty", "agrees"),
        (42, "Read at a change of duty", "reading skips"),
        (43, "use 43", "agrees"),
    ]


def test_a_skipped_reading_shows_whatever_else_is_said_of_its_entry():
    story = entry(Story().at_rest(), 40).wait(3600)
    entry(emergency_point(story).wait(900), 42).wait(3600)
    entry(story, 44).wait(3600)
    entry(story, None).wait(5 * 86_400)
    entry(story, 47).wait(3600)
    found = rows(story, "EWN")
    assert [row["reading_entered"] for row in found if row["check"] == "reading skips"] == [42, 44, 47]
    assert "later" in found[1]["remarks"] and "shows nothing" in found[2]["remarks"]
    assert checks(rows(story, "EWN", START + 120 * HOUR, START + 130 * HOUR)) == ["reading skips"]


def test_a_skipped_reset_shows_with_no_logger():
    story = Story()
    for reading in (7, 9):
        story.tell("counter_entry", counter="RESET", section="UDPR-TKMG", reading=reading).wait(3600)
    assert columns(rows(story, "resets"), "reading_before", "check") == [
        (6, "not checked"),
        (7, "reading skips"),
    ]


@pytest.mark.parametrize(
    ("times", "remarks"),
    [
        ("06:01,06:05,06:18,06:17,06:15,06:18,06:34", []),
        ("06:01,06:05,06:18,06:19,06:21,06:20,06:34", ["Line clear is entered after the departure."]),
        ("06:01,06:05,06:18,06:19,06:15,06:17,06:34", ["The arrival is entered after the departure."] * 2),
        (
            "06:06,06:05,06:18,06:19,06:15,06:20,06:34",
            ["Line clear is entered after train entering section."],
        ),
        ("06:01,06:05,06:18,06:10,06:15,06:20,06:34", ["The arrival is entered after train out of section."]),
        (
            "06:01,06:05,06:18,06:19,06:15,06:20,06:19",
            ["The departure is entered after train out of section."],
        ),
    ],
)
def test_a_trains_entries_must_be_in_order(cli, tmp_path, times, remarks):
    headings = (
        "Date,Train,From,To,Line clear given,PN given,Train entering section received,Arrival,"
        "Train out of section sent,Line clear obtained,Departure,Train out of section received"
    )
    row = f"2026-03-10,12189,BRRI,TKMG,{times.replace(',', ',17,', 1)}"
    (tmp_path / "tsr.csv").write_text(f"{headings}\n{row}\n")
    assert cli("ingest", "tsr.csv", "--station", "UDPR").code == 0
    found = [
        row["remarks"] for row in cli("register", "tsr", "--json").json if row["check"] == "out of order"
    ]
    assert [it[: it.index(".") + 1] for it in found] == remarks


def test_line_clear_entered_once_the_train_is_in_the_section_is_a_discrepancy():
    story = BlockStory().push("BELL", "TGT").wait(10).depart().do("train", train="12841", movement="departed")
    story.wait(120).exchange(train="12841").arrive("TKMG")
    assert checks(rows(story, "tsr")) == ["out of order"]


def test_each_entry_of_the_wrong_line_is_a_discrepancy_and_no_other():
    layout, spoiled, events = bundled_layouts()["UDPR"], set(), []
    for event in Simulation(layout, seed=5, pause=1800, whole_minutes=True).run(0.4):
        if event.type == "train" and event.station == "UDPR" and event.line and int(event.train) % 2:
            wrong = next(it.name for it in layout.lines if it.kind != "siding" and it.name != event.line)
            event = event.model_copy(update={"line": wrong})
            spoiled.add(event.train)
        events.append(event)
    with scratch_journal() as journal:
        ingest_events(journal, events, "traffic")
        found = extract(register_named("tsr"), Casebook(journal), "UDPR").as_json()
    assert len(spoiled) > 2
    assert {
        (row["train"], row["check"]) for row in found if row["remarks"].startswith("It is entered on")
    } == {(train, "line differs") for train in spoiled}


def test_one_omission_does_not_shift_the_entries_after_it():
    story = emergency_point(Story().at_rest()).wait(200)
    entry(emergency_point(story).wait(20), 8)
    assert columns(rows(story, "counters"), "reason", "check") == [(None, "no entry"), ("use 8", "agrees")]


@pytest.mark.parametrize(("precision", "check"), [(60, "agrees"), (None, "times differ")])
def test_an_entry_in_whole_minutes_may_mean_any_second_of_its_minute(precision, check):
    story = entry(Story().at_rest(), 1, precision=precision)
    assert checks(rows(emergency_point(story.wait(370)), "EWN")) == [check]


def test_a_day_that_the_register_does_not_cover_is_not_checked():
    story = entry(emergency_point(Story().at_rest()), 1).wait(86_400)
    assert checks(rows(emergency_point(story), "EWN")) == ["agrees", "not checked"]


def test_an_entry_in_a_gap_of_the_logger_is_not_checked():
    story = Story().tell("button", button="EWN", state="released", seq=1)
    entry(story.wait(3600), 1).wait(3600).tell("button", button="EWN", state="released", seq=90)
    assert checks(rows(story, "EWN")) == ["not checked"]


def test_the_train_signal_register_follows_each_train_through_its_section():
    story = BlockStory().line_clear("12841").depart()
    story.now -= 240_000
    story.do("train", train="12841", movement="departed").wait(240).arrive("TKMG").wait(3600)
    story.line_clear("12843").depart().arrive("TKMG").wait(3600)
    story.do("train", train="99999", movement="departed").wait(3600)
    story.line_clear("12845").cancel()
    found = rows(story, "tsr")
    assert columns(found, "train", "way", "pn_given", "pn_received", "working", "check") == [
        ("12841", "going", "11", "18", None, "agrees"),
        ("12843", "going", "25", "32", None, "no entry"),
        ("99999", "going", None, None, None, "no movement"),
        ("12845", "going", "39", "46", "cancelled", "not checked"),
    ]
    assert columns(found[:1], "line_clear", "into_section", "out_of_section") == [
        ("06:02:10", "06:03:03", "06:08:23")
    ]


def test_a_register_of_private_numbers_alone_is_not_said_to_lack_its_trains():
    assert checks(rows(BlockStory().line_clear().depart().arrive("TKMG"), "tsr")) == ["not checked"]


def test_private_numbers_are_set_against_the_other_stations_book():
    story = Story()
    for station, number in (("UDPR", "07"), ("TKMG", "7"), ("UDPR", "31"), ("TKMG", "13")):
        story.tell(
            "private_number",
            station=station,
            giver="TKMG",
            receiver="UDPR",
            number=number,
            purpose="line_clear",
        )
    story.tell("private_number", giver="BRRI", receiver="UDPR", number="55", purpose="line_clear")
    assert sorted(columns(rows(story, "private_numbers"), "number", "check", "remarks")) == [
        ("07", "agrees", ""),
        ("13", "no entry", "It is in TKMG's book, and not in UDPR's."),
        ("31", "no entry", "It is in UDPR's book, and not in TKMG's."),
        ("55", "not checked", "BRRI's book is not on record for that day."),
    ]


def test_a_reset_is_listed_with_its_trains_number_and_readings():
    story = BlockStory().line_clear("12841").depart().arrive("TKMG", axles=95).exchange("axle_reset").reset()
    story.do("counter_entry", counter="RESET", reading=18).wait(60).line_clear("12843").depart()
    wanted = (
        "failed_after_train",
        "pn_received",
        "reading_before",
        "reading_after",
        "first_train_after",
        "check",
    )
    assert columns(rows(story, "resets"), *wanted) == [("12841", "32", 17, 18, "12843", "agrees")]


def test_a_cancellation_is_counted_at_the_receiving_station_only():
    story = BlockStory().line_clear().cancel()
    assert rows(story, "cancellations") == []
    story.code = "TKMG"
    assert columns(rows(story, "cancellations"), "used_on", "uses_on_record") == [("UDPR-TKMG", 1)]


def test_a_crank_handle_is_listed_with_its_memos_in_every_period_that_it_was_out():
    story = Story().tell("key", key="CH4", state="in").wait(60)
    story.tell("notice", kind="disconnection", equipment="211", number="17")
    story.tell("crank_handle_entry", key="ch 4", state="taken", purpose="maintenance", holder="ESM")
    story.wait(30).tell("key", key="CH4", state="out").wait(7200).tell("key", key="CH4", state="in")
    story.tell("crank_handle_entry", key="CH4", state="returned")
    story.tell("notice", kind="reconnection", equipment="211/212", number="18")
    found = rows(story, "crank_handles", START + HOUR, START + HOUR + MINUTE)
    wanted = ("key", "taken_by", "duration", "disconnection_memo", "reconnection_memo", "check")
    assert columns(found, *wanted) == [("CH4", "ESM", "2 h", "17", "18", "agrees")]


def test_the_relay_room_may_open_twice_on_one_key_but_not_on_none():
    def visit(story):
        return story.wait(60).tell("relay_room", state="open").wait(600).tell("relay_room", state="closed")

    story = Story().tell("relay_room", state="closed").tell("relay_room_entry", state="taken", holder="ESM")
    visit(visit(story)).tell("relay_room_entry", state="returned").wait(7200)
    assert checks(rows(visit(story), "relay-room")) == ["agrees", "agrees", "no entry"]


def test_a_gate_that_is_reported_closed_while_it_stands_open_is_a_discrepancy():
    story = hut().assure("LC-165", "12841").wait(600).tell("gate", gate="LC-165", state="open")
    story.wait(180).assure("LC-165", "12843")
    assert columns(rows(story, "gates"), "train", "pn_given", "pn_received", "check") == [
        ("12841", "11", "18", "agrees"),
        ("12843", "25", "32", "no movement"),
    ]


def test_a_number_given_just_after_the_gate_opened_does_not_agree():
    story = hut().wait(600).tell("gate", gate="LC-165", state="open").wait(80).assure("LC-165", "12843")
    assert columns(rows(story, "gates"), "train", "check") == [("12843", "not checked")]


def test_a_power_failure_is_listed_with_the_generators_run():
    story = Story().tell("power", supply="AT", state="on").tell("power", supply="generator", state="off")
    story.wait(60).tell("power", supply="AT", state="off").wait(120).tell(
        "power", supply="generator", state="on"
    )
    story.wait(600).tell("power", supply="AT", state="on").wait(60).tell(
        "power", supply="generator", state="off"
    )
    assert columns(rows(story, "power"), "supply", "failed", "duration", "generator_run") == [
        ("AT", "06:01:00", "12 min", "11 min")
    ]


def test_a_failure_is_listed_until_its_restoration():
    story = Story().at_rest().detect("211/212", "none").wait(300).detect("211/212", "normal")
    assert columns(rows(story, "signal failure register"), "equipment", "restored", "duration") == [
        ("211/212", "06:06:00", "5 min")
    ]


def timed(story, *happenings):
    """Each is its minute after the story's last event, and what is then told."""
    began = story.now
    for minute, kind, fields in sorted(happenings, key=lambda it: it[0]):
        story.now = began + round(minute * MINUTE)
        story.tell(kind, **fields)
    return story


def spell(kind, name, field, states, minutes, **more):
    return [(at, kind, {**name, field: state, **more}) for at, state in zip(minutes, states, strict=False)]


def cut(*minutes, supply="AT"):
    return spell("power", {"supply": supply}, "state", ("off", "on"), minutes)


def cut_entered(*minutes, supply="traction"):
    return spell("power_entry", {"supply": supply}, "state", ("off", "on"), minutes, precision=60)


def lost(*minutes):
    return spell("point", {"point": "211/212"}, "detected", ("none", "normal"), minutes)


def failure_entered(*minutes, name="211"):
    return spell("failure_entry", {"equipment": name}, "state", ("failed", "restored"), minutes, precision=60)


def supplied():
    return Story().tell("power", supply="AT", state="on").tell("power", supply="generator", state="off")


DAYS = 24 * 60
DISCONNECTED = [(50, "notice", {"kind": "disconnection", "equipment": "211"})]
A_LATER_HEARING = [(900, "track", {"track": "16T", "state": "clear"})]


@pytest.mark.parametrize(
    ("happenings", "expected"),
    [
        (cut(60, 120) + cut_entered(62, 123), ["agrees"]),
        (cut(60.9, 120) + cut_entered(55, 120), ["agrees"]),
        (cut(60, 120) + cut_entered(100, 120), ["times differ"]),
        (cut(60, 120) + cut_entered(30, 120), ["times differ"]),
        (cut(60, 120) + cut_entered(60, 90), ["times differ"]),
        (cut(60, 120) + cut_entered(60, 150), ["times differ"]),
        (cut(60, 70) + cut_entered(80, 90), ["times differ"]),
        (cut(60, 120) + cut_entered(60), ["agrees"]),
        (cut(60, 80) + cut(90, 120) + cut_entered(60, 120), ["agrees", "agrees"]),
        (cut(60, 120) + cut_entered(300, 320), ["no entry", "no movement"]),
        (cut(60, 61) + cut(300, 320) + cut_entered(300, 320), ["not checked", "agrees"]),
        (cut(60, 120) + cut_entered(300, 320, supply="solar"), ["not checked", "not checked"]),
        (cut(60, 90) + cut_entered(61, 90, supply="OHE") + cut_entered(-300), ["not checked"] * 3),
        (cut_entered(-300, -280), ["not checked"]),
        (cut(60, 120) + cut_entered(60, 120) + cut(2 * DAYS, 2 * DAYS + 60), ["agrees", "not checked"]),
    ],
)
def test_the_power_log_book_is_reconciled(happenings, expected):
    story = timed(supplied().wait(3600), *happenings, *A_LATER_HEARING)
    assert checks(rows(story, "power")) == expected


def test_a_generators_run_is_checked_on_the_row_of_the_failure_that_it_answers():
    run = cut(121, 62, supply="generator") + cut_entered(180, 62, supply="DG set")
    story = timed(supplied(), *cut(60, 120), *cut_entered(60, 120), *run, *A_LATER_HEARING)
    assert columns(rows(story, "power"), "generator_stopped", "entered_as_stopped", "check") == [
        ("08:01:00", "09:00:00", "times differ")
    ]


def test_a_gap_in_the_logger_contradicts_no_power_entry():
    def heard(minute, state, seq):
        return (minute, "power", {"supply": "AT", "state": state, "seq": seq})

    logged = [heard(0, "on", 1), heard(60, "off", 2), heard(70, "off", 3), heard(400, "on", 90)]
    story = timed(Story(), *logged, *cut_entered(60, 120), *cut_entered(200, 230))
    assert checks(rows(story, "power")) == ["agrees", "not checked"]


@pytest.mark.parametrize(
    ("happenings", "expected"),
    [
        (lost(60, 120) + failure_entered(63, 119), ["agrees"]),
        (lost(60, 120) + failure_entered(30, 200), ["agrees"]),
        (lost(60, 120) + failure_entered(100, 120), ["times differ"]),
        (lost(60, 120) + failure_entered(60, 80), ["times differ"]),
        (lost(60, 80) + lost(100, 120) + failure_entered(60, 120), ["agrees", "agrees"]),
        (lost(60, 120) + failure_entered(300, 320), ["no entry", "not checked"]),
        (lost(60, 62) + failure_entered(300, 320), ["not checked", "not checked"]),
        (lost(60, 200) + failure_entered(150, 200, name="s1"), ["not checked", "not checked"]),
        (lost(60, 200) + failure_entered(150, 200, name="Down home"), ["not checked", "not checked"]),
        (lost(60, 200) + failure_entered(150, 200, name="S-19"), ["no entry", "not checked"]),
        (lost(60, 200) + failure_entered(61, 200, name="S-19"), ["not checked", "not checked"]),
        (DISCONNECTED + lost(60, 120) + failure_entered(300, 320), ["not checked", "not checked"]),
    ],
)
def test_the_signal_failure_register_is_reconciled(happenings, expected):
    story = timed(Story().at_rest(), *happenings, *A_LATER_HEARING)
    assert checks(rows(story, "failures")) == expected


@pytest.mark.parametrize(
    ("files", "check"),
    [([["08", "12"]], "no entry"), ([["08"], ["12"]], "not checked"), ([["07", "08"]], "not checked")],
)
def test_a_typed_failure_register_covers_the_blank_days_within_its_file(cli, tmp_path, files, check):
    with Journal.open(tmp_path / "store.db") as journal:
        put(journal, timed(Story().at_rest(), *lost(60, 120)))
    for days in files:
        typed = "".join(f"2026-03-{day},09:00,S 19,failed,Lamp\n,09:30,-do-,rectified,\n" for day in days)
        (tmp_path / "book.csv").write_text(f"Date,Time,Gear failed,State,Cause\n{typed}", encoding="utf-8")
        assert cli("ingest", "book.csv", "--station", "UDPR").code == 0
    found = columns(cli("register", "failures", "--json").json, "equipment", "reason_entered", "check")
    assert sorted(found) == [("211/212", None, check), *[("S-19", "Lamp", "not checked")] * 2]


@pytest.mark.parametrize("code", ["UDPR", "BRTG", "XSTD"])
def test_lawful_simulated_traffic_leaves_no_discrepancy_in_any_register(code):
    with scratch_journal() as journal:
        traffic = Simulation(bundled_layouts()[code], seed=5, pause=1800, whole_minutes=True).run(1)
        ingest_events(journal, traffic, "traffic")
        book = Casebook(journal)
        made = {name: extract(register, book, code) for name, register in all_registers().items()}
    assert made["train-signal"].lines
    assert [(name, line.time, line.row) for name, it in made.items() for line in it.discrepancies] == []
    assert all(len(line.row.cells) == len(it.register.columns) for it in made.values() for line in it.lines)


def test_the_command_gives_the_same_rows_as_a_table_json_a_frame_and_files(cli, tmp_path):
    with Journal.open(tmp_path / "store.db") as journal:
        put(journal, emergency_point(Story().at_rest()).tell("counter_entry", counter="EWN", reason="=2+2"))
    assert "=2+2" in cli("register", "ewn", "--station", "udaipura").out
    assert [row["reason"] for row in cli("register", "Counter_EWN", "--json").json] == ["=2+2"]
    with railtwin.open(tmp_path / "store.db") as opened:
        assert opened.register("ewn")["Reason"].tolist() == ["=2+2"]
    assert cli("register", "ewn", "--from", "2026-03-11", "--json").json == []
    for file in ("r.xlsx", "r.csv"):
        assert cli("register", "ewn", "--out", file).code == 0
    assert "=2+2" in [cell.value for cell in load_workbook("r.xlsx").active[2] if cell.data_type == "s"]
    with (tmp_path / "r.csv").open(encoding="utf-8-sig", newline="") as text:
        assert [row["Reason"] for row in csv.DictReader(text)] == ["'=2+2"]


def test_an_entry_that_a_sealed_bundle_leaves_out_is_not_called_missing(cli, tmp_path):
    story = entry(Story().at_rest(), 1).wait(120)
    entry(emergency_point(emergency_point(story).wait(240)), 2)
    with Journal.open(tmp_path / "store.db") as journal:
        put(journal, story)
    cli("seal", "UDPR", "--from", "2026-03-10T06:02", "--to", "2026-03-10T06:10", "--out", "b.zip")
    cli("ingest", "b.zip", "--store", "other.db")
    assert checks(cli("register", "ewn", "--json").json) == ["agrees", "agrees"]
    assert checks(cli("register", "ewn", "--json", "--store", "other.db").json) == ["not checked", "agrees"]


def test_a_wrong_name_lists_the_right_ones(cli):
    refused = cli("register", "detonators")
    assert refused.code == 2
    assert all(name in refused.err for name in all_registers())
    assert [it["name"] for it in cli("register", "--json").json] == list(all_registers())


def test_no_name_or_alias_leads_to_two_registers():
    for register in all_registers().values():
        assert {register_named(it) for it in (register.name, register.title, *register.aliases)} == {register}
