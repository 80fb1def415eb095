"""A flick of a relay, or a break in the record, is no act of block working."""

import pytest

from tests.block_working import BlockStory, hut

OPENED = "gate_opened_under_private_number"


def signalled():
    told = hut(logged={"BRTG"}).assure("LC-167A").line_clear().do("block", state="line_clear")
    return told.show("S-3", "G").wait(20)


def counter_flicks(told):
    return told.do("axle_counter", state="occupied").wait(2).do("axle_counter", state="clear")


def panel_flicks(told):
    return told.do("block", state="line_closed").wait(1).do("block", state="line_clear")


def buttons_are_held_over_a_gap(told):
    return told.gap(1).push("BELL", "TGT")


@pytest.mark.parametrize("flaw", [counter_flicks, panel_flicks, buttons_are_held_over_a_gap])
def test_a_line_clear_that_seems_to_end_for_a_moment_is_the_same_one(flaw):
    told = flaw(signalled()).show("S-3", "G").wait(90)
    assert told.state()["sections"]["BRTG-BYY"]["train"] == "12841"
    assert told.show("S-3", "R").count("in").wait(400).raised() == []


def test_a_line_clear_that_follows_a_cancellation_at_once_needs_its_own_number():
    told = hut().assure("LC-167A").line_clear().exchange("cancellation").cancel("BRTG", "BYY")
    told.do("block", state="line_closed").wait(5).push("BELL", "TGT")
    assert told.codes() == ["line_clear_without_private_number"]


def test_a_number_entered_just_after_its_line_clear_names_the_train():
    told = BlockStory().exchange(train="1").wait(1200).push("BELL", "TGT").wait(20)
    assert told.exchange(train="2", slack=60).block()["train"] == "2"


def test_a_suspension_that_a_panel_showed_does_not_outlast_a_gap():
    told = BlockStory(logged={"UDPR"}).do("block", state="suspended").wait(60).gap(600)
    assert told.line_clear().depart().findings("signal_off_while_suspended") == []


def opened(told):
    return told.tell("gate", gate="LC-167A", state="open").wait(60)


def test_a_cancellation_that_only_the_register_shows_frees_the_gate():
    told = hut().assure("LC-167A").line_clear().wait(200)
    assert opened(told.exchange("cancellation").wait(200)).findings(OPENED) == []


def test_the_cancellation_of_another_train_does_not():
    told = hut().assure("LC-167A").on("BYY-BRTG").exchange(train="2").wait(200)
    assert opened(told.exchange("cancellation").wait(200)).subjects(OPENED) == ["LC-167A"]


def test_an_arrival_that_only_the_register_shows_frees_the_gate():
    told = hut().assure("LC-167A").wait(600).do("train", "BYY", train="12841", movement="arrived")
    assert opened(told).findings(OPENED) == []


def test_a_train_may_have_come_and_gone_in_a_gap():
    told = hut().assure("LC-167A").wait(5).gap(900).show("S-3", "R").wait(60)
    assert (opened(told).findings(OPENED), len(told.not_judged(OPENED))) == ([], 1)


@pytest.mark.parametrize(("lasts", "raised"), [(2, 0), (20, 1)])
def test_a_gate_that_is_shut_again_in_a_moment_may_not_have_moved(lasts, raised):
    told = signalled().tell("gate", gate="LC-167A", state="open").wait(lasts)
    told.tell("gate", gate="LC-167A", state="closed").wait(60)
    assert (len(told.findings(OPENED)), len(told.not_judged(OPENED))) == (raised, 1 - raised)
