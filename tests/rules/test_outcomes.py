"""The decision table on its own, row by row."""

from dataclasses import fields
from pathlib import Path

import pytest

from railtwin.domain.aggregates.trains.outcomes import TABLE, Answer, Facts, decide

#: The least that differs from a plain SPAD, in the table's order.
ROWS = [
    ("place_unknown", "not_judged", {"place_known": False}),
    ("in_gap", "not_judged", {"in_gap": True}),
    ("not_followed", "not_judged", {"followed": False}),
    ("either_train", "not_judged", {"either_train": True}),
    ("under_test", "not_judged", {"under_test": True}),
    ("drew_back", "not_judged", {"drew_back": True}),
    ("signal_off", "proceed", {"aspect": "YY"}),
    ("subsidiary_off", "subsidiary", {"subsidiary_off": True}),
    ("on_shunt_route", "subsidiary", {"on_shunt_route": True}),
    ("aspect_unknown", "not_judged", {"aspect": "unknown"}),
    ("track_may_have_failed", "not_judged", {"shown": False}),
    ("authority_may_be_later", "not_judged", {"authority_may_be_later": True}),
    ("written_authority", "authority", {"written_authority": True}),
    ("not_seen_ahead", "not_judged", {"seen_ahead": False}),
    ("not_seen_in_rear", "not_judged", {"seen_in_rear": False}),
    ("already_past", "not_judged", {"seen_before_crossing": False}),
    ("subsidiary_unknown", "not_judged", {"subsidiary_unknown": True}),
    ("route_incomplete", "not_judged", {"route_incomplete": True}),
    ("dark_but_cleared", "not_judged", {"aspect": "dark", "commanded_off": True}),
    ("put_back_or_replaced", "not_judged", {"may_be_own_replacement": True}),
    ("put_back_in_face", "put_back", {"put_back_late": Answer.YES}),
    ("may_have_been_put_back", "not_judged", {"put_back_late": Answer.MAYBE}),
    ("hut_closed", "not_judged", {"hut_closed": True}),
    ("automatic_after_stop", "authority", {"time_to_stop": Answer.YES}),
    ("automatic_stop_unknown", "not_judged", {"time_to_stop": Answer.MAYBE}),
    ("automatic_without_stop", "spad", {"time_to_stop": Answer.NO}),
    ("at_on", "spad", {}),
]


@pytest.mark.parametrize(("reason", "outcome", "facts"), ROWS, ids=[row[0] for row in ROWS])
def test_each_row_decides_and_outranks_every_later_one(reason, outcome, facts):
    later = ROWS[[row[0] for row in ROWS].index(reason) :]
    decided = [decide(Facts(**other | facts)) for _, _, other in later]

    assert {(row.reason, row.outcome) for row in decided} == {(reason, outcome)}


def test_no_row_and_no_fact_is_left_out():
    assert [row.reason for row in TABLE] == [reason for reason, _, _ in ROWS]
    assert {name for _, _, facts in ROWS for name in facts} == {it.name for it in fields(Facts)}


@pytest.mark.parametrize("facts", [{"aspect": "dark"}, {"aspect": "R", "commanded_off": True}])
def test_a_dark_signal_and_a_red_one_with_its_route_set_are_at_on(facts):
    assert decide(Facts(**facts)).outcome == "spad"


def test_the_manual_gives_the_same_table():
    page = (Path(__file__).parents[2] / "docs" / "passings.md").read_text(encoding="utf-8")
    section = page.split("## The decision table")[1].split("\n## ")[0]
    cells = [line.split("|") for line in section.splitlines() if line.startswith("| `")][1:]

    assert [(it[1].strip(" `"), it[3].strip(" `")) for it in cells] == [
        (it.reason, it.outcome) for it in TABLE
    ]
