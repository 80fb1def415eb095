"""Whether a file describes a station or is evidence, for those who hand over both kinds together."""

import re
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

from railtwin.domain.errors import BadInputError
from railtwin.infra.bundle.format import is_bundle
from railtwin.infra.readers.control_table.rows import control_table_in
from railtwin.infra.readers.events import looks_like_events
from railtwin.infra.readers.files import File, files_in, has_members
from railtwin.infra.readers.form_rows import recognise
from railtwin.infra.readers.input_map import is_input_map
from railtwin.infra.readers.layout_file import LARGEST_FILE, looks_like_layout_file
from railtwin.infra.readers.sheets import is_workbook, sheets_in
from railtwin.infra.readers.sheets.base import Sheet
from railtwin.infra.readers.text import Text

# Not 04:01:00, which is what a spreadsheet makes of an input map's bit.
_TIME = re.compile(r"\d:\d\d:(?!00\b)\d\d")
_KEY_OF_EVIDENCE = re.compile(r'"\s*(at|type|msg_type)\s*"\s*:', re.IGNORECASE)
_KEY_OF_A_LAYOUT = re.compile(r'\b(code|tracks|signals|routes|sections|inputs)"?\s*[=:\]]')


@dataclass
class Sorted:
    of_station: list[File] = field(default_factory=list)
    evidence: list[File] = field(default_factory=list)
    #: The names of what lay beside a layout in an archive, and is neither.
    passed_over: list[str] = field(default_factory=list)


def sort_files(files: Iterable[File], scratch: Path) -> Sorted:
    """A workbook, an archive or a folder may hold both kinds. A station's are unpacked into `scratch`."""
    found = Sorted()
    for file in files:
        if is_bundle(file.path):
            found.evidence.append(file)
        elif has_members(file):
            _sort_members(file, scratch, found)
        else:
            purposes = _purposes(file)
            found.of_station += [file] * (True in purposes)
            found.evidence += [file] * (purposes != {True})
    return found


def _sort_members(archive: File, scratch: Path, found: Sorted) -> None:
    taken, others, has_evidence = [], [], False
    for member in files_in(archive):
        purposes = {False} if member.size > LARGEST_FILE else _purposes(member)
        if True in purposes:
            copy = Path(shutil.copyfile(member.path, scratch / f"station-{len(found.of_station)}"))
            found.of_station.append(File(member.name, copy, is_member=True))
        if purposes == {True}:
            taken.append(member.name)
        else:
            others.append(member.name)
            has_evidence = has_evidence or bool(purposes) or _has_times(member)
    if has_evidence or not taken:
        found.evidence.append(replace(archive, without=frozenset(taken)))
    else:
        found.passed_over += others


def _purposes(file: File) -> set[bool]:
    """True for a station's, False for evidence. What cannot be read is left to the readers to explain."""
    try:
        if not is_workbook(file):
            return set(islice(_verdicts(file), 1))
        verdicts = list(_verdicts(file))
        # A list of relays behind a log is no layout.
        is_a_log = verdicts[:1] == [False] and not (True in verdicts and _has_routes(file))
        return {False} if is_a_log else set(verdicts)
    except BadInputError:
        return set()


def _has_routes(workbook: File) -> bool:
    return any(found[0] == "routes" for sheet in sheets_in(workbook) if (found := control_table_in(sheet)))


def _has_times(file: File) -> bool:
    """As a log in an unknown format has, and a note or a photograph has not."""
    with file.open() as stream:
        return bool(_TIME.search(stream.read(20_000).replace(b"\0", b"").decode("ascii", "replace")))


def _verdicts(given: File) -> Iterator[bool]:
    for file in files_in(given):
        if not is_workbook(file):
            text = Text(file)
            if text.is_binary:
                continue
            if looks_like_layout_file(file) or looks_like_events(text.head):
                yield bool(_KEY_OF_A_LAYOUT.search(text.head)) and not _KEY_OF_EVIDENCE.search(text.head)
        for sheet in sheets_in(file):
            if recognise(sheet, {}):
                yield False
            elif _is_of_a_layout(sheet):
                yield True


def _is_of_a_layout(sheet: Sheet) -> bool:
    """An export in an unknown format may have a Signal and a Type too, but it also has times."""
    if control_table_in(sheet) is None and not is_input_map(sheet):
        return False
    return 2 * sum(bool(_TIME.search(row.raw)) for row in sheet.top) < len(sheet.top)
