"""A cell is understood whole, or its route is incomplete."""

import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railtwin.domain.layout.checks import inconsistencies
from railtwin.infra.readers.control_table import grammar
from tests.infra.test_control_table import EXAMPLE, HEADER, LOOP, read, saved


@pytest.fixture
def table(tmp_path):
    return lambda *sheets: read(*(saved(tmp_path / f"{n}.csv", rows) for n, rows in enumerate(sheets)))


def with_cell(row, column, text):
    rows = [HEADER, *map(list, LOOP)]
    rows[row + 1][HEADER.index(column)] = text
    return rows


def equipment(layout):
    return {name for kind in (layout.track, layout.point, layout.signal, layout.gate) for name in kind}


@pytest.mark.parametrize(
    ("cell", "names"),
    [
        ("5T. 21/23T.6AT.", "5T 21/23T 6AT"),
        ("L2 T1/T2/T3", "L2T1 L2T2 L2T3"),
        ("03AT/BT, 9T/9T1", "03AT 03BT 9T 9T1"),
        ("seg4 TDAB DMT N-12 AD", "seg4 TDAB DMT N-12 AD"),
        ("101, 102", "101 102"),
        ("101 AT/BT UMT", "101AT 101BT UMT"),
    ],
)
def test_lists_of_tracks(cell, names):
    assert grammar.tracks(cell) == names.split()


@pytest.mark.parametrize(
    ("cell", "lies"),
    [
        ("21N. 23R.", "21n 23r"),
        ("17.25.", "17n 25n"),
        ("202 A/B (R), (7)", "202A/Br 7r"),
        ("Pt. No. 101 reverse & 201/202-N", "101r 201/202n"),
    ],
)
def test_lists_of_points(cell, lies):
    assert [name + lie[0] for name, lie in grammar.points(cell)] == lies.split()


def test_a_lie_after_two_points_may_be_meant_for_both():
    with pytest.raises(grammar.UnreadableError, match="one point is reverse, or both"):
        grammar.points("101 & 102 R")


def test_a_table_with_more_tracks_than_a_layout_holds_is_refused(table):
    rows = [[f"S{row}", " ".join(f"{row}/{n}T" for n in range(1, 101))] for row in range(1, 52)]
    layout, report = table([["Signal", "Tracks"], *rows])
    assert layout is None
    assert report.faults[0].text == "is past the limit of 5,000 tracks"


def test_lists_of_routes():
    cell = "(3A SET TO M/L).3B/C. C-3A/B 7.9. SH4/5, S-1:A/B, 5A SET TO ORL"
    assert [" ".join(name).strip() for _, names in grammar.locked_routes(cell) for name in names] == [
        *("3A SET TO M/L", "3B", "3C", "C-3A", "C-3B", "7", "9"),
        *("SH4", "SH5", "S-1:A", "S-1:B", "5A SET TO ORL"),
    ]


@pytest.mark.parametrize("nothing", ["N.A.", "n/a", "_", "--", "Not applicable"])
def test_ways_of_writing_nothing(table, nothing):
    assert table(with_cell(0, "Points normal", nothing))[0] == table([HEADER, *LOOP])[0]


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        *(("Tracks", f"1T, 101T, {it}") for it in ("01T (see note 2)", "01T*", "01T²", "01T?", "01T [2]")),
        *(("Tracks", it) for it in ("1T to 01T", "1T - 01T", "1T ... 01T", "1T101T", "AS PER NOTE", "#REF!")),
        *(("Tracks", it) for it in ("1T, 101T or 01T", "1T 101T 01T SEE NOTE 2", "1T, 101R", "TBD")),
        *(("Points reverse", it) for it in ("103105", "101N", "101 if 102", "101*", "x", "101.11", "1-Feb")),
        *(("Tracks", f"1T 101T 01T {it}") for it in ("NEW", "TEMP", "S-5")),
        *(("Points reverse", it) for it in ("1.03E+05", "1,03,105")),
        ("Overlap", "102T, 102R when set"),
        ("Approach", "C1T (W 102R)"),
        ("Signal", "S-1*"),
        ("Signal", "S?"),
    ],
)
def test_an_unreadable_cell_is_named_and_adds_no_equipment(table, column, cell):
    layout, report = table(with_cell(0, column, cell))
    assert equipment(layout) <= equipment(table([HEADER, *LOOP])[0])
    assert [it.name for it in layout.routes if it.incomplete] == ["S-1:A"]
    (found,) = inconsistencies(layout)
    assert f"{column} {cell.replace('²', '*')!r} cannot be read" in found.why
    assert report.places["route", "S-1:A"].row == 2
    assert layout.conflicts["S-1:A"] == frozenset()


