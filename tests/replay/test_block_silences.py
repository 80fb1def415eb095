"""The silence of a block panel's inputs accuses nobody where its logger loses rows, or has stopped."""

import pytest

from railtwin.infra.ingest import ingest_events
from railtwin.infra.journal import scratch_journal
from railtwin.projections.casebook import Casebook
from tests.block_working import BlockStory

NO_LINE_CLEAR, KEY_OUT = "signal_off_without_line_clear", "signal_off_shunt_key_out"


def buttons_only():
    told = BlockStory(logged={"UDPR"})
    told.entries = [it for it in told.entries if it.event.type != "block"]
    told.line_clear().depart().do("axle_counter", state="occupied").wait(300)
    return told.do("axle_counter", state="clear").wait(600)


def key_out():
    return BlockStory(logged={"UDPR"}).line_clear().do("key", key="SHUNT", state="out").wait(60)


def with_relay(told, *states, station=None):
    for state in states:
        told.tell("relay", station=station, relay="SPARE", state=state).wait(30)
    return told


def judged(told, rule):
    """Whether it is found, and the reasons why not."""
    with scratch_journal() as journal:
        ingest_events(journal, [entry.event for entry in told.entries], "export")
        book = Casebook(journal)
        return bool(book.findings(rule=rule)), [it.message for it in book.not_judged(rule=rule)]


def signalled(told):
    signal = told.layout.section[told.section].end_at("UDPR").last_stop_signal
    return told.show(signal, "G").wait(40).show(signal, "R").wait(60)


@pytest.mark.parametrize(
    ("record", "rule", "is_borne_out"),
    [
        (lambda: buttons_only().exchange(train="2"), NO_LINE_CLEAR, False),
        (buttons_only, NO_LINE_CLEAR, True),
        (key_out, KEY_OUT, False),
        (lambda: key_out().do("key", key="SHUNT_RELEASE", state="in").wait(9), KEY_OUT, True),
        (
            lambda: BlockStory().do("indication", indication="LINK_FAIL", state="on").wait(600),
            "signal_off_while_suspended",
            False,
        ),
    ],
)
def test_where_rows_are_lost_one_inputs_silence_needs_a_second_witness(record, rule, is_borne_out):
    told = with_relay(signalled(record()), "up", "down")
    assert judged(told, rule) == (True, [])

    found, reasons = judged(with_relay(told, "down"), rule)
    assert (found, ["rows are missing" in it for it in reasons]) == (
        is_borne_out,
        [True] * (not is_borne_out),
    )


def test_a_line_clear_that_only_the_far_end_would_show_is_not_looked_for_after_its_record_ends():
    told = BlockStory().do("block", "TKMG", state="line_closed")
    told.entries = [it for it in told.entries if (it.event.station, it.event.type) != ("UDPR", "block")]
    signalled(with_relay(told, "up", station="TKMG").wait(300))
    found, [why] = judged(told, NO_LINE_CLEAR)
    assert not found
    assert why.endswith("the record of TKMG-DL had ended.")

    assert judged(with_relay(told, "down", station="TKMG"), NO_LINE_CLEAR) == (True, [])
