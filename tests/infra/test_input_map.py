"""Input maps, as people save them."""

from datetime import time, timedelta

import pytest

from railtwin.domain.contacts.survey import StationSurvey
from railtwin.domain.errors import BadInputError
from railtwin.infra.readers.input_map import looks_like_input_map, read_input_map

HEADER = "input,kind,name,up_means\n"
CLEAN = f"{HEADER}1/2TPR,track,1/2T,clear\nS1HECR,signal,S-1,Y\n04:1,route,R1,set\n33:0,route,R2,set\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (path := tmp_path / "map.csv").write_bytes(text.encode(encoding))
        return path

    return save


def test_a_map_that_has_been_through_a_spreadsheet_reads_as_the_clean_one(saved):
    clean = read_input_map(saved(CLEAN))
    messy = (
        "Inputs of the new cabin\r\n\r\n Name ;KIND;Up means;Input;Remarks\r\n1/2T;Track;CLEAR;1/2TPR;\r\n"
        "S-1;signal;y;S1HECR;checked\r\nR1;route;set;4:01 AM;\r\nR2;route;set;33:00:00;\r\n"
        "R1;route;set;0x04:1;\r\n"
    )
    assert [item.input for item in clean] == ["1/2TPR", "S1HECR", "04:1", "33:0"]
    assert looks_like_input_map(saved(messy, "utf-16"))
    assert read_input_map(saved(messy, "utf-16")) == clean


def test_a_workbook_whose_bits_became_times_reads_as_the_clean_map(saved, tmp_path):
    from openpyxl import Workbook

    book, as_times = Workbook(), {"04:1": time(4, 1), "33:0": timedelta(hours=33)}
    for line in CLEAN.splitlines():
        book.active.append([as_times.get(cell, cell) for cell in line.split(",")])
    book.save(tmp_path / "map.xlsx")
    assert read_input_map(tmp_path / "map.xlsx") == read_input_map(saved(CLEAN))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("X,lamp,S-1,Y", "kind is one of track, "),
        ("X,track,1T,up", "up_means for a track is one of clear, occupied, not 'up'"),
        ("X,track,,clear", "name is blank"),
        ("4A:8,track,1T,clear", "4A:8 is no bit"),
        ("s1_hecr,signal,S-1,G", "s1_hecr has another meaning on line 3"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(saved, row, cause):
    with pytest.raises(BadInputError, match=f"map.csv, line 6: {cause}"):
        read_input_map(saved(f"{CLEAN}{row}\n"))


def test_a_control_table_is_no_input_map(saved):
    assert not looks_like_input_map(saved("signal,route,tracks\nS-1,A,1T\n"))


def test_a_draft_map_loads_as_it_is(saved):
    draft = StationSurvey("NEW", not_understood=["=1+1", "A,B"], unmapped_bits=["04:1"]).draft_map()
    assert [item.input for item in read_input_map(saved(draft))] == ["=1+1", "A,B", "04:1"]


@pytest.mark.parametrize(("area", "count"), [("DY", 672), ("Q1", 903)])
def test_the_real_maps_load_whole(shared, area, count):
    assert len(read_input_map(shared / "real" / f"{area}.inputs.csv")) == count
