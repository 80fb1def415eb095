import pytest

from tests.block_working import hut

OPENED = "gate_opened_under_private_number"


def unassured(told):
    return told.subjects("gate_not_assured")


def gate(told, name, state):
    return told.tell("gate", gate=name, state=state)


@pytest.mark.parametrize(
    ("section", "sender", "name"), [("DNM-BRTG", "DNM", "LC-165"), ("BYY-BRTG", "BYY", "LC-167A")]
)
def test_the_gate_in_rear_is_assured_before_line_clear_is_given(section, sender, name):
    assert hut(section).line_clear(by=sender).raised() == [("gate_not_assured", name)]
    assert hut(section).assure(name).line_clear(by=sender).depart(sender).raised() == []


@pytest.mark.parametrize(("section", "name"), [("BRTG-BYY", "LC-167A"), ("BRTG-DNM", "LC-165")])
def test_the_gate_ahead_is_assured_before_the_signal(section, name):
    assert unassured(hut(section).line_clear().depart()) == [name]
    assert unassured(hut(section).line_clear().wait(120).assure(name).depart()) == []


def test_a_number_is_for_one_train():
    assert unassured(hut().assure("LC-167A", "999").line_clear().depart()) == ["LC-167A"]
    unnamed = hut().assure("LC-167A", None).line_clear(None).depart().arrive("BYY")
    assert unassured(unnamed.line_clear(None).depart()) == ["LC-167A"]


def test_a_signal_cleared_again_for_the_same_train_needs_no_second_number():
    told = hut().assure("LC-167A", None).line_clear(None).show("S-3", "G").wait(9).show("S-3", "R")
    assert unassured(told.wait(9).depart()) == []


def test_a_piloted_train_needs_the_number_or_a_caution_order_for_the_gate():
    told = hut().line_clear().do("authority", form="T/369(3b)", signal="S-3").count("in")
    assert unassured(told) == ["LC-167A"]
    assert unassured(told.do("authority", form="T/409", gate="LC-167A")) == []


def test_the_neighbours_numbers_stand_for_the_gates_that_telephone_it():
    def down(*gates):
        told = hut("BRTG-DNM")
        for name in gates:
            told.assure(name, by="DNM")
        return [(it.rule, it.subject) for it in told.line_clear().findings()]

    assert down("LC-162", "LC-164") == []
    assert down("LC-162") == [("gate_not_assured", "LC-164")]
    assert down() == [("gate_advice_not_entered", "LC-162")]


def test_the_neighbour_answers_for_its_gatemen_only_from_its_own_register():
    found = hut("BRTG-DNM").line_clear().findings("gate_not_assured", "DNM")
    assert [(it.subject, it.needs.stations) for it in found] == [("LC-162", ("DNM",)), ("LC-164", ("DNM",))]


def test_the_gate_opens_before_the_train_has_left():
    told = gate(hut().assure("LC-167A").line_clear().show("S-3", "G").wait(20), "LC-167A", "open")
    assert told.raised() == told.wait(60).count("in").raised() == [(OPENED, "LC-167A")]


def test_an_opening_before_line_clear_is_proved_by_the_train_that_follows():
    told = gate(gate(hut().assure("LC-167A"), "LC-167A", "open").wait(60), "LC-167A", "closed").wait(5)
    assert told.raised() == []
    assert told.line_clear().depart().raised() == [(OPENED, "LC-167A")]


@pytest.mark.parametrize(("seconds", "raised", "unjudged"), [(60, 1, 0), (200, 0, 1)])
def test_an_opening_behind_a_train_is_judged_by_how_far_it_can_have_run(seconds, raised, unjudged):
    told = hut("DNM-BRTG").assure("LC-165").line_clear(by="DNM").count("in", at="DNM").wait(seconds)
    gate(told, "LC-165", "open")
    assert (len(told.findings(OPENED)), len(told.not_judged(OPENED))) == (raised, unjudged)


def test_the_gate_may_open_once_the_train_has_passed_unless_another_is_assured():
    told = hut().assure("LC-167A").line_clear().depart().arrive("BYY")
    assert gate(gate(told, "LC-167A", "open").wait(60), "LC-167A", "closed").raised() == []

    told.wait(9).assure("LC-167A", "2").line_clear("2").depart()
    told.on("BYY-BRTG").assure("LC-167A", "3").line_clear("3", by="BYY").show("S-8", "G", station="BYY")
    [found] = gate(told.on("BRTG-BYY").arrive("BYY"), "LC-167A", "open").findings(OPENED)
    assert found.train == "3"


def test_the_gate_may_open_after_the_line_clear_is_cancelled():
    told = hut().assure("LC-167A").line_clear().exchange("cancellation").cancel("BRTG", "BYY").wait(130)
    assert gate(told, "LC-167A", "open").raised() == []


def test_an_opening_within_the_registers_minute_may_have_come_first():
    told = gate(gate(hut().wait(5), "LC-167A", "open").wait(20), "LC-167A", "closed")
    assert told.assure("LC-167A", precision=60).line_clear().depart().raised() == []


@pytest.mark.parametrize(("shut_after", "expected"), [(300, ["gate_reported_closed_while_open"]), (0, [])])
def test_the_gate_is_reported_shut_while_it_stands_open(shut_after, expected):
    told = gate(hut(), "LC-167A", "open").wait(90).assure("LC-167A").wait(shut_after)
    assert gate(told, "LC-167A", "closed").codes() == expected
