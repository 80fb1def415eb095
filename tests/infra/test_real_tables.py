"""Railways' own control tables, against the conflicts that they list."""

import json

import pytest

from railtwin.dashboards.yard.geometry.plan import Plan
from railtwin.projections.layouts.conflicts import listed_conflicts
from railtwin.projections.layouts.proposal import propose


@pytest.fixture
def layout_of(shared):
    return lambda name: propose(None, [shared / "real" / "tables" / name], "X").layout


@pytest.fixture
def key_of(shared):
    folder = shared / "real" / "tables"
    return lambda name: set(map(frozenset, json.loads((folder / f"{name}.conflicts.json").read_bytes())))


def pairs(layout, flag):
    return {frozenset(it["written"]) for it in listed_conflicts(layout) if it[flag]}


def test_jaratis_locks_are_read_exactly_and_nine_in_ten_are_derived(layout_of, key_of):
    layout, key = layout_of("jarati.rcc.csv"), key_of("jarati")
    assert pairs(layout, "listed") == key
    assert pairs(layout, "derived") <= key
    assert len(pairs(layout, "derived")) >= 0.9 * len(key)


def test_jaratis_rows_become_routes_with_their_overlaps(layout_of):
    layout = layout_of("jarati.rcc.csv")
    assert (len(layout.table_rows), len(layout.routes), len(layout.route["S-1:1A"].overlaps)) == (30, 26, 2)
    assert [it.signal for it in layout.routes if it.incomplete] == ["SH3", "SH15", "SH17"]
    assert layout.route["C2A"].tracks == layout.route["S-2:2A"].tracks
    assert [layout.signal[it].direction for it in ("SH4", "SH6", "SH15", "SH17")] == [
        "up",
        "up",
        "down",
        "down",
    ]
    # A reception and a departure ahead of it conflict with one overlap only, so they may be set together.
    assert "S11:11" not in layout.conflicts["S-1:1A"]
    assert "C1A" not in layout.conflicts["S-1:1A"]
    assert "S-26:26" in layout.conflicts["S-1:1C"]


def test_every_conflict_of_the_model_railways_ring_is_derived(layout_of, key_of):
    assert pairs(layout_of("swtbahn-lite.csv"), "derived") == key_of("swtbahn-lite")


def test_marpalli_has_its_routes_and_nothing_from_its_other_columns_or_tables(layout_of):
    layout = layout_of("marpalli.xls")
    assert (len(layout.routes), len(layout.signals), set(layout.point)) == (16, 12, {"7", "13"})
    assert not any(it.incomplete for it in layout.routes)
    assert {it.name for it in layout.tracks if it.circuited} == {"OMT", "1LT"}
    assert (layout.signal["S1D"].repeats, layout.signal["S1A"].under) == ("S1", "S1")
    assert [(it.exit, it.points) for it in layout.routes_from["S1"]] == [
        ("S3", {"7": "normal"}),
        ("S5", {"7": "reverse"}),
    ]


def test_jaratis_lines_are_named_by_their_tracks_and_its_siding_signal_is_drawn_off_the_main_line(layout_of):
    layout = layout_of("jarati.rcc.csv")
    assert [it.name for it in layout.lines] == ["Line L1", "Line L2", "Line L3", "Line L4"]
    posts = {post.signals[0].name: post.piece.name for post in Plan(layout).posts}
    assert posts["SH6"] == "36/38T"
