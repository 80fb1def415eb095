"""How large an input may be. Each limit lies well above real use; docs/files.md states them."""

MEGABYTE = 1024 * 1024

#: Characters in one line, or in one object of a JSON array.
LINE_LENGTH = MEGABYTE
#: Characters in a cell that is read.
CELL_LENGTH = 10_000
#: Lines in one quoted cell.
CELL_LINES = 200
#: Arrays and objects inside one another.
JSON_NESTING = 32
#: Rows above a table's header.
TITLE_ROWS = 100

#: Characters in a profile's pattern.
PATTERN_LENGTH = 2_000
#: Seconds that a pattern may spend on a file, and for each of its lines. A sound one takes microseconds.
PATTERN_SECONDS = 2.0
PATTERN_SECONDS_A_LINE = 0.0005

#: Archives inside one another.
ARCHIVE_NESTING = 3
ARCHIVE_MEMBERS = 20_000
#: Bytes that one archive unpacks to, with every archive inside it.
ARCHIVE_SIZE = 8192 * MEGABYTE
WORKBOOK_SIZE = 1024 * MEGABYTE
#: Bytes of a workbook's shared text and styles, which are held in memory.
WORKBOOK_PART_SIZE = 128 * MEGABYTE
#: Logs pack about 20 to 1. Past `SMALL_UNPACKED`, more than this to 1 is refused without unpacking the rest.
PACKING_RATIO = 200
SMALL_UNPACKED = 16 * MEGABYTE

SHEET_ROWS = 1_048_576
SHEET_COLUMNS = 1_024

#: Distinct rows, times apart, that are remembered: twice the contacts of the largest logger, up and down.
SAYINGS = 16_384

#: A time outside these years is a mistyped one.
YEARS = range(1980, 2100)


def unpacked_allowance(packed: int, most: int) -> int:
    return min(most, max(SMALL_UNPACKED, packed * PACKING_RATIO))


def past_unpacked_limit(most: int) -> str:
    return f"unpacks to more than the limit ({most // MEGABYTE:,} MB, or {PACKING_RATIO} times its own size)"
