import gzip
import io
import zipfile

import pytest

from railtwin.domain.errors import BadInputError
from railtwin.infra.readers import limits
from tests.readers.saved import EXPORT, HEADER, RELAYS, ROWS, Reading, as_csv, as_xlsx

EARLY, LATE = as_csv([HEADER, *ROWS[:4]]), as_csv([HEADER, *ROWS[4:]])
BOOK = as_xlsx({"Log": [HEADER, *ROWS]})
SHEET = "xl/worksheets/sheet1.xml"


def zipped(members):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return saved.getvalue()


def book_with(change):
    with zipfile.ZipFile(io.BytesIO(BOOK)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    return zipped(parts | {SHEET: change(parts[SHEET])})


PACKED = {
    "gzip": gzip.compress(EXPORT.encode()),
    "zip, in natural order": zipped({"day10.csv": LATE, "day9.csv": EARLY}),
    "zip of a workbook": zipped({"logs/march.xlsx": BOOK}),
    "gzip in a zip": zipped({"a.csv.gz": gzip.compress(EXPORT.encode())}),
    "zip from a Mac": zipped({"a.csv": EXPORT, "__MACOSX/._a.csv": b"\0\5", ".DS_Store": b"\0"}),
    "a workbook that understates its size": book_with(lambda xml: xml.replace(b"A1:D7", b"A1:A1")),
}


@pytest.mark.parametrize("form", PACKED)
def test_gives_the_events_of_the_plain_file(reading, form):
    assert reading(PACKED[form]).relays == RELAYS


def test_a_folder_is_read_through_and_what_is_no_evidence_is_named(tmp_path):
    (tmp_path / "later").mkdir()
    (tmp_path / "early.csv").write_text(EARLY, "utf-8", newline="")
    (tmp_path / "later" / "late.csv.gz").write_bytes(gzip.compress(LATE.encode()))
    (tmp_path / "photo.png").write_bytes(bytes(range(256)))
    (tmp_path / "~$open.xlsx").write_bytes(b"lock")
    shown = []
    found = Reading(tmp_path, progress=lambda done, total: shown.append(done / total))
    assert found.relays == RELAYS
    assert [document.format for document in found.documents] == [
        "logger-export",
        "logger-export",
        "passed over",
    ]
    assert shown == sorted(shown)
    assert shown[-1] == 1


def test_a_member_that_should_be_evidence_and_is_not_understood_is_rejected(reading):
    ((_, cause),) = reading(zipped({"a.csv": EXPORT, "b.csv": "x,y,z\n1,2,3\n"})).rejected
    assert "the format is not known" in cause


def test_a_members_name_is_never_used_as_a_path(reading, tmp_path):
    escaped = tmp_path / "escaped.csv"
    assert reading(zipped({str(escaped): EXPORT})).relays == RELAYS
    assert not escaped.exists()


def test_an_empty_file_gives_nothing_and_says_so(reading):
    found = reading("\r\n")
    assert (found.events, found.remarks) == ([], "the file is empty")


def test_a_file_that_is_not_there_is_named(tmp_path):
    with pytest.raises(BadInputError, match=r"gone\.csv: No such file"):
        Reading(tmp_path / "gone.csv")


PAST_THE_ALLOWANCE = b" " * (limits.SMALL_UNPACKED + 1)
REFUSED = {
    "line 8: is longer than the limit of 1,048,576": lambda: EXPORT + "x" * (limits.LINE_LENGTH + 1),
    "no JSON object ends within the limit": lambda: '[{"at": "' + "x" * 3 * limits.LINE_LENGTH,
    "nested past the limit of 32": lambda: '{"a":' * 40 + "1" + "}" * 40,
    "JSON is nested past the limit": lambda: '{"a":' + "[" * 100_000,
    "archives are nested past": lambda: gzip.compress(gzip.compress(gzip.compress(PACKED["gzip"]))),
    "unpacks to more than the limit": lambda: gzip.compress(PAST_THE_ALLOWANCE),
    r"more than the limit \(8,192 MB": lambda: zipped({"a.csv": PAST_THE_ALLOWANCE}),
    r"more than the limit \(1,024 MB": lambda: book_with(lambda xml: xml + PAST_THE_ALLOWANCE),
    "limit of 20,000 files": lambda: zipped(dict.fromkeys(map(str, range(limits.ARCHIVE_MEMBERS + 1)), "")),
    "declares XML entities": lambda: book_with(lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml),
    "damaged or cut short": lambda: PACKED["gzip"][:-12],
    "the archive is damaged": lambda: BOOK[:-100],
    "cannot be read as a workbook": lambda: book_with(lambda xml: xml[:-200]),
    "neither text nor": lambda: bytes(range(256)) * 10,
    "holds no file in a format": lambda: zipped({"notes.txt": "Nothing to report."}),
    "is a web page or XML": lambda: "<html><body><table><tr><td>1TPR</td></tr></table>",
    "is an input map": lambda: "input,kind,name,up_means\n1TPR,track,1T,clear\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_is_refused_with_its_cause(reading, cause):
    with pytest.raises(BadInputError, match=cause):
        reading(REFUSED[cause]())
