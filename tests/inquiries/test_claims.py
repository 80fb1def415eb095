import pytest

import railtwin
from railtwin.domain.moments import SECOND, to_iso
from tests.inquiries.evidence import DAY, logger_rows, opened
from tests.record import rows_of, write_rows
from tests.story import Story

SUPPORTED, CONTRADICTED, CANNOT_SAY = "supported", "contradicted", "cannot say"


@pytest.fixture
def store(tmp_path):
    with railtwin.open(tmp_path / "store.db") as store:
        yield store


def outcomes(inquiry):
    return [it["answer"] for it in inquiry.read()["claims"]]


def test_each_kind_of_claim_is_answered_from_the_record(store, tmp_path):
    inquiry = opened(store, tmp_path)
    cases = [
        ("S-3", "yellow", {"at": "06:03"}, SUPPORTED),
        ("s3", "OFF", {"at": "6:03"}, SUPPORTED),
        ("signal S-3", "green", {"at": "06:03"}, CONTRADICTED),
        ("S-3", "yellow", {"at": "06:05:30", "tolerance": 20}, CONTRADICTED),
        ("S-3", "yellow", {"at": "06:05:30", "tolerance": 40}, SUPPORTED),
        # A logger may be two seconds late.
        ("S-3", "yellow", {"at": "06:02:19", "tolerance": 0}, CANNOT_SAY),
        ("S-3", "double yellow", {"at": "06:03:30"}, CANNOT_SAY),
        ("S-2", "green", {"at": "06:05"}, CANNOT_SAY),
        ("S-2", "on", {"at": "06:04:30"}, CONTRADICTED),
        # The logger's last row is at 06:06.
        ("S-3", "green", {"at": "06:09"}, CANNOT_SAY),
        ("S-3", "red", {"at": "06:09"}, CANNOT_SAY),
        ("S-3", "yellow", {"at": "06:02", "became": True}, SUPPORTED),
        ("S-3", "yellow", {"at": "06:04", "became": True}, CONTRADICTED),
        ("LC-165", "closed", {"before": ("S-3", "off")}, SUPPORTED),
        ("LC-165", "closed", {"before": ("3T", "occupied"), "at": "06:05"}, SUPPORTED),
        ("3T", "occupied", {"before": ("LC-165", "closed")}, CONTRADICTED),
        ("LC-165", "closed", {"before": ("S-3", "green")}, CANNOT_SAY),
        ("S-3", "red", {"before": ("3T", "occupied"), "at": "06:05"}, CANNOT_SAY),
        # It had been yellow, but before the minute that is named.
        ("S-3", "yellow", {"before": ("3T", "clear"), "at": "06:05:50", "tolerance": 10}, CANNOT_SAY),
        ("3T", "clear", {"before": ("S-3", "red")}, CANNOT_SAY),
    ]
    answered = [inquiry.claim(name, state, made_by="Driver", **when) for name, state, when, _ in cases]

    assert [(*case[:3], it["answer"]) for case, it in zip(cases, answered, strict=True)] == cases
    assert answered[0]["reason"] == "Signal S-3 showed yellow from 06:02:20 to 06:05:01."
    assert [it["from"].rpartition("/")[2] for it in answered[0]["evidence"]] == ["logger.jsonl, row 6"]


def test_a_clock_correction_changes_the_answer_and_its_uncertainty_accuses_nobody(store, tmp_path):
    inquiry = opened(store, tmp_path)
    inquiry.claim("LC-165", "closed", before=("S-3", "off"), at="06:02:30", made_by="Gateman")
    inquiry.claim("LC-165", "closed", at="06:02:10", tolerance=5, made_by="Gateman")
    inquiry.write("conclusion", "The gate was closed in time.")
    inquiry.close()
    assert outcomes(inquiry) == [SUPPORTED] * 2

    store.correct_clock("GATE-DL", fast=-40, reason="Compared")
    assert outcomes(inquiry) == [CONTRADICTED] * 2
    assert [it["answer_at_closing"] for it in inquiry.read()["claims"]] == [SUPPORTED] * 2

    store.correct_clock("GATE-DL", fast=-40, uncertainty=30, reason="Compared roughly")
    assert outcomes(inquiry) == [CANNOT_SAY] * 2


