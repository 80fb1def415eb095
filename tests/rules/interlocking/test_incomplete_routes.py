"""A cell of the control table that cannot be read never leads to a finding."""

import csv

import pytest

from benchmarks.detection import Judge
from railtwin.domain.findings import Finding
from railtwin.domain.layout.directory import Directory
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.layouts.proposal import propose
from railtwin.simulator import Simulation
from tests.infra.test_control_table import EXAMPLE, saved
from tests.rules.interlocking.panel import Working
from tests.story import Story

WHY = "Approach 'C1T*' cannot be read"


def released_early(story):
    story.take_off("S-1:B").occupy("C1T").wait(9).log_route("S-1:B", "released").wait(0.5).show("S-1", "R")


def released_with_no_train(story):
    story.take_off("S-1:B").wait(30).show("S-1", "R").log_route("S-1:B", "released")


def point_moved(story):
    point, lie = next(iter(story.layout.route["S-1:B"].points.items()))
    story.set_route("S-1:B").wait(30).throw(point, "reverse" if lie == "normal" else "normal")


def crank_handle_out(story):
    key = story.layout.route["S-1:B"].crank_handles[0]
    story.tell("key", key=key, state="in").set_route("S-1:B").wait(30).tell("key", key=key, state="out")


@pytest.mark.parametrize(
    ("happen", "rule"),
    [
        (released_early, "route_released_early"),
        (released_with_no_train, "route_released_out_of_sequence"),
        (point_moved, "locked_point_moved"),
        (crank_handle_out, "crank_handle_out_under_route"),
    ],
)
def test_what_would_be_a_finding_is_listed_as_not_judged(happen, rule):
    whole = bundled_layouts()["UDPR"]
    unread = whole.changed(routes=[it.model_copy(update={"incomplete": (WHY,)}) for it in whole.routes])
    outcomes = []
    for story in (Working(whole), Working(unread)):
        happen(story)
        found = [it for it in story.wait(9).output() if isinstance(it, Finding) and it.rule == rule]
        outcomes += [(it.judged, WHY in it.message) for it in found]
    assert outcomes == [(True, False), (False, True)]


@pytest.mark.parametrize(
    ("tracks", "spads", "not_judged"), [("2T 3T 4T", [], 0), ("2T", ["S-3"], 0), ("2T 3T* 4T", [], 1)]
)
def test_a_shunt_is_not_accused_at_a_stop_signal_that_its_unread_route_may_pass(
    tmp_path, tracks, spads, not_judged
):
    rows = [["Signal", "Tracks", "Approach"], ["SH-1", tracks, "1T"], ["S-3", "3T 4T", "2T"]]
    story = Story(propose(None, [saved(tmp_path / "routes.csv", rows)], "X").layout).at_rest()
    story.occupy("1T").wait(60).show("SH-1", "off").wait(20).run("1T", "2T", "3T", "4T").wait(300)
    assert (story.subjects("spad"), len(story.not_judged("spad"))) == (spads, not_judged)


@pytest.fixture(scope="module")
def lawful_traffic():
    simulation, events = Simulation(propose(None, [EXAMPLE], "EXJN").layout, 1), []
    while simulation.movements < 10:
        events += simulation.lawful()
    return events


@pytest.mark.parametrize("column", ["Points normal", "Tracks", "Overlap"])
@pytest.mark.parametrize("first", [2, 3])
def test_lawful_trains_raise_nothing_when_every_other_row_is_marked(tmp_path, lawful_traffic, column, first):
    rows = list(csv.reader((EXAMPLE / "routes.csv").read_text("utf-8").splitlines()))
    index = rows[1].index(column)
    for row in rows[first::2]:
        row[index] = f"*{row[index]}"
    layout = propose(None, [saved(tmp_path / "routes.csv", rows), EXAMPLE / "sections.csv"], "EXJN").layout
    judge = Judge(Directory({"EXJN": layout}), "EXJN")
    assert sum(bool(it.incomplete) for it in layout.routes) >= 8
    assert [it.message for it in judge.findings(lawful_traffic) + judge.last_findings()] == []
