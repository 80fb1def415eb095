from itertools import combinations, pairwise
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railtwin.dashboards.yard.geometry import draw_yard
from railtwin.dashboards.yard.geometry.shapes import XY, Box
from railtwin.domain.layout.station import Layout
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.layouts.proposal import propose

UDPR = bundled_layouts()["UDPR"]
JUNCTION = propose(
    None, [Path(__file__).parents[2] / "examples" / "junction" / "control-table"], "EXJN"
).layout
NO_TRACK_CIRCUITS = Layout(
    code="X",
    lines=[{"name": "Loop", "kind": "loop"}, {"name": "Main", "kind": "main"}],
    points=[{"name": "1"}, {"name": "2"}],
    signals=[
        {"name": "DN HOME", "kind": "home", "direction": "down"},
        {"name": "UP HOME", "kind": "home", "direction": "up"},
        {"name": "DN OUTER", "kind": "distant", "direction": "down", "repeats": "DN HOME"},
    ],
    routes=[
        {"name": f"{signal}:{line}", "signal": signal, "line": line, "points": {point: lie}}
        for signal, point in [("DN HOME", "1"), ("UP HOME", "2")]
        for line, lie in [("Loop", "reverse"), ("Main", "normal")]
    ],
)


def body(drawing, track):
    return next(shape.strokes[0].path for shape in drawing.tracks if shape.name == track)


def along(path):
    for start, end in pairwise(path):
        steps = int(abs(end.x - start.x) + abs(end.y - start.y)) // 8 + 1
        for step in range(steps + 1):
            yield XY(start.x + (end.x - start.x) * step / steps, start.y + (end.y - start.y) * step / steps)


def is_inside(place, box):
    return box.left <= place.x <= box.right and box.top <= place.y <= box.bottom


def hidden(drawing):
    """Pairs of tracks of which one runs along the other for some way."""
    rails = [
        (it.name, *ends) for it in drawing.tracks for stroke in it.strokes for ends in pairwise(stroke.path)
    ]
    for (name, a, b), (other, c, d) in combinations(rails, 2):
        shared = min(max(a.x, b.x), max(c.x, d.x)) - max(min(a.x, b.x), min(c.x, d.x))
        apart = (abs(a.y + (b.y - a.y) * (it.x - a.x) / (b.x - a.x) - it.y) for it in (c, d))
        if name != other and shared > 1 and max(apart) < 1:
            yield name, other


def assert_well_drawn(layout):
    drawing = draw_yard(layout)
    for kind in ("tracks", "points", "signals", "gates", "sections"):
        names = sorted(item.name for item in getattr(layout, kind))
        assert sorted(shape.name for shape in getattr(drawing, kind)) == names
        labelled = sorted(it.name for it in getattr(layout, kind) if getattr(it, "circuited", True))
        assert sorted(label.subject for label in drawing.labels if label.kind == kind[:-1]) == labelled
    assert all(point.normal and point.reverse for point in drawing.points)
    boxes = [*(label.box for label in drawing.labels), *(signal.head for signal in drawing.signals)]
    assert [pair for pair in combinations(boxes, 2) if Box.overlaps(*pair)] == []
    assert all(is_inside(XY(*corner), drawing.frame) for box in boxes for corner in (box[:2], box[2:]))
    rails = [place for shape in drawing.tracks for stroke in shape.strokes for place in along(stroke.path)]
    assert [it.text for it in drawing.labels if any(is_inside(place, it.box) for place in rails)] == []
    for (left, right), (start, end) in combinations((shape.strokes[0].path for shape in drawing.tracks), 2):
        assert left.y != start.y or right.x < start.x or end.x < left.x
    assert list(hidden(drawing)) == []
    return drawing


@pytest.mark.parametrize(
    "layout", [*bundled_layouts().values(), JUNCTION, NO_TRACK_CIRCUITS], ids=lambda it: it.code
)
def test_everything_is_drawn_and_nothing_overlaps(layout):
    assert_well_drawn(layout)


@pytest.mark.parametrize(
    "table",
    ["DY-route-tracks.csv", "tables/jarati.rcc.csv", "tables/marpalli.xls", "tables/swtbahn-lite.csv"],
)
def test_real_stations_are_drawn_from_their_tables(shared, table):
    assert_well_drawn(propose(None, [shared / "real" / table], "X").layout)