@given(st.integers(0, 3), st.sampled_from(HEADER[2:]), st.sampled_from("*?#†@=~^%$!"), st.data())
def test_a_stray_mark_anywhere_in_a_list_never_moves_a_signal(tmp_path_factory, row, column, mark, data):
    path = tmp_path_factory.getbasetemp() / "marked.csv"
    clean, _ = read(saved(path, [HEADER, *LOOP]))
    cell = LOOP[row][HEADER.index(column)] or "101"
    at = data.draw(st.integers(0, len(cell)))
    layout, _ = read(saved(path, with_cell(row, column, cell[:at] + mark + cell[at:])))
    assert [bool(it.incomplete) for it in layout.routes] == [number == row for number in range(4)]
    assert equipment(layout) <= equipment(clean)
    for signal in layout.signals:
        assert signal.rear in (None, clean.signal[signal.name].rear)
        assert signal.ahead in (None, clean.signal[signal.name].ahead)


def test_a_starter_is_not_placed_where_an_unreadable_route_may_join_it_unseen(table):
    rows = [[*row[:5], "", row[6]] for row in LOOP]
    rows[3][4] = "102T*, 3T"
    layout, _ = table([HEADER, *rows])
    assert (layout.signal["S-3"].ahead, layout.signal["S-5"].ahead) == (None, None)


@pytest.mark.parametrize(
    "below",
    [
        [
            ["SSE/Sig", "", "ASTE", "", "DSTE", "", "Sr.DSTE"],
            ["(A. Kumar)", "", "(B. Rao)", "", "(AMIT)", "", ""],
        ],
        [["JE", "", "SSE", "", "ADSTE", "", ""], ["12.03.2026", "", "12.03.2026", "", "12.03.2026", "", ""]],
        [["", "", "", "", "Checked by", "", "Approved by"], ["", "", "", "", "Sheet 1 of 2", "", ""]],
        [["Drawn", "", "", "", "Approved", "", ""], ["ALT-5", "", "", "", "Initial version", "", ""]],
    ],
)
def test_signatures_and_title_blocks_are_passed_over(table, below):
    layout, report = table([HEADER, *LOOP, *below])
    assert layout == table([HEADER, *LOOP])[0]
    assert all("passed over" in it.text for it in report.remarks)


def test_the_rest_of_a_list_on_a_row_of_its_own_is_no_footnote(table):
    layout, _ = table([HEADER, *LOOP, ["", "", "", "", "4T, 5T, 6T", "", ""]])
    assert layout.route["S-5:X"].tracks == ("102T", "3T", "4T", "5T", "6T")


def test_two_paths_to_one_place_are_both_kept_but_one_name_for_two_paths_is_doubted(table):
    paths = [["S-1", "S-3", "1N", "1T 2T 4T"], ["S-1", "S-3", "1R", "1T 3T 4T"]]
    layout, _ = table([["Signal", "Exit", "Points", "Tracks"], *paths])
    assert [(it.name, it.incomplete) for it in layout.routes] == [("S-1:S-3", ()), ("S-1:S-3 (2)", ())]
    layout, _ = table([["Signal", "Button", "Points", "Tracks"], *paths])
    assert [it.incomplete for it in layout.routes] == [("lines 2 and 3 give it different tracks or points",)]


def test_block_sections_that_name_their_tracks_alike_keep_them_apart(table):
    rows = [["S-7", "7T. BXT (AB-CD)"], ["S-8", "8T. BXT (AB-EF)"], ["S-9", "9T DXT(AB-GH)"]]
    layout, _ = table([["Signal", "Tracks"], *rows])
    assert [it.tracks[1] for it in layout.routes] == ["BXT (AB-CD)", "BXT (AB-EF)", "DXT"]


@pytest.mark.parametrize(
    ("heading", "cell", "length"),
    [
        *(
            ("Length (m)", cell, 1200)
            for cell in ("1200", "1,200", "1200 m", "1.2 km", "1200.0", "1200 Mtrs.")
        ),
        ("Length in km", "1.2", 1200),
        ("Length (ft)", "1000", 304.8),
        *(("Length", cell, None) for cell in ("1.200", "1,2", "0", "-5", "about 700", "700-720", "700?", "")),
        ("Length (chains)", "20", None),
    ],
)
def test_a_length_is_read_whole_or_not_at_all(table, heading, cell, length):
    layout, report = table([HEADER, *LOOP], [["Track", heading], ["01 t", cell]])
    assert {it.name: it.length_m for it in layout.tracks if it.length_m} == (
        {"01T": length} if length else {}
    )
    assert [it.place.row for it in report.inconsistencies] == ([2] if cell and not length else [])


def test_lengths_add_no_track_and_two_for_one_track_give_none(table):
    layout, report = table([HEADER, *LOOP], [["Track", "Length"], ["1T", "90"], ["1T", "95"], ["77T", "40"]])
    assert "77T" not in layout.track
    assert not any(it.length_m for it in layout.tracks)
    assert [it.text for it in (*report.inconsistencies, *report.remarks)] == [
        "track 1T has no length: it is given two different ones",
        "no route has these tracks: 77T",
    ]


def test_a_note_in_the_examples_table_leaves_its_signals_where_they_were(table):
    rows = list(csv.reader((EXAMPLE / "routes.csv").read_text("utf-8").splitlines()))
    clean, _ = table(rows)
    rows[2][7] += " (see note 2)"
    assert table(rows)[0].signals == clean.signals
