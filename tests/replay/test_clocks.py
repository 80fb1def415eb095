import random
from datetime import datetime, timedelta

import pytest

from tests.record import rows_of, write_rows
from tests.replay.traffic import SECTION, numbers_exchanged, quiet_station
from tests.story import Story


def running_fast(rows, source, seconds, a_day=0):
    first = datetime.fromisoformat(rows[0]["at"])

    def shifted(text):
        at = datetime.fromisoformat(text)
        return (at + timedelta(seconds=seconds + a_day * ((at - first) / timedelta(days=1)))).isoformat()

    return [row | {"at": shifted(row["at"])} if row["source"] == source else row for row in rows]


def indicated(story, state):
    return story.tell("block", section=SECTION, state=state).tell(
        "block", section=SECTION, state=state, station="BRRI"
    )


def a_cancellation():
    story = numbers_exchanged(indicated(quiet_station(), "line_closed").wait(60)).wait(60)
    indicated(story.press("BELL", "TGT", station="BRRI", section=SECTION), "line_clear").wait(300)
    for giver, receiver, number in [("BRRI", "UDPR", "82"), ("UDPR", "BRRI", "50")]:
        story.tell(
            "private_number",
            giver=giver,
            receiver=receiver,
            number=number,
            purpose="cancellation",
            section=SECTION,
        )
    story.wait(60).tell(
        "button", button="CANCEL_COOP", state="pressed", station="BRRI", section=SECTION
    ).wait(3)
    story.press("BELL", "CANCEL", section=SECTION).wait(1)
    story.tell("button", button="CANCEL_COOP", state="released", station="BRRI", section=SECTION)
    return indicated(story.wait(118), "line_closed").wait(300).clear("C1T")


@pytest.fixture
def ingest(cli, tmp_path):
    def run(rows):
        assert cli("ingest", write_rows(tmp_path / "rows.jsonl", rows)).code == 0

    return run


def alarms(cli):
    return {found["rule"] for found in cli("findings", "--json").json if found["severity"] != "info"}


def in_doubt(cli):
    return {it["rule"] for it in cli("findings", "--not-judged", "--json").json if "clocks" in it["message"]}


def test_a_logger_47_s_fast_is_detected_and_correcting_it_settles_what_was_in_doubt(cli, ingest):
    ingest(running_fast(rows_of(a_cancellation()), "UDPR-DL", 47))
    assert (alarms(cli), in_doubt(cli)) == (set(), {"cancellation_without_cooperation"})

    [suggested] = cli("clock", "suggest", "--reference", "BRRI-DL", "--json").json
    assert (suggested["source"], suggested["reference"], suggested["fast"]) == ("UDPR-DL", "BRRI-DL", 47)
    assert suggested["uncertainty"] < 2
    assert cli("clock", "list", "--json").json == []

    assert cli("clock", "set", "udpr-dl", "--fast", "47", "--reason", "checked against control").code == 0
    assert alarms(cli) == in_doubt(cli) == set()
    assert cli("clock", "suggest", "--json").json == []
    first = cli("events", "--station", "UDPR", "--json").json[0]
    assert (first["at"], first["logged_at"]) == (
        "2026-03-10T06:00:00.000+05:30",
        "2026-03-10T06:00:47.000+05:30",
    )

    [correction] = cli("clock", "list", "--json").json
    assert cli("clock", "withdraw", correction["number"], "--reason", "the wrong logger").code == 0
    assert in_doubt(cli) == {"cancellation_without_cooperation"}


def test_a_correction_for_a_period_leaves_the_rest_alone(cli, ingest):
    ingest(rows_of(Story("UDPR").clear("16T").wait(600).clear("17T").wait(600).clear("C1T")))
    period = ["--from", "2026-03-10T06:05", "--to", "2026-03-10T06:15"]

    cli("clock", "set", "UDPR-DL", "--fast", "-900", "--reason", "stopped", *period)

    listed = [(event["track"], event["at"][11:16]) for event in cli("events", "--json").json]
    assert listed == [("16T", "06:00"), ("C1T", "06:20"), ("17T", "06:25")]


def test_a_drift_between_two_loggers_of_one_relay_is_found_and_removed(cli, ingest):
    story, chance = Story("UDPR"), random.Random(1)
    for state in ["clear", "occupied"] * 30:
        for source in ("UDPR-DL", "UDPR-EI"):
            story.tell("track", track="02BT", state=state, source=source)
        story.wait(chance.randint(3000, 9000))
    ingest(running_fast(rows_of(story), "UDPR-EI", 5, a_day=4))

    [suggested] = cli("clock", "suggest", "--reference", "UDPR-DL", "--json").json
    assert suggested["drift"] == pytest.approx(4, abs=0.01)
    figures = [
        "--fast",
        suggested["fast"],
        "--drift",
        suggested["drift"],
        "--measured-at",
        suggested["measured_at"],
    ]
    cli("clock", "set", "UDPR-EI", *figures, "--reason", "as suggested")

    times = [datetime.fromisoformat(event["at"]) for event in cli("events", "--json").json]
    assert max(abs(one - other) for one, other in zip(times[::2], times[1::2], strict=True)) < timedelta(
        seconds=0.05
    )


def test_two_registers_in_whole_minutes_give_an_estimate_with_its_doubt(cli, ingest):
    story, chance = Story("UDPR"), random.Random(2)
    for number in range(10, 40):
        for station in ("UDPR", "BRRI"):
            story.tell(
                "private_number",
                station=station,
                giver="UDPR",
                receiver="BRRI",
                number=number,
                purpose="line_clear",
            )
        story.wait(chance.randint(900, 2000))
    rows = running_fast(rows_of(story), "BRRI-TSR", 200)
    ingest([row | {"at": row["at"][:16] + ":00Z", "precision": 60} for row in rows])

    [suggested] = cli("clock", "suggest", "--reference", "UDPR-TSR", "--json").json

    assert abs(suggested["fast"] - 200) < suggested["uncertainty"] < 30


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        (["UDPR-LD", "--fast", "1"], 1, "did you mean UDPR-DL"),
        (["UDPR-DL", "--fast", "nan"], 2, "fast"),
        (["UDPR-DL", "--fast", "1", "--drift", "2"], 2, "a drift needs the time"),
        (["UDPR-DL", "--fast", "1", "--from", "soon"], 2, "'soon' is not a time"),
    ],
)
def test_a_correction_that_makes_no_sense_is_refused(cli, ingest, arguments, code, cause):
    ingest(rows_of(Story("UDPR").clear("16T")))

    outcome = cli("clock", "set", *arguments, "--reason", "a test")

    assert (outcome.code, cause in outcome.err) == (code, True)
    assert cli("clock", "list", "--json").json == []
