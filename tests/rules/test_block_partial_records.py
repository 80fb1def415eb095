"""Lawful block working accuses nobody, whatever each logger leaves out and however its clock is in doubt."""

import random
from typing import get_args

import pytest

from railtwin.domain.events.block import BlockState
from railtwin.domain.timeline import TimelineEntry
from tests.block_working import BlockStory, hut

KINDS = ("button", "axle_count", "block", "axle_counter", "signal", "key")
ENDS = ("UDPR", "TKMG")


def shown(told, state, counter=None):
    for end in ENDS:
        if counter:
            told.do("axle_counter", end, state=counter)
        told.do("block", end, state=state).wait(0.2)
    return told


def take_line_clear(told, train, sender):
    told.exchange(train=train).push("BELL", "TGT", at=sender, hold=0.5)
    return shown(told, "line_clear").wait(15)


def send(told, train, sender):
    signal = told.layout.section[told.section].end_at(sender).last_stop_signal
    take_line_clear(told, train, sender).show(signal, "G", station=sender).wait(40).show(
        signal, "R", station=sender
    )
    return shown(told, "train_on_line", "occupied").wait(1).count("in", at=sender).wait(400)


def run(told, train, sender, receiver):
    home = told.layout.section[told.section].end_at(receiver).first_stop_signal
    send(told, train, sender).show(home, "G", station=receiver).wait(60).show(home, "R", station=receiver)
    shown(told.wait(20).count("out", at=receiver), "awaiting_normal", "clear")
    shown(told.wait(2), "line_closed")


def cancel(told, train, sender, receiver):
    take_line_clear(told, train, sender).wait(100).exchange("cancellation").cancel(sender, receiver)
    shown(shown(told, "cancelling").wait(118), "line_closed")


def push_back(told, train, sender, receiver):
    shown(send(told, train, sender).count("out", at=sender), "awaiting_normal", "clear")
    shown(shown(told.wait(100).cancel(sender, receiver), "cancelling").wait(118), "line_closed")


def block_back(told, train, sender, receiver):
    told.exchange("block_back").do("key", sender, key="SHUNT", state="out").wait(90)
    for direction, counter in (("in", "occupied"), ("out", "clear")):
        for end in ENDS:
            told.do("axle_counter", end, state=counter)
        told.count(direction, 8, sender).wait(120)
    told.exchange("block_back").do("key", sender, key="SHUNT", state="in")


def recorded(seed):
    chance = random.Random(seed)
    told = shown(BlockStory(), "line_closed", "clear").wait(200)
    for train in range(5):
        move = chance.choice([run, run, run, cancel, push_back, block_back])
        move(told, str(train), *chance.sample(ENDS, 2))
        told.wait(chance.choice([10, 200]))
    lost = {(end, kind) for end in ENDS for kind in KINDS if chance.random() < 0.35}
    skew = chance.choice([0, 47_000, -47_000])
    told.entries = [
        TimelineEntry(
            mark._replace(at=mark.at + skew, slack=abs(skew)) if event.station == "TKMG" else mark, event
        )
        for mark, event in told.entries
        if (event.station, event.type) not in lost
    ]
    return told.wait(600)


@pytest.mark.parametrize("seed", range(20))
def test_lawful_working_accuses_nobody(seed):
    assert recorded(seed).raised() == []


def nonsense(seed):
    chance = random.Random(seed)
    pick = chance.choice
    told = pick([BlockStory, hut])()
    section = told.layout.section[told.section]
    for _ in range(80):
        end, train = pick(section.ends), pick([None, "1", "2"])
        at, counter = end.station, pick([None, "BXT1", "BXT2"])
        buttons = pick([("BELL", "TGT"), ("BELL", "CANCEL"), ("CANCEL_COOP",), ("RESET",)])
        kind, fields = pick(
            [
                ("block", {"state": pick(get_args(BlockState))}),
                (
                    "axle_count",
                    {"direction": pick(["in", "out"]), "axles": pick([8, 96]), "counter": counter},
                ),
                (
                    "axle_counter",
                    {"state": pick(["clear", "occupied", "preparatory", "failed"]), "counter": counter},
                ),
                ("signal", {"signal": end.last_stop_signal or "HOME", "aspect": pick("RG")}),
                ("key", {"key": pick(["SM", "SHUNT"]), "state": pick(["in", "out"])}),
                (
                    "indication",
                    {"indication": pick(["LINK_FAIL", "UFSBI_FAIL"]), "state": pick(["on", "off"])},
                ),
                ("working", {"mode": pick(["normal", "suspended", "total_failure", "single_line"])}),
                ("authority", {"form": pick(["T/A 602", "T/C 602", "T/369(3b)"]), "train": train}),
                (
                    "train",
                    {"train": "1", "movement": pick(["passed", "arrived"]), "complete": pick([None, False])},
                ),
                ("gate", {"gate": "LC-167A", "state": pick(["open", "closed"])}),
            ]
        )
        told.do(kind, at, **fields).wait(pick([0.1, 5, 200]))
        if chance.random() < 0.4:
            told.push(*buttons, at=at)
        if chance.random() < 0.2:
            told.exchange(pick(["line_clear", "axle_reset"]), train=train, station=at).assure(
                "LC-167A", train
            )
        if chance.random() < 0.03:
            told.gap(30, station=at)
    return told.wait(1)


@pytest.mark.parametrize("seed", range(6))
def test_impossible_events_are_taken_in_and_both_ends_still_agree(seed):
    told = nonsense(seed)

    assert told.block()["state"] in ("unknown", *get_args(BlockState))
    assert all(found.evidence and found.message for found in told.findings())


def test_a_button_whose_release_was_lost_takes_no_line_clear_with_a_later_bell():
    told = BlockStory().do("button", button="TGT", state="pressed").wait(3600).push("BELL").wait(60)
    assert told.state()["sections"]["UDPR-TKMG"]["state"] == "line_closed"


def test_a_cancellation_that_is_running_as_the_record_resumes_is_not_timed_from_then():
    told = BlockStory(logged={"UDPR"}).gap(600).do("block", state="cancelling").wait(100)
    assert told.do("block", state="line_closed").wait(300).subjects("block_closed_early") == []


def test_a_panel_first_seen_closed_over_axles_that_entered_unseen_may_be_in_a_block_back():
    told = BlockStory().line_clear().depart().wait(600).count("out", at="TKMG").wait(600).gap(600)
    told.count("in").wait(90).do("block", state="line_closed").wait(200).count("out").wait(600)

    assert told.subjects("block_closed_axles_remaining") == []
