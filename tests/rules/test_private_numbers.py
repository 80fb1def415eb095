import pytest

from railtwin.infra.stations import bundled_layouts
from tests.block_working import BlockStory

MISSING = [("line_clear_without_private_number", "UDPR-TKMG")]


def test_line_clear_is_taken_with_no_exchange():
    told = BlockStory().push("BELL", "TGT")
    assert told.raised() == MISSING
    assert told.findings()[0].needs.stations == ("UDPR", "TKMG")


def test_the_askers_own_number_is_no_consent():
    assert BlockStory().number("UDPR", "TKMG", "line_clear").push("BELL", "TGT").raised() == MISSING


def test_an_exchange_serves_one_line_clear():
    told = BlockStory().line_clear().depart().arrive("TKMG").push("BELL", "TGT")
    assert told.raised() == MISSING
    assert "had already been used" in told.findings("line_clear_without_private_number")[0].message


def test_an_exchange_goes_stale_and_is_for_its_own_section():
    assert BlockStory().exchange().wait(7200).push("BELL", "TGT").raised() == MISSING
    assert BlockStory().on("UDPR-BRRI").exchange().on("UDPR-TKMG").push("BELL", "TGT").raised() == MISSING


@pytest.mark.parametrize(
    ("late", "fields", "expected"),
    [(100, {"precision": 60}, []), (100, {"slack": 60}, []), (100, {}, MISSING)],
)
def test_a_late_entry_counts_within_the_registers_doubt(late, fields, expected):
    assert BlockStory().push("BELL", "TGT").wait(late).exchange(**fields).raised() == expected


def both_registers(told, ours, theirs):
    told.number("Tikamgarh", "UDPR", "line_clear", ours).wait(20)
    return told.number("TKMG", "UDPR", "line_clear", theirs, station="TKMG")


def test_one_exchange_in_both_registers_is_one_exchange():
    told = both_registers(BlockStory(), "07", "7").push("BELL", "TGT").depart().arrive("TKMG")
    assert (len(told.state()["private_numbers"]), told.raised()) == (1, [])
    assert told.push("BELL", "TGT").raised() == MISSING


def test_two_registers_give_different_numbers():
    assert both_registers(BlockStory(), "41", "14").codes() == ["registers_disagree"]


@pytest.mark.parametrize(("second", "expected"), [((40, 23), ["private_number_repeated"]), ((40, 61), [])])
def test_one_repeat_is_chance_and_a_whole_exchange_is_not(second, expected):
    told = BlockStory()
    for ours, theirs in ((40, 23), second):
        told.number("UDPR", "TKMG", "line_clear", ours).number("TKMG", "UDPR", "line_clear", theirs).wait(900)
    assert told.codes() == expected


@pytest.mark.parametrize(("second", "raised"), [((40, 23), 1), ((61, 23), 0)])
def test_the_last_exchange_entered_again_is_not_fresh(second, raised):
    told = BlockStory()
    for ours, theirs in ((40, 23), second):
        told.number("UDPR", "TKMG", "line_clear", ours).number("TKMG", "UDPR", "line_clear", theirs)
        told.push("BELL", "TGT").depart().arrive("TKMG")
    assert len(told.findings("line_clear_without_private_number")) == raised


@pytest.mark.parametrize(("train", "expected"), [("2", ["line_clear_for_another_train"]), ("1", [])])
def test_line_clear_is_for_the_train_that_was_named(train, expected):
    told = BlockStory().line_clear("1").depart().do("train", train=train, movement="departed")
    assert told.codes() == expected


def test_a_neighbours_slow_clock_does_not_hide_that_line_clear_was_for_another_train():
    told = BlockStory().do("block", "TKMG", state="line_clear").wait(40).line_clear("1").depart()
    assert told.do("train", train="2", movement="departed").subjects("line_clear_for_another_train") == [
        "UDPR-TKMG"
    ]


def test_a_cancellation_needs_its_own_exchange():
    assert BlockStory().line_clear().cancel().codes() == ["cancellation_without_private_number"]


def test_a_reset_from_both_ends_with_no_exchange_is_one_finding():
    assert BlockStory().reset().raised() == [("reset_without_private_number", "UDPR-TKMG")]
    assert BlockStory().exchange("axle_reset").reset().raised() == []


def test_the_controllers_number_is_asked_for_only_of_a_register_that_enters_them():
    under_the_manual = bundled_layouts()["UDPR"].changed(books=["bwm-d"])
    told = BlockStory(under_the_manual).exchange("axle_reset").number("Control", "UDPR", "axle_reset").reset()
    assert told.raised() == []
    told.wait(7200).exchange("axle_reset").reset()
    assert told.subjects("reset_without_controllers_number") == ["UDPR-TKMG"]


def test_a_reset_with_no_button_on_record_is_not_judged():
    told = BlockStory().do("axle_counter", state="failed").wait(10).do("axle_counter", state="preparatory")
    assert (
        told.subjects("reset_without_private_number"),
        len(told.not_judged("reset_without_private_number")),
    ) == ([], 1)


def test_numbers_for_something_else_do_not_hide_a_repeated_exchange():
    told = BlockStory()
    for between in ("51", "62"):
        told.number("UDPR", "TKMG", "gate_closure", between).number(
            "TKMG", "UDPR", "gate_closure", between[::-1]
        )
        told.number("UDPR", "TKMG", "line_clear", "40").number("TKMG", "UDPR", "line_clear", "23").wait(1800)
    assert told.codes() == ["private_number_repeated"]
