"""Whatever is done to a file, only events, rejected rows and clear errors come out."""

import os
import random

import pytest

from railtwin.domain.errors import BadInputError
from tests.readers import test_archives_and_limits as archives
from tests.readers import test_events as events
from tests.readers import test_interlocking_log as interlocking
from tests.readers import test_saved_forms as exports

ROUNDS = int(os.environ.get("RAILTWIN_TEST_FUZZ_ROUNDS", "60"))
SEEDS = {
    "export": exports.SAVED["page headers"],
    "quoted export": exports.SAVED["line break in a cell"],
    "Excel's numbers": exports.SAVED["Excel's numbers apart"],
    "UTF-16": exports.SAVED["UTF-16"],
    "XLS": exports.SAVED["XLS dates"],
    "XLSX": exports.SAVED["XLSX dates"],
    "zip": archives.PACKED["gzip in a zip"],
    "JSONL": events.SAVED["no offset"],
    "JSON array": events.SAVED["an indented array"],
    "interlocking log": interlocking.LOG,
    "register": "Station: UDPR\nDate,Time,Train,Entry,Section,PN given,PN received\n"
    '10 Mar 26,0601,02189,line clear,BRRI,07,40\n,6:18 pm,",arrived,-do-,,\n',
}
SPLINTERS = [
    *(bytes([byte]) for byte in b'",;\t\n\r{}[]:-/.\\ 09\x00\xff'),
    *(text.encode() for text in ["९", "²", "İ", "9" * 30, "null", "1e999", "\\ud800", "+99:99", "24:00"]),
]


def damaged(content, chance):
    content = bytearray(content)
    for _ in range(chance.randint(1, 4)):
        start = chance.randrange(len(content) + 1)
        elsewhere = chance.randrange(len(content) + 1)
        piece = chance.choice([chance.choice(SPLINTERS), chance.randbytes(1), content[elsewhere:][:30], b""])
        content[start : start + chance.choice([0, len(piece), len(piece), 5])] = piece
    return bytes(content)


def is_clear(read_it):
    try:
        found = read_it()
    except BadInputError as error:
        return bool(error.cause and error.file)
    return all(number and cause for number, cause in found.rejected) and all(
        row.event.model_dump_json() for row in found.rows
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_damaged_file(reading, seed):
    chance = random.Random(seed)
    content = SEEDS[seed].encode() if isinstance(SEEDS[seed], str) else SEEDS[seed]
    for _ in range(ROUNDS):
        assert is_clear(lambda: reading(damaged(content, chance)))


def test_a_sound_workbook_with_a_damaged_sheet(reading):
    chance = random.Random(1)
    for _ in range(ROUNDS):
        assert is_clear(lambda: reading(archives.book_with(lambda xml: damaged(xml, chance))))
