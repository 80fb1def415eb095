"""What people write for the same as above, and for nothing; and what spreadsheets do to cells."""

import re

from railtwin.domain.events.train_registers import NO_NUMBER
from railtwin.infra.readers.validation import quoted

_DITTO = re.compile(
    r"""[-–—_(.\s]*(["”“„〃″\u2032]+|''|’’|,,|do|ditto|same|(same )?as above|तदैव|वही)[-–—_).\s]*""",
    re.IGNORECASE,
)
_NOTHING = re.compile(
    r"[-–—_.?\s]+|(n[/. ]{0,2}a|nil|null|none|not (given|known|available|applicable))\.?|#n/a", re.IGNORECASE
)
_AS_EXCEL_SHOWS_TEXT = re.compile(r"""^="(.*)"$|^'(?=\d)""")
_SPREADSHEET_ERROR = re.compile(r"#(REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|N/A|#+)")
_PRIVATE_NUMBER = re.compile(
    r"(?:(?:PN|P\.N|No)[ .:-]{0,2})?((?:[A-Z]{1,3}[ .-]{0,2})?\d{1,10})", re.IGNORECASE
)
_LONGEST_MARK = 40


def is_ditto(cell: str) -> bool:
    return len(cell) < _LONGEST_MARK and _DITTO.fullmatch(cell) is not None


def is_nothing(cell: str) -> bool:
    return len(cell) < _LONGEST_MARK and _NOTHING.fullmatch(cell) is not None


def as_typed(cell: str) -> str:
    """Without what keeps a spreadsheet from taking it for a quantity."""
    return _AS_EXCEL_SHOWS_TEXT.sub(r"\1", cell) if cell.startswith(("=", "'")) else cell


def check_no_error(cell: str) -> None:
    if _SPREADSHEET_ERROR.fullmatch(cell):
        raise ValueError(f"{quoted(cell)} is a spreadsheet's error; type the cell again")


def whole_number(cell: str) -> str:
    """Undoes what a program did to a train's number or a private number that it took for a quantity."""
    if re.fullmatch(r"\d\.\d+E\+\d+", cell, re.IGNORECASE):
        raise ValueError(f"{quoted(cell)} has been rounded by a spreadsheet; type it again as text")
    return whole[1] if (whole := re.fullmatch(r"(\d+)\.0+", cell)) else cell


def train_number(cell: str) -> str:
    """Without the mark that a spreadsheet puts after its thousands."""
    return re.sub(r"^(\d\d)[,.\s](\d{3})$", r"\1\2", cell)


def private_number(cell: str) -> str:
    """Empty where the cell says that there was none."""
    if found := _PRIVATE_NUMBER.fullmatch(cell):
        return found[1]
    if NO_NUMBER.fullmatch(cell):
        return ""
    raise ValueError(f"{quoted(cell)} is not one private number; write its digits, or nil if there was none")