def test_a_joint_that_skips_tracks_of_its_own_line_goes_round_them():
    line = [{"up_side": up, "down_side": down} for up, down in ("AB", "BC", "CD")]
    skipping = {"up_side": "A", "down_side": "D", "points": {"P": "reverse"}}
    tracks = [{"name": name} for name in "ABCD"]
    drawing = assert_well_drawn(
        Layout(code="X", tracks=tracks, points=[{"name": "P"}], links=[*line, skipping])
    )
    assert len({body(drawing, name)[0].y for name in "ABCD"}) == 1


def test_udaipuras_main_line_is_straight_and_its_lines_lie_in_order_side_by_side():
    drawing = draw_yard(UDPR)
    main = [body(drawing, it) for route in ("S-1:B", "S-17:DX") for it in UDPR.route[route].tracks]
    assert {place.y for path in main for place in path} == {0}
    assert main == sorted(main)
    berths = [body(drawing, f"0{line}BT")[0] for line in range(1, 6)]
    assert len({place.x for place in berths}) == 1
    assert all(upper.y < lower.y for upper, lower in pairwise(berths))


def test_the_two_halves_of_every_joint_meet():
    drawing = draw_yard(UDPR)
    ends = {(shape.name, it.towards): it.path[-1] for shape in drawing.tracks for it in shape.strokes}
    assert all(ends[it.up_side, it.down_side] == ends[it.down_side, it.up_side] for it in UDPR.links)


def test_a_signal_stands_short_of_its_joint_on_its_trains_left():
    drawing = draw_yard(UDPR)
    down, up = (next(it for it in drawing.signals if it.name == name) for name in ("S-17", "S-16"))
    assert (down.facing, down.head.right < body(drawing, "290T")[0].x, down.head.bottom < 0) == (
        1,
        True,
        True,
    )
    assert (up.facing, up.head.left > body(drawing, "212T")[1].x, up.head.top > 0) == (-1, True, True)


def test_a_crossovers_reverse_legs_slope_and_its_normal_legs_do_not():
    point = next(it for it in draw_yard(UDPR).points if it.name == "211/212")
    assert [toe.y == tip.y for toe, tip in point.normal] == [True, True]
    assert [toe.y == tip.y for toe, tip in point.reverse] == [False, False]


def test_a_gate_on_a_double_line_crosses_both_lines():
    drawing = draw_yard(bundled_layouts()["BRTG"])
    levels = {body(drawing, track)[0].y for track in ("2T", "3T")}
    assert len(levels) == 2
    assert all(gate.road.top < min(levels) and max(levels) < gate.road.bottom for gate in drawing.gates)


def test_hints_choose_the_rows():
    above = assert_well_drawn(JUNCTION.changed(drawing={"rows": {"01T": -1, "9T": 2}}))
    below = assert_well_drawn(JUNCTION.changed(drawing={"rows": {"01T": 1}}))
    row = body(below, "01T")[0].y
    assert (body(above, "01T")[0].y, body(above, "9T")[0].y) == (-row, 2 * row)
    assert row > 0


def test_a_station_with_no_equipment_has_an_empty_drawing():
    assert draw_yard(Layout(code="X")).frame == Box(0, 0, 0, 0)


TRACKS = st.sampled_from([f"{number}T" for number in range(7)])
LIES = st.dictionaries(st.sampled_from("PQ"), st.sampled_from(["normal", "reverse"]))
SIGNALS = st.tuples(st.sampled_from(["up", "down", None]), st.none() | TRACKS, st.none() | TRACKS)


@given(st.dictionaries(st.tuples(TRACKS, TRACKS), LIES, max_size=10), st.lists(SIGNALS, max_size=4))
def test_any_tangle_of_tracks_can_be_drawn(links, signals):
    ends = [{"station": "X", "last_stop_signal": "S0", "first_stop_signal": "S1"}, {"station": "Y"}]
    assert_well_drawn(
        Layout(
            code="X",
            tracks=[{"name": f"{number}T"} for number in range(7)],
            points=[{"name": "P", "tracks": ["1T"]}, {"name": "Q"}],
            links=[{"up_side": up, "down_side": down, "points": lies} for (up, down), lies in links.items()],
            signals=[
                {"name": f"S{number}", "kind": "stop", "direction": direction, "rear": rear, "ahead": ahead}
                for number, (direction, rear, ahead) in enumerate(signals)
            ],
            sections=[{"name": "X-Y", "ends": ends}],
            gates=[{"name": "LC-1", "sections": ["X-Y"]}, {"name": "LC-2"}],
        )
    )
