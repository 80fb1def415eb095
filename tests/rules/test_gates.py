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


def test_a_register_that_enters_the_neighbours_gate_numbers_needs_them_for_each_train():
    told = hut("BRTG-DNM").assure("LC-162", by="DNM").assure("LC-164", by="DNM").assure("LC-165")
    assert unassured(told.line_clear().depart().arrive("DNM").line_clear("2")) == ["LC-162", "LC-164"]


def test_the_neighbour_answers_for_its_gatemen_only_if_its_register_enters_them():
    assert hut("BRTG-DNM").line_clear().findings("gate_not_assured", "DNM") == []

    told = hut("BRTG-DNM").number("LC-162", "DNM", "gate_closure", station="DNM").line_clear()
    assert told.subjects("gate_not_assured", "DNM") == ["LC-164"]


def test_a_number_does_not_serve_the_same_train_on_its_next_run():
    assert unassured(hut().assure("LC-167A").line_clear().depart().arrive("BYY").line_clear().depart()) == [
        "LC-167A"
    ]


def test_a_train_that_was_given_nothing_puts_no_blame_on_the_station():
    assert hut().count("in").codes() == ["entry_without_line_clear"]


def test_line_clear_on_paper_needs_the_gate_too():
    told = hut().exchange().do("authority", form="T/369(3b)", signal="S-3").wait(30).count("in")
    assert unassured(told) == ["LC-167A"]


def test_with_no_logger_in_rear_the_register_shows_line_clear_given():
    assert unassured(hut("DNM-BRTG", logged={"BRTG"}).line_clear(by="DNM")) == ["LC-165"]
    assert unassured(hut("DNM-BRTG", logged={"BRTG"}).assure("LC-165").line_clear(by="DNM")) == []


@pytest.mark.parametrize(("cleared", "expected"), [(False, ["LC-167A"]), (True, [])])
def test_no_train_is_signalled_towards_an_obstructed_gate(cleared, expected):
    told = hut().assure("LC-167A").line_clear().number("LC-167A", "BRTG", "gate_obstructed").wait(300)
    if cleared:
        told.number("LC-167A", "BRTG", "gate_clear")
    assert told.depart().subjects("signal_off_gate_obstructed") == expected


@pytest.mark.parametrize(("put_back_after", "expected"), [(20, []), (45, ["LC-167A"])])
def test_a_signal_is_put_back_when_the_gate_ahead_is_reported_obstructed(put_back_after, expected):
    told = hut().assure("LC-167A").line_clear().show("S-3", "G").wait(60)
    told.number("LC-167A", "BRTG", "gate_obstructed").wait(put_back_after).show("S-3", "R").wait(300)

    assert told.subjects("signal_off_gate_obstructed") == expected


def test_a_signal_may_stay_off_where_its_train_will_not_meet_the_obstructed_gate():
    told = hut().assure("LC-167A").line_clear().show("S-3", "G").wait(60)
    assert told.number("LC-165", "BRTG", "gate_obstructed").wait(300).raised() == []


def test_a_report_entered_to_the_minute_leaves_that_minute_to_put_the_signal_back():
    told = hut().assure("LC-167A").line_clear().show("S-3", "G")
    told.wait(60 - told.now / 1000 % 60).number("LC-167A", "BRTG", "gate_obstructed", precision=60)

    assert told.wait(80).show("S-3", "R").wait(300).raised() == []


def test_a_signal_that_clears_within_the_minute_of_the_report_is_listed():
    told = hut().assure("LC-167A").line_clear()
    told.wait(60 - told.now / 1000 % 60).number("LC-167A", "BRTG", "gate_obstructed", precision=60)
    told.wait(20).show("S-3", "G").wait(30).show("S-3", "R").wait(300)

    assert [it.subject for it in told.not_judged("signal_off_gate_obstructed")] == ["LC-167A"]


