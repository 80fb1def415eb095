"""Control tables and input maps, as people save them."""

import csv
import gzip
from pathlib import Path

import pytest

from railtwin.infra.readers.files import File
from railtwin.infra.readers.purpose import sort_files
from railtwin.projections.layouts.proposal import propose
from tests.readers.saved import as_csv, as_xls, as_xlsx

JUNCTION = Path(__file__).parents[2] / "examples" / "junction"
HINDI_DIGITS = str.maketrans("0123456789", "०१२३४५६७८९")


def each_cell(rows, change):
    return as_csv([[change(cell) for cell in row] for row in rows]).encode()


def with_column(header, rows, heading, text):
    return as_csv([[*header, heading], *([*row, text] for row in rows)])


SAVED = {
    "byte-order mark": lambda header, rows: as_csv([header, *rows]).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda header, rows: as_csv([header, *rows], delimiter="\t").encode("utf-16"),
    "semicolons": lambda header, rows: as_csv([header, *rows], delimiter=";").encode(),
    "Windows code page": lambda header, rows: with_column(header, rows, "Remarks", "café").encode("cp1252"),
    "Hindi text": lambda header, rows: with_column(header, rows, "टिप्पणी", "जाँच की गई").encode(),
    "Hindi digits": lambda header, rows: each_cell([header, *rows], lambda it: it.translate(HINDI_DIGITS)),
    "padded cells": lambda header, rows: each_cell([map(str.upper, header), *rows], " {} ".format),
    "columns reordered": lambda header, rows: as_csv([row[::-1] for row in (header, *rows)]).encode(),
    "printed in pages": lambda header, rows: as_csv(
        [["Northern division"], [], header, *rows[:4], ["Page 1"], [], header, *rows[4:], ["End of report"]]
    ).encode(),
    "every row twice": lambda header, rows: as_csv([header, *rows, *rows]).encode(),
    "XLSX": lambda header, rows: as_xlsx({"Cover": [["Northern division"]], "Table": [header, *rows]}),
    "XLS": lambda header, rows: as_xls([header, *rows]),
    "two sheets": lambda header, rows: as_xlsx({"One": [header, *rows[:4]], "Two": [header, *rows[4:]]}),
    "gzipped": lambda header, rows: gzip.compress(as_csv([header, *rows]).encode()),
}


@pytest.fixture
def layout_of(tmp_path):
    def read(content):
        (path := tmp_path / "saved").write_bytes(content)
        assert sort_files([File.at(path)], path.parent).evidence == []
        return propose(None, [path], "EXJN").layout.model_dump()

    return read


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("name", ["control-table/routes.csv", "control-table/sections.csv", "inputs.csv"])
def test_it_gives_the_same_layout_as_the_clean_file(layout_of, name, form):
    _title, header, *rows = csv.reader((JUNCTION / name).read_text(encoding="utf-8").splitlines())
    if name == "inputs.csv":
        rows.append(["1/2TPR", "track", "1/2T", "clear"])
    assert layout_of(SAVED[form](header, rows)) == layout_of(as_csv([header, *rows]).encode())


def test_a_table_that_has_been_through_a_data_frame_or_another_keyboard(layout_of):
    table = "Signal,Route,Normal,Reverse,Tracks\nS-1,A,{0},,1T {1} 01T\nS-1,B,,{0},1T 101T 02T\n"
    assert layout_of(table.format("101.0", "101\uff34").encode()) == layout_of(
        table.format(101, "101T").encode()
    )


def test_a_heading_of_three_rows_whose_merged_cells_were_saved_as_blanks(layout_of):
    route = "S-1,101,103,1T 101T,102,,102T\n"
    plain = "Signal,Normal,Reverse,Tracks,Overlap normal,Overlap reverse,Overlap tracks\n"
    tiered = "Signal,In route,,,In overlap,,\n,Points,,Track circuits,Points,,Track circuits\n,N,R,,N,R,\n"
    assert layout_of((tiered + route).encode()) == layout_of((plain + route).encode())
