"""How long related inputs may lag belongs to the source."""

import pytest

from railtwin.domain.layout.station import Layout
from railtwin.infra.ingest import ingest_events
from railtwin.infra.journal import scratch_journal
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.casebook import Casebook
from tests.story import Story

RULE = "signal_off_route_not_set"


def routes_logged_after(lags, station="UDPR"):
    story = Story(station).at_rest().tell("route", route="S-1:B", state="set").wait(30)
    for lag in lags:
        story.tell("route", route="S-1:B", state="released").wait(300)
        story.show("S-1", "Y").wait(lag).tell("route", route="S-1:B", state="set")
        story.wait(60).show("S-1", "R").wait(200)
    return story


def weighed(story):
    with scratch_journal() as journal:
        ingest_events(journal, [entry.event for entry in story.entries], "export")
        book = Casebook(journal)
        return book.findings(rule=RULE), book.not_judged(rule=RULE)


def test_a_habit_accuses_no_one_from_its_first_occasion_and_a_longer_wait_still_does():
    found, doubted = weighed(routes_logged_after([3, 5, 4, 30]))
    assert (len(found), len(doubted)) == (1, 3)
    assert found[0].at > doubted[-1].at
    assert '"settling_s:UDPR-DL" = 6' in doubted[0].message


def test_one_late_row_is_no_habit():
    found, doubted = weighed(routes_logged_after([0, 0, 4, 0]))
    assert (len(found), doubted) == (1, [])


@pytest.mark.parametrize(("source", "found"), [("UDPR-DL", []), ("UDPR-RACK", ["S-1"])])
def test_a_layout_states_one_sources_lag(source, found):
    layout = bundled_layouts()["UDPR"].changed(thresholds={f"settling_s:{source}": 6})
    assert routes_logged_after([5], layout).subjects(RULE) == found


@pytest.mark.parametrize(("lag", "found"), [(5, []), (9, ["S1"])])
def test_a_train_describer_may_log_a_route_five_seconds_late(lag, found):
    layout = Layout(
        code="TD",
        tracks=[{"name": "1T"}],
        signals=[{"name": "S1", "kind": "home", "direction": "down", "ahead": "1T"}],
        routes=[{"name": "R1", "signal": "S1", "tracks": ["1T"]}],
        inputs=[
            {"input": "00:0", "kind": "signal", "name": "S1", "up_means": "off"},
            {"input": "00:1", "kind": "route", "name": "R1", "up_means": "set"},
        ],
    )
    story = Story(layout)
    for data, lasts in (("02", 30), ("00", 30), ("01", lag), ("03", 30), ("02", 0)):
        story.tell("td_bytes", kind="update", address=0, data=data).wait(lasts)
    assert story.subjects(RULE) == found