def test_no_train_is_piloted_towards_an_obstructed_gate():
    told = hut().assure("LC-167A").line_clear().number("LC-167A", "BRTG", "gate_obstructed").wait(300)
    told.do("authority", form="T/369(3b)", signal="S-3").wait(60).count("in")

    assert told.subjects("signal_off_gate_obstructed") == ["LC-167A"]


def test_the_station_in_rear_sends_no_train_towards_an_obstructed_gate():
    told = hut("BYY-BRTG").number("LC-167A", "BRTG", "gate_obstructed").wait(300).line_clear(by="BYY")
    [found] = told.depart(by="BYY").findings("signal_off_gate_obstructed")

    assert found.message.startswith("S-8 at BYY was cleared into BYY-BRTG while LC-167A")


def test_a_number_between_two_stations_names_its_gate():
    told = hut().number("DNM", "BRTG", "gate_closure", 41, gate="LC-162").wait(5)
    assert "(gate closure, LC-162)" in told.entries[-1].event.in_words()

    told.number("DNM", "BRTG", "gate_closure", 14, gate="LC-162", station="DNM").wait(600)
    assert "gave BRTG for LC-162" in told.findings("registers_disagree", "DNM")[0].message


def test_the_gate_opens_before_the_train_has_left():
    told = gate(hut().assure("LC-167A").line_clear().show("S-3", "G").wait(20), "LC-167A", "open")
    assert told.raised() == told.wait(60).count("in").raised() == [(OPENED, "LC-167A")]


def test_the_gate_opens_before_line_clear_is_even_asked_for():
    told = gate(hut().assure("LC-167A").wait(200), "LC-167A", "open")
    assert told.raised() == [(OPENED, "LC-167A")]


def test_a_slip_in_the_trains_number_puts_no_blame_on_the_gateman():
    told = hut().assure("LC-167A", "12841").line_clear("12814").depart().arrive("BYY")
    assert gate(told, "LC-167A", "open").findings(OPENED) == []


def test_the_gate_may_open_once_it_is_released():
    told = hut().assure("LC-167A").wait(200).number("BRTG", "LC-167A", "gate_release").wait(9)
    assert gate(told, "LC-167A", "open").raised() == []


def test_a_gate_that_telephones_the_neighbour_opens_under_the_neighbours_number():
    told = hut("BRTG-DNM").assure("LC-162", by="DNM").assure("LC-164", by="DNM").line_clear()
    assert told.tell("gate", station="DNM", gate="LC-164", state="open").raised() == [(OPENED, "LC-164")]


def opened_after(seconds):
    """LC-165 is 4.8 km into a section of 6.3 km."""
    told = hut("DNM-BRTG").assure("LC-165").line_clear(by="DNM").count("in", at="DNM").wait(seconds)
    return gate(told, "LC-165", "open")


@pytest.mark.parametrize(
    ("opened", "arrived", "raised"), [(60, 200, 1), (200, 400, 1), (200, 260, 0), (200, 900, 0)]
)
def test_an_opening_behind_a_train_is_judged_by_how_far_it_had_run(opened, arrived, raised):
    told = opened_after(opened).wait(arrived - opened).count("out")
    assert (len(told.findings(OPENED)), len(told.not_judged(OPENED))) == (raised, 1 - raised)


def test_a_train_that_waited_at_the_home_signal_may_long_have_passed_the_gate():
    assert opened_after(200).wait(110).arrive("BRTG").findings(OPENED) == []


def test_a_record_that_ends_at_the_opening_goes_by_the_usual_running_time():
    assert [found.provisional for found in opened_after(200).findings(OPENED)] == [True]
    assert opened_after(400).findings(OPENED) == []


def test_the_gate_may_open_behind_a_train_whose_entry_no_logger_saw():
    told = (
        hut("DNM-BRTG", logged={"BRTG"}).assure("LC-165").line_clear(by="DNM").wait(400).count("out").wait(30)
    )
    assert (gate(told, "LC-165", "open").raised(), told.not_judged(OPENED)) == ([], [])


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