def test_clocks_that_disagree_contradict_nobody_until_one_is_corrected(store, tmp_path):
    seen_by_both = [
        {"type": "indication", "indication": f"lamp {minute}", "state": state, "station": "BRTG"}
        | {"source": source, "at": f"{DAY}T06:{minute}:{second + late:02}+05:30"}
        for minute in range(11, 19)
        for second, state in ((0, "on"), (minute, "off"))
        for source, late in (("BRTG-DL", 0), ("GATE-DL", 40))
    ]
    unnumbered = [it for it in logger_rows() if it.pop("seq")]
    inquiry = opened(store, tmp_path, [*unnumbered, *seen_by_both])
    inquiry.claim("S-3", "yellow", before=("LC-165", "closed"), made_by="Driver")
    assert outcomes(inquiry) == [CANNOT_SAY]

    store.correct_clock("GATE-DL", fast=40, reason="As suggested")
    assert outcomes(inquiry) == [CONTRADICTED]


def without_the_yellow(rows):
    return [it for it in rows if it.get("aspect") != "Y"]


def kept_by_hand(rows):
    return [it | {"precision": 60} for it in rows if it.get("aspect") != "Y" and it.pop("seq")]


def under_notice(rows):
    notice = {"type": "notice", "kind": "disconnection", "equipment": "S-3", "source": "BRTG-NOTICES"}
    rows = [it for it in rows if it.get("aspect") != "Y" and it.pop("seq")]
    return [*rows, notice | {"station": "BRTG", "at": f"{DAY}T06:01:00+05:30"}]


@pytest.mark.parametrize(
    ("spoil", "why"),
    [
        (without_the_yellow, "serial numbers are missing"),
        (kept_by_hand, "whole minutes"),
        (under_notice, "disconnection notice"),
    ],
)
def test_a_record_in_doubt_contradicts_nobody(store, tmp_path, spoil, why):
    inquiry = opened(store, tmp_path, spoil(logger_rows()))
    answer = inquiry.claim("S-3", "yellow", at="06:02:30", tolerance=10, made_by="Driver")

    assert (answer["answer"], why in answer["reason"]) == (CANNOT_SAY, True)


@pytest.mark.parametrize(
    ("times", "expected"),
    [(("06:01", "06:04"), [CANNOT_SAY] * 2), (("06:09", "06:40"), [SUPPORTED, CONTRADICTED])],
)
def test_a_notice_casts_doubt_either_way_but_only_while_it_stands(store, tmp_path, times, expected):
    notice = {"type": "notice", "equipment": "S-3", "source": "BRTG-NOTICES", "station": "BRTG"}
    kinds = zip(("disconnection", "reconnection"), times, strict=True)
    notices = [notice | {"kind": kind, "at": f"{DAY}T{at}:00+05:30"} for kind, at in kinds]
    inquiry = opened(store, tmp_path, [*logger_rows(), *notices])
    for state in ("yellow", "green"):
        inquiry.claim("S-3", state, at="06:03", tolerance=10, made_by="Driver")

    assert outcomes(inquiry) == expected


def test_a_driver_who_was_called_on_is_not_contradicted_by_the_main_signal(store, tmp_path):
    story = Story("UDPR")
    story.tell("signal", signal="S-1", aspect="R").tell("signal", signal="CO-1", aspect="dark")
    start = story.now
    for aspect in ("off", "dark", "dark"):
        story.wait(300).tell("signal", signal="CO-1", aspect=aspect)
    store.ingest(write_rows(tmp_path / "logger.jsonl", rows_of(story, numbered=True)))
    inquiry = store.open_inquiry("UDPR", to_iso(start), to_iso(story.now), "Called on", by="Officer")
    for state, seconds in (("yellow", 450), ("green", 450), ("yellow", 750)):
        inquiry.claim("S-1", state, at=to_iso(start + seconds * SECOND), made_by="Driver")

    assert outcomes(inquiry) == [CANNOT_SAY, CONTRADICTED, CONTRADICTED]


@pytest.mark.parametrize(
    ("name", "state", "when", "cause"),
    [
        ("S-33", "red", {"at": "06:03"}, "did you mean S-3"),
        ("3T", "yellow", {"at": "06:03"}, "occupied, clear"),
        ("S-3", "red", {"at": "07:03"}, "outside the inquiry's period"),
        ("S-3", "red", {"at": "six"}, "is not a time"),
        ("S-3", "red", {}, "needs a time"),
    ],
)
def test_a_claim_that_cannot_be_checked_is_refused(store, tmp_path, name, state, when, cause):
    inquiry = opened(store, tmp_path)
    with pytest.raises(railtwin.RailtwinError, match=cause):
        inquiry.claim(name, state, made_by="Driver", **when)
    assert outcomes(inquiry) == []
