import csv
import io
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from railtwin.domain.errors import BadInputError
from railtwin.domain.layout.checks import inconsistencies
from railtwin.infra.readers.control_table import build_layout, read_sheets
from railtwin.infra.readers.layout_reading import Report
from railtwin.infra.stations import bundled_layouts

EXAMPLE = Path(__file__).parents[2] / "examples" / "junction" / "control-table"
UDPR = bundled_layouts()["UDPR"]

HEADER = ["Signal", "Route", "Points normal", "Points reverse", "Tracks", "Overlap", "Approach"]
LOOP = [
    ["S-1", "A", "", "101", "1T, 101T, 01T", "102T, 102R", "C1T"],
    ["S-1", "B", "101", "", "1T, 101T, 02T", "102T, 102N", "C1T"],
    ["S-3", "X", "102", "", "102T, 3T", "", "02T"],
    ["S-5", "X", "", "102", "102T, 3T", "", "01T"],
]


def read(*paths):
    report = Report()
    return build_layout(read_sheets(paths, report), "X", str.upper, report), report


def saved(path, rows, encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    path.write_bytes(text.getvalue().encode(encoding))
    return path


@pytest.fixture
def table(tmp_path):
    return lambda rows, **how: read(saved(tmp_path / "table.csv", rows, **how))


@pytest.fixture
def clean(table):
    return table([HEADER, *LOOP])[0].model_dump()


def udaipura_rows():
    def lying(points, lie):
        return ", ".join(name for name in points if points[name] == lie)

    def overlap(it):
        return ", ".join([*it.tracks, *(name + lie[0].upper() for name, lie in it.points.items())])

    yield ["Signal", "Route", "Normal", "Reverse", "Overlap", "Isolation", "Tracks", "Crank handles"]
    for it in UDPR.routes:
        yield [
            *(it.signal, it.button, lying(it.points, "normal"), lying(it.points, "reverse")),
            *(" or ".join(map(overlap, it.overlaps)), lying(it.isolation, "normal")),
            *(", ".join(it.tracks), ", ".join(it.crank_handles)),
        ]


def test_udaipura_is_recovered_from_its_bare_table(table):
    layout, report = table(udaipura_rows())

    def placed(signals):
        return {(it.name, it.kind, it.direction, it.rear, it.ahead, it.under) for it in signals}

    assert (report.remarks, list(inconsistencies(layout))) == ([], [])
    assert placed(layout.signals) == placed(it for it in UDPR.signals if it.kind != "distant")
    assert [(it.name, it.exit) for it in layout.routes] == [(it.name, it.exit) for it in UDPR.routes]
    assert [it.tracks for it in layout.lines] == [it.tracks for it in UDPR.lines if it.kind != "siding"]
    assert {it.name: it.tracks for it in layout.points} == {it.name: it.tracks for it in UDPR.points}
    assert {(it.name, *sorted(it.points)) for it in layout.crank_handles} == {
        (it.name, *it.points) for it in UDPR.crank_handles
    }
    for link in layout.links:
        assert link.points.items() <= UDPR.topology.link(link.up_side, link.down_side).points.items()
    assert layout.topology.link("202T", "211T").points == {"201/202": "normal", "211/212": "reverse"}
    by_geometry_alone = UDPR.changed(routes=[it.model_copy(update={"conflicts": ()}) for it in UDPR.routes])
    assert layout.conflicts == by_geometry_alone.conflicts


def test_the_example_junction_has_its_branches_sections_and_converging_starters():
    layout, report = read(EXAMPLE)
    assert (layout.example, report.remarks, list(inconsistencies(layout))) == (True, [], [])
    assert layout.topology.next_tracks("105T", "down", {"105": "reverse"}) == ("9T",)
    assert layout.neighbours == ("EXE", "EXN", "EXW")
    assert [(layout.signal[it].rear, layout.signal[it].ahead) for it in ("S-3", "S-5")] == [
        ("02T", "103T"),
        ("01T", "103T"),
    ]
    assert layout.signal["CO-1"].under == "S-1"
    assert "S-10:A" in layout.conflicts["S-8:B"]
    assert not layout.route["S-7:EZ"].approach_locked


@pytest.mark.parametrize("ditto", ['"', "-do-", "DO", "”", "ditto", "Same as above", ""])
def test_ditto_marks_repeat_the_cell_above(table, clean, ditto):
    rows = [HEADER, LOOP[0], [ditto, *LOOP[1][1:-1], ditto], *LOOP[2:]]
    assert table(rows)[0].model_dump() == clean


@pytest.mark.parametrize(
    "tracks", ["1T 101T 01T", "1T;101T & 01T", "1T\n101T\n01T", "['1T', '101T', '01T']", "१T, 101 T and 01T."]
)
def test_a_list_in_a_cell_may_be_written_in_many_ways(table, clean, tracks):
    rows = [HEADER, [*LOOP[0][:4], tracks, *LOOP[0][5:]], *LOOP[1:]]
    assert table(rows)[0].model_dump() == clean


@pytest.mark.parametrize(
    "how", [{"encoding": "utf-16", "delimiter": "\t"}, {"encoding": "utf-8-sig", "delimiter": ";"}]
)
def test_a_table_as_people_save_it(table, clean, how):
    header = [f" {heading.upper()} " for heading in HEADER]
    nil = [[cell or "Nil" for cell in row] for row in LOOP]
    rows = [
        ["Table of control for the station"],
        [],
        header,
        ["DOWN SIGNALS"],
        *nil[:2],
        [],
        header,
        *nil[2:],
        ["Page 1"],
    ]
    assert table(rows, **how)[0].model_dump() == clean


def test_one_column_of_points_with_their_lies_and_other_spellings(table, clean):
    rows = [
        ["Track circuits", "Signal No.", "Route button", "Points", "Overlap", "Approach track"],
        ["1T, 101T, 01T", "S-1(i)", "A", "(101)", "102T 102 R", "C1T (120 sec)"],
        ["1t, 101T", "s1 (ii)", "B", "101N", "102T 102(N)", "C1T"],
        ["02T", "", "", "", "", ""],
        ["102T, 3T", "S-3", "X", "102", "-", "02T"],
        ["102T, 3T", "S-5", "X", "102R", "-", "01T"],
    ]
    assert table(rows)[0].model_dump() == clean


def test_a_workbook_with_merged_cells_and_a_sheet_of_sections(tmp_path, clean):
    book = Workbook()
    for row in [["Signal", "Route", "Points", None, *HEADER[4:]], [None, None, "Normal", "Reverse"], *LOOP]:
        book.active.append([int(cell) if cell and cell.isdigit() else cell or None for cell in row])
    for cells in ("C1:D1", "A1:A2", "A3:A4", "G3:G4"):
        book.active.merge_cells(cells)
    sections = book.create_sheet("Block")
    sections.append(["Neighbour", "Line", "Last stop signal", "First stop signal", "Their last stop signal"])
    sections.append(["west", "Double", "S-2", "S-1", "S-13"])
    book.save(tmp_path / "table.xlsx")
    layout, _ = read(tmp_path / "table.xlsx")
    assert layout.model_dump()["routes"] == clean["routes"]
    assert [
        (it.name, it.ends[0].last_stop_signal, it.ends[1].first_stop_signal) for it in layout.sections
    ] == [
        ("X-WEST", "S-2", None),
        ("WEST-X", "S-13", "S-1"),
    ]


def test_a_row_of_overlap_alone_is_an_alternative(table):
    layout, _ = table([HEADER, LOOP[0], ["", "", "", "", "", "102N", ""], *LOOP[1:]])
    assert [it.points for it in layout.route["S-1:A"].overlaps] == [{"102": "reverse"}, {"102": "normal"}]


def test_tracks_that_run_on_past_the_exit_signal_are_its_overlap(table):
    layout, _ = table([["Signal", "Exit", "Tracks"], ["S-1", "S-3", "1T 2T 3T"], ["S-3", "", "3T 4T"]])
    assert (layout.routes[0].tracks, layout.routes[0].overlaps[0].tracks) == (("1T", "2T"), ("3T",))
    assert (layout.signal["S-3"].rear, layout.signal["S-3"].ahead) == ("2T", "3T")


def test_a_sheet_of_signals_overrides_what_is_inferred(tmp_path):
    signals = [
        ["Signal", "Kind", "Direction", "Repeats"],
        ["S-1", "", "Up", ""],
        ["A1", "Distant", "Up", "S-1"],
    ]
    layout, _ = read(saved(tmp_path / "a.csv", [HEADER, *LOOP]), saved(tmp_path / "b.csv", signals))
    assert {it.direction for it in layout.signals} == {"up"}
    assert layout.signal["A1"].repeats == "S-1"


def test_a_signal_is_not_placed_where_a_list_of_tracks_leaves_doubt(table):
    rows = [
        ["S-1", "S-3", "1T 2T"],
        ["S-1", "S-5", "1T 7T"],
        ["S-3", "", "4T 5T"],
        ["S-5", "", "8T"],
        ["S-6", "", "9T 8T 7T"],
    ]
    layout, _ = table([["Signal", "Exit", "Tracks"], *rows])
    assert (layout.signal["S-3"].rear, layout.signal["S-3"].ahead) == (None, None)
    assert (layout.signal["S-5"].rear, layout.signal["S-5"].ahead) == ("7T", "8T")


def test_a_starter_on_a_line_that_no_route_enters_is_not_put_on_the_main_line(table):
    layout, _ = table([HEADER, *LOOP[1:3], ["S-7", "X", "", "102", "102T, 3T", "", ""]])
    assert (layout.signal["S-3"].rear, layout.signal["S-3"].ahead) == ("02T", "102T")
    assert (layout.signal["S-7"].rear, layout.signal["S-7"].ahead) == (None, None)


def test_on_a_double_line_the_starters_lead_to_the_one_last_stop_signal(tmp_path):
    routes = saved(tmp_path / "a.csv", [HEADER, *LOOP, ["S-7", "Z", "", "", "7T", "", ""]])
    ends = [
        ["Neighbour", "Line", "Last stop signal", "First stop signal"],
        ["W", "double", "", "S-1"],
        ["E", "double", "S-7", ""],
    ]
    layout, _ = read(routes, saved(tmp_path / "b.csv", ends))
    assert [it.name for it in layout.sections] == ["W-X", "X-E"]
    assert (layout.route["S-5:X"].exit, layout.signal["S-7"].rear) == ("S-7", "3T")


def test_a_direction_that_nothing_shows_is_remarked_on(table):
    _, report = table([HEADER, *LOOP, ["S-2", "A", "", "", "8T, 9T", "", ""]])
    assert [(it.place.row, it.text) for it in report.remarks] == [
        (6, "nothing shows which way S-2 faces; it is taken as Down")
    ]


def test_the_tables_own_conflicts_are_compared_both_ways(table):
    locks = ["S-3:X", "S-3:X", "", ""]
    rows = [[*row, lock] for row, lock in zip(LOOP, locks, strict=True)]
    layout, report = table(
        [[*HEADER, "Locks"], *rows, ["S-2", "B", "102", "", "3T, 102T, 02T", "", "", "S-3"]]
    )
    assert "S-1:B" in layout.conflicts["S-3:X"]
    assert [(note.place.row, note.text.split(",")[0]) for note in report.remarks] == [
        (3, "route S-1:B locks S-3:X"),
        (3, "route S-1:B also conflicts with S-2:B"),
        (6, "route S-2:B also conflicts with S-1:B"),
    ]


def test_a_track_left_out_of_one_row_is_named_with_both_rows(table):
    layout, report = table([HEADER, *LOOP, ["CO-1", "B", "101", "", "1T, 02T", "", "C1T"]])
    assert [(it.place.row, it.text) for it in report.remarks] == [
        (6, "1T and 02T are listed together, but line 3 has 101T between them")
    ]
    assert layout.topology.link("1T", "02T").doubtful


def test_bad_cells_leave_their_routes_incomplete_and_a_track_may_be_passed_twice(table):
    bad = [
        ["S-7", "A", "101", "101", "1T", "", ""],
        ["S-8", "A", "", "", "1T, 2T, 1T", "", ""],
        ["S-9", "A", "02-Jan", "", "1T", "", ""],
    ]
    layout, _ = table([HEADER, *LOOP, *bad])
    causes = {"S-7:A": "both normal and reverse", "S-9:A": "a date that a spreadsheet made"}
    assert [it.name for it in layout.routes if it.incomplete] == [*causes]
    assert all(cause in layout.route[name].incomplete[0] for name, cause in causes.items())
    assert layout.route["S-8:A"].tracks == ("1T", "2T", "1T")


def test_a_table_past_the_limit_is_refused(table):
    with pytest.raises(BadInputError, match="limit of 3,000 rows"):
        table([HEADER, *[LOOP[0]] * 3001])


WORDS = [
    "S-1",
    "S-2",
    "CO-1",
    "1T",
    "2T",
    "3T",
    "101",
    "101R",
    "(",
    "or",
    '"',
    "Up",
    "home",
    "A",
    "/",
    "RA1A(M)",
    "1",
]
CELLS = st.lists(st.sampled_from(WORDS), max_size=3, unique=True).map(" ".join)


@given(st.lists(st.lists(CELLS, min_size=9, max_size=9), max_size=5))
def test_any_table_gives_a_layout_or_faults_with_rows(tmp_path_factory, rows):
    layout, report = read(
        saved(tmp_path_factory.getbasetemp() / "any.csv", [[*HEADER, "Exit", "Locks"], *rows])
    )
    assert (layout is None) == bool(report.faults)
    assert all(note.place.row for note in report.faults)


def test_derbys_names_are_those_of_its_input_map(shared):
    layout, _ = read(shared / "real" / "DY-route-tracks.csv")
    with (shared / "real" / "DY.inputs.csv").open(encoding="utf-8") as file:
        mapped = {row["name"] for row in csv.DictReader(file)}
    assert layout.route.keys() <= mapped
    assert layout.route["RDC5063A(M)"].signal == "SDC5063"
    assert layout.signal[layout.route["RDC5076A(C)"].signal].under == "SDC5076"
    assert (layout.signal["SDC5063"].rear, layout.signal["SDC5063"].ahead) == ("TNGU", "TNGW")
    assert layout.signal["SDC5063"].direction != layout.signal["SDC5076"].direction
