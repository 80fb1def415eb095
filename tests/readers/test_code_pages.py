"""Names in a code page that cannot be told are never misread, by any reader."""

import pytest

from railtwin.domain.errors import BadInputError, RailtwinError
from railtwin.infra.readers.input_map import read_input_map
from railtwin.infra.readers.layout_reading import Report
from railtwin.projections.layouts.proposal import propose

CAUSE = "is in a code page that cannot be told"
NAMES = pytest.mark.parametrize(
    ("name", "page"),
    [
        ("上行正线", "gbk"),
        ("1道", "gbk"),
        ("表ポイント", "cp932"),  # Its bytes include a backslash and a bar.
        ("상행 본선", "cp949"),
        ("月台", "cp950"),
        ("1П", "cp1251"),
        ("Κύρια γραμμή", "cp1253"),
    ],
)
EVIDENCE = {
    "table": "Station,Relay,Status,Time\nUDPR,{},UP,10/03/2026 06:00:00\n",
    "bars": "Station|Relay|Status|Time\nUDPR|{}|UP|10/03/2026 06:00:00\n",
    "JSON": '\n{{"at":"2026-03-10T06:00","source":"L","station":"UDPR",'
    '"type":"relay","relay":"{}","state":"up"}}',
}
OF_A_STATION = {
    "map.csv": "input,kind,name,up_means\n{},track,1T,clear\n",
    "routes.csv": "Signal,Route,Normal,Reverse,Tracks\nS-1,{},101,,1T\n",
    "layout.toml": 'code = "X"\nname = "{}"\n',
}


@NAMES
@pytest.mark.parametrize("form", EVIDENCE)
def test_evidence_is_rejected_until_its_code_page_is_named(reading, form, name, page):
    content = EVIDENCE[form].format(name).encode(page)
    [(line, cause)] = reading(content).rejected

    assert line == 2 and CAUSE in cause
    assert reading(content, encoding=page).events[0].relay == name


@NAMES
@pytest.mark.parametrize("file", OF_A_STATION)
def test_a_file_that_describes_a_station_is_refused_with_its_line(tmp_path, file, name, page):
    (path := tmp_path / file).write_bytes(OF_A_STATION[file].format(name).encode(page))
    try:
        faults = " ".join(map(str, propose(None, [path], "X").report.faults))
    except RailtwinError as error:
        faults = str(error)

    assert CAUSE in faults and "2" in faults.partition(file)[2][:10]


@NAMES
def test_titles_and_columns_that_are_not_read_do_no_harm(tmp_path, name, page):
    (path := tmp_path / "map.csv").write_bytes(
        f"{name}\ninput,kind,name,up_means,Remarks\n1TPR,track,1T,clear,{name}\n".encode(page)
    )
    report = Report()

    assert [(it.input, it.name) for it in read_input_map(path, report)] == [("1TPR", "1T")]
    assert "code page" in str(report.remarks)


def test_another_script_far_down_a_western_file_is_noticed(tmp_path):
    rows = "input,kind,name,up_means\n" + f"Réseau,other,{'x' * 100},\n" * 1500
    (path := tmp_path / "map.csv").write_bytes(rows.encode("cp1252") + "上行,track,1T,clear\n".encode("gbk"))

    with pytest.raises(BadInputError, match=f"1502.*{CAUSE}"):
        read_input_map(path)


def test_a_layout_file_with_damaged_bytes_is_refused(tmp_path):
    (path := tmp_path / "layout.toml").write_bytes('code = "X"\nname = "उदयपुरा'.encode()[:-1] + b'"\n')

    with pytest.raises(BadInputError, match="bytes that are not text"):
        propose(None, [path], "X")
