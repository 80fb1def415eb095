"""Each rule that a page of docs/books names can be raised at that page's station, under that page's book."""

import re
from pathlib import Path

import pytest

from railtwin.domain.books import cite, is_in_force
from railtwin.domain.rules import all_rules
from railtwin.infra.stations import bundled_layouts
from railtwin.simulator.faults import FAULTS
from railtwin.simulator.yard import Yard
from tests.block_working import BlockStory
from tests.story import Story

PAGES = Path(__file__).parents[2] / "docs" / "books"
BUNDLED, RULES = bundled_layouts(), all_rules()
UDPR = BUNDLED["UDPR"]
#: For each book, stations that it binds. None that is bundled is under the block manual.
STATIONS = {
    "swr-451": [UDPR],
    "swr-03": [BUNDLED["BRTG"]],
    "bwm-d": [UDPR.changed(books=["bwm-d"])],
    "key-locking": [BUNDLED["XSTD"], BUNDLED["XMOD"]],
}
#: How a page says that a rule cannot be raised as the station is bundled, or rests on another book.
NOT_HERE = r"`\w+`,? (?:once a layout|cannot be raised)"
COMPARED = r"`(\w+)` \(for comparison\)"


def claims(book):
    """The rules that the page says are raised, and those among them that it says are only for comparison."""
    text = (PAGES / f"{book}.md").read_text("utf-8")
    named = set(re.findall(r"`(\w+)`", re.sub(NOT_HERE, "", text)))
    return sorted(named & RULES.keys()), set(re.findall(COMPARED, text))


def with_sections(layout, **fields):
    return layout.changed(sections=[it.model_copy(update=fields) for it in layout.sections])


def line_clear_overlap_occupied(layout):
    told = BlockStory(layout).at_rest().occupy("C18T").run("C18T", "18/19T").wait(60)
    return told.line_clear(by="TKMG")


def aspect_out_of_sequence(layout):
    return Story(layout).at_rest().show("A3", "G").wait(30)


def relay_room_open_without_notice(layout):
    return (
        Story(layout).tell("relay_room", state="closed").wait(60).tell("relay_room", state="open").wait(3600)
    )


def signal_off_under_notice(layout):
    told = Story(layout).at_rest().tell("notice", kind="disconnection", equipment="S-3")
    return told.wait(600).show("S-3", "G").wait(600)


def power_changeover_failed(layout):
    told = Story(layout)
    for state in ("on", "off"):
        for supply in layout.supplies or ("AT", "generator"):
            told.tell("power", supply=supply, state=state).wait(1)
    return told.wait(400)


#: Where the simulator cannot commit the fault at the page's station, or not with that station's equipment.
STORIES = {
    ("swr-451", "line_clear_overlap_occupied"): line_clear_overlap_occupied,
    ("bwm-d", "line_clear_overlap_occupied"): line_clear_overlap_occupied,
    ("swr-03", "aspect_out_of_sequence"): aspect_out_of_sequence,
    ("swr-03", "relay_room_key_not_entered"): relay_room_open_without_notice,
    ("swr-03", "relay_room_open_without_notice"): relay_room_open_without_notice,
    ("swr-03", "signal_off_under_notice"): signal_off_under_notice,
    ("swr-03", "power_changeover_failed"): power_changeover_failed,
}


@pytest.mark.parametrize("book", STATIONS)
def test_the_simulator_or_a_story_commits_each_fault_that_a_page_claims(book):
    """That the simulator's faults are found at these stations is for tests/simulator to show."""
    yards = [Yard(layout) for layout in STATIONS[book]]
    simulated = {it.rule for it in FAULTS.values() if any(it.choices(yard) for yard in yards)}
    named, _ = claims(book)

    assert len(named) > 10
    assert [code for code in named if code not in simulated and (book, code) not in STORIES] == []
    assert [code for code in named if not any(map(RULES[code].applies_to, STATIONS[book]))] == []


@pytest.mark.parametrize(("book", "code"), STORIES)
def test_a_story_raises_what_the_page_claims(book, code):
    assert STORIES[book, code](STATIONS[book][0]).findings(code)


@pytest.mark.parametrize("book", STATIONS)
def test_a_page_says_which_of_its_rules_rest_on_another_book(book):
    named, compared = claims(book)
    assert {it for it in named if not is_in_force(cite(RULES[it].clauses, STATIONS[book][0]))} == compared


@pytest.mark.parametrize(("minutes", "found"), [(None, False), (15, True)])
def test_a_train_is_overdue_at_udaipura_once_a_layout_gives_running_times(minutes, found):
    told = BlockStory(with_sections(UDPR, running_minutes=minutes)).line_clear(by="TKMG").depart(by="TKMG")
    assert told.wait(2400).subjects("train_overdue") == ["UDPR-TKMG"] * found


@pytest.mark.parametrize("track", BUNDLED["BRTG"].track)
def test_no_track_at_barithengarh_is_judged_failed(track):
    assert Story("BRTG").at_rest().occupy(track).wait(600).findings("track_failure") == []


def test_barithengarhs_power_is_not_judged_on_some_of_its_supplies():
    told = Story("BRTG").tell("power", supply="UP AT", state="on").wait(5)
    told.tell("power", supply="UP AT", state="off").wait(400)

    assert (told.subjects("power_supply_failed"), told.subjects("power_changeover_failed")) == (["UP AT"], [])
    assert "UP AT, DN AT, local" in told.not_judged("power_changeover_failed")[0].message
