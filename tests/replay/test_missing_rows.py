"""Where a source loses rows, an input's silence accuses nobody unless the record bears it out."""

from datetime import datetime

import pytest

from railtwin.domain.moments import DAY, SECOND, to_iso, to_millis
from railtwin.infra.ingest import ingest_events
from railtwin.infra.journal import scratch_journal
from railtwin.projections.casebook import Casebook
from tests.replay.relay_logger import CODE, LINE, Logger
from tests.story import Story


def wired(**relays):
    logger = Logger(opens_with_state=False)
    logger.relays |= relays
    return logger.dump().wait(600)


def criticals(findings):
    return {it.rule for it in findings if it.severity == "critical"}


def through(logger):
    return logger.enter("C1T").wait(20).run(*LINE[1:]).leave()


def locking_not_logged():
    logger = wired(S1ASR=True).move("S1ASR", False).lawful_train().move("S1ASR", True).wait(600)
    return logger.lawful_train(), "signal_off_route_not_set"


def control_not_logged():
    return wired(S1HR=False).lawful_train(), "signal_lit_without_control"


def last_track_down_between_two_trains():
    logger = Logger().take_off("S3").take_off("S1").enter("C1T").run(*LINE[1:]).wait(900)
    logger.deaf_to = {"4TPR"}
    logger.take_off("S3").take_off("S1").enter("C1T").run(*LINE[1:]).deaf_to = set()
    return logger.leave(), "signal_off_track_occupied"


def detection_not_logged():
    logger = Logger().move("11NWKR", False).wait(600).lawful_train()
    return logger.move("11NWKR", True), "signal_off_points_wrong"


def detection_left_up():
    logger = Logger().move("11RWKR", True).wait(600).move("11RWKR", False).wait(600)
    return logger.move("11NWKR", False).wait(4).move("11RWKR", True), "point_both_detected"


def detection_lost_just_as_the_signal_clears():
    logger = Logger().move("11NWKR", False).take_off("S1").wait(600).move("S1HECR", False)
    return logger.move("S1RECR", True).wait(600).move("11NWKR", True), "signal_off_points_wrong"


def control_not_back_from_a_dip():
    logger = wired(S1HR=False).move("S1HR", True).take_off("S1")
    were_up = [relay for relay, up in logger.relays.items() if up]
    for relay in were_up:
        logger.move(relay, False)
    logger.wait(2).deaf_to = {"S1HR"}
    for relay in were_up:
        logger.move(relay, True)
    return logger.wait(600).move("S1HECR", False).move("S1RECR", True), "signal_lit_without_control"


@pytest.mark.parametrize(
    "record",
    [
        detection_lost_just_as_the_signal_clears,
        control_not_back_from_a_dip,
        locking_not_logged,
        control_not_logged,
        last_track_down_between_two_trains,
        detection_not_logged,
        detection_left_up,
    ],
)
def test_two_rows_may_be_missing_only_where_another_loss_shows_within_a_day(station, record):
    logger, rule = record()
    assert rule in criticals(Casebook(station(logger.rows).journal).findings())

    book = Casebook(station(logger.wait(3600).write("C1TPR").rows).journal)
    assert rule not in criticals(book.findings())
    assert "Two lost rows" in book.not_judged(rule=rule)[0].message


def test_a_signal_whose_replacement_is_lost_with_the_drop_beyond_it_is_not_off_behind_its_train(station):
    logger = Logger().lawful_train().take_off("S3").take_off("S1").enter("C1T")
    logger.deaf_to = {"1TPR", "S1HECR", "S1RECR"}
    logger.run("1T").deaf_to = {"S1HECR", "S1RECR"}
    logger.move("11TPR", False).wait(5).move("1TPR", True).wait(5).deaf_to = set()
    logger.relays |= {"2TPR": False}
    book = Casebook(station(logger.dump().wait(600).move("11TPR", True).rows).journal)

    assert criticals(book.findings()) == set()
    assert book.not_judged(rule="signal_off_track_occupied")


def loses_rows():
    return wired(S1ASR=True, S1HR=False).write("C1TPR").wait(600)


def test_a_loss_of_over_a_day_ago_excuses_nothing(station):
    logger = loses_rows().wait(DAY / SECOND).lawful_train()
    assert criticals(Casebook(station(logger.rows).journal).findings()) == {"signal_lit_without_control"}


def test_a_lamp_lit_with_its_control_down_and_no_route_locked_is_still_a_false_feed(station):
    logger = loses_rows().take_off("S1").wait(600).move("S1HECR", False).move("S1RECR", True)
    assert criticals(Casebook(station(logger.rows).journal).findings()) == {"signal_lit_without_control"}


def test_a_signal_that_clears_onto_a_train_which_never_left_is_still_found(station):
    logger = Logger().write("11RWKR").wait(60).take_off("S1").enter("C1T").run("1T", "11T", "2T").wait(900)
    book = Casebook(station(logger.take_off("S1").wait(600).enter("C1T").rows).journal)
    assert criticals(book.findings()) == {"signal_off_track_occupied"}


@pytest.mark.parametrize(("for_s", "found"), [(1, {"signal_off_track_occupied"}), (60, set())])
def test_an_input_that_moves_straight_afterwards_stood_as_it_was_logged(station, for_s, found):
    logger = Logger().write("11RWKR").wait(60).take_off("S3").take_off("S1").enter("C1T").run(*LINE[1:])
    rows = logger.wait(600).take_off("S3").wait(for_s).leave().rows
    assert criticals(Casebook(station(rows).journal).findings()) == found


def test_a_bundle_knows_that_its_source_loses_rows(station, recordings, cli):
    logger = wired(S1HR=False).write("C1TPR").wait(6 * 3600)
    period = ["--from", to_iso(logger.now), "--to", to_iso(logger.now + 200 * SECOND)]
    ours, theirs = station(logger.lawful_train().enter("C1T").rows), recordings()

    assert cli("seal", CODE, *period, "--out", "sealed.zip", "--store", ours.location).code == 0
    assert cli("ingest", "sealed.zip", "--store", theirs.location).code == 0

    span = CODE, *(to_millis(datetime.fromisoformat(it)) for it in period[1::2])
    assert criticals(Casebook(theirs.journal).not_judged(*span)) == {"signal_lit_without_control"}


@pytest.mark.parametrize(("route", "found"), [("set", 0), ("released", 1)])
def test_a_control_that_only_some_clearings_log_accuses_no_one_whose_route_is_set(route, found):
    story = Story().show("S-1", "Y").wait(60).show("S-1", "R").wait(60)
    for state in ("on", "off"):
        story.tell("indication", indication="S-1:HR", state=state).wait(1)
    story.wait(60).tell("route", route="S-1:A", state=route).wait(1).show("S-1", "Y").wait(30).show(
        "S-1", "R"
    )

    with scratch_journal() as journal:
        ingest_events(journal, [entry.event for entry in story.entries], "export")
        book, rule = Casebook(journal), "signal_lit_without_control"
        assert (len(book.findings(rule=rule)), len(book.not_judged(rule=rule))) == (found, 1 - found)
