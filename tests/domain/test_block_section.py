import pytest

from railtwin.domain.aggregates.block.sections import BlockSections
from railtwin.infra.stations import bundled_layouts
from tests.block_working import BlockStory, hut


def test_neighbours_describe_their_shared_sections_alike():
    layouts = bundled_layouts()
    shared = [
        (it, code) for name in ("UDPR", "BRTG") for it in layouts[name].sections for code in it.stations
    ]

    assert len(shared) == 12
    assert all(layouts[code].section[section.name] == section for section, code in shared)


def test_a_train_takes_the_section_from_closed_to_closed():
    told = BlockStory().line_clear("51818")
    assert (told.block()["state"], told.block()["train"], told.block()["from"]) == (
        "line_clear",
        "51818",
        "UDPR",
    )

    block = told.depart().push("ACKN").block()
    assert (block["state"], block["axles"], block["axle_counter"]) == ("train_on_line", 96, "occupied")
    near, far = block["ends"]["UDPR"], block["ends"]["TKMG"]
    assert (near["lamps"]["TGT"], near["lamps"]["TCF"], far["lamps"]["TCF"]) == ("red", "off", "red")
    assert near["buzzers"]["SECTION"] == "off"

    told.show("HOME", "Y", station="TKMG").wait(60).count("out", at="TKMG")
    assert told.block()["state"] == "awaiting_normal"
    assert told.wait(5).show("HOME", "R", station="TKMG").block()["state"] == "line_closed"
    assert told.raised() == []


def test_a_cancellation_takes_two_minutes_and_moves_the_receivers_counter():
    told = BlockStory().line_clear().exchange("cancellation").cancel()

    assert told.wait(117).block()["state"] == "cancelling"
    block = told.wait(1).block()
    assert (block["state"], block["cancellations"]) == ("line_closed", 1)
    assert [end["counters"]["CANCEL"] for end in block["ends"].values()] == [0, 1]
    assert told.raised() == []


def test_a_train_pushed_back_holds_the_block_until_it_is_cancelled():
    told = BlockStory().line_clear().depart().count("out").wait(300)

    assert told.block()["state"] == "awaiting_normal"
    assert told.cancel().wait(120).block()["state"] == "line_closed"
    assert told.raised() == []


def test_the_instrument_gives_no_line_clear_without_the_key_or_against_the_other_end():
    locked = BlockStory().do("key", key="SM", state="out").line_clear()
    assert locked.block()["state"] == "line_closed"

    taken = BlockStory().line_clear(by="TKMG").line_clear("999")
    assert taken.block()["from"] == "TKMG"

    shunting = BlockStory().do("key", "TKMG", key="SHUNT_RELEASE", state="in").line_clear()
    assert shunting.block()["state"] == "line_closed"


def test_a_double_line_gives_line_clear_one_way_only():
    assert hut().line_clear(by="BYY").block()["state"] == "line_closed"


def test_two_counters_and_two_loggers_count_one_train_once():
    told = BlockStory().line_clear().count("in", counter="BXT1").count("in", counter="BXT2").wait(1)
    assert told.count("in", counter="BXT1", source="TKMG-DL").block()["axles"] == 96

    told.wait(300).count("out", 94, "TKMG", counter="BXT1").count("out", 96, "TKMG", counter="BXT2")
    assert (told.block()["state"], told.block()["axles"]) == ("line_closed", 0)


@pytest.mark.parametrize("logged", [{"UDPR"}, {"UDPR", "TKMG"}])
def test_trains_both_ways_accuse_nobody_whichever_loggers_are_on_record(logged):
    told = BlockStory(logged=logged)
    for train in ("1", "2"):
        told.line_clear(train).depart().arrive("TKMG").do("block", state="line_closed").wait(300)
    told.line_clear("3", by="TKMG").depart("TKMG").arrive("UDPR").line_clear("4").depart()

    assert told.raised() == []
    assert (told.block()["train"], told.block()["axles"]) == ("4", 96)


@pytest.mark.parametrize("lag", [0.2, 20])
def test_indications_alone_move_the_section_though_one_panel_lags(lag):
    told = BlockStory()
    for train in ("1", "2"):
        told.exchange(train=train).do("block", state="line_clear").wait(5).show("S-19", "G")
        told.wait(5).do("block", state="train_on_line").show("S-19", "R")
        told.wait(lag).do("block", "TKMG", state="line_clear").wait(1)
        assert told.block()["state"] == "train_on_line"
        told.do("block", "TKMG", state="train_on_line").wait(300)
        for state in ("awaiting_normal", "line_closed"):
            told.do("block", state=state).wait(lag).do("block", "TKMG", state=state).wait(5)
        assert told.wait(200).block()["state"] == "line_closed"
    assert told.raised() == []


def test_indications_buttons_and_counts_of_one_train_agree():
    told = BlockStory()
    for train in ("1", "2"):
        told.line_clear(train).do("block", state="line_clear").show("S-19", "G").wait(30)
        told.do("block", state="train_on_line").do("axle_counter", state="occupied").show("S-19", "R")
        told.wait(1).count("in").wait(300).do("axle_counter", state="clear").do(
            "block", state="awaiting_normal"
        )
        told.wait(1).count("out", at="TKMG").wait(2).do("block", state="line_closed").wait(400)

    assert (told.block()["state"], told.raised()) == ("line_closed", [])


def test_a_gap_leaves_the_section_unknown_and_the_next_signal_unjudged():
    told = BlockStory().gap(60).show("S-19", "R").wait(1).show("S-19", "G").wait(10)

    assert (told.block()["state"], told.block()["axles"]) == ("unknown", "unknown")
    assert told.raised() == []
    assert len(told.not_judged("signal_off_without_line_clear")) == 1


def test_cooperation_with_the_far_end_off_the_record_leaves_the_state_unknown():
    told = BlockStory(logged={"UDPR"}).line_clear().cancel().wait(200)

    assert told.block()["state"] == "unknown"
    assert told.line_clear("2").depart().raised() == []


def test_a_train_approaches_the_home_signal_at_the_far_end_only():
    told = BlockStory().line_clear(by="TKMG").depart("TKMG")
    twin = told._twin(None, [BlockSections])
    for entry in told._timeline():
        twin.apply(entry)

    assert twin[BlockSections].approaching(twin, "S-18") is True
    assert twin[BlockSections].approaching(twin, "S-1") is None
