"""Which format a file is in. A new text format is one line of `_TEXT_FORMATS`; a new table is a `Form`."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from os import PathLike
from pathlib import PurePosixPath
from typing import NamedTuple

from railtwin.domain.errors import BadInputError
from railtwin.infra.readers.base import Document, ReadOptions, Rejected, Row
from railtwin.infra.readers.control_table.rows import control_table_in
from railtwin.infra.readers.events import looks_like_events, read_events, read_td
from railtwin.infra.readers.files import File, files_in
from railtwin.infra.readers.form_rows import read_sheet
from railtwin.infra.readers.forms.base import GUIDE_SHEET
from railtwin.infra.readers.interlocking_log import looks_like_interlocking_log, read_interlocking_log
from railtwin.infra.readers.pattern_log import pattern_log
from railtwin.infra.readers.sheets import NOT_TEXT, is_workbook, sheets_in
from railtwin.infra.readers.sheets.base import Sheet
from railtwin.infra.readers.tables import find_table
from railtwin.infra.readers.td import looks_like_td
from railtwin.infra.readers.text import Text
from railtwin.infra.readers.validation import quoted


class _TextFormat(NamedTuple):
    name: str
    recognises: Callable[[str], bool]
    read: Callable[[Text, ReadOptions, list[str]], Iterator[Row | Rejected]]


_TEXT_FORMATS = (
    _TextFormat("td", looks_like_td, read_td),
    _TextFormat("events", looks_like_events, read_events),
    _TextFormat("interlocking-log", looks_like_interlocking_log, read_interlocking_log),
)
#: In a folder or an archive, a file that is not understood is an error if named so, and else is passed over.
_EVIDENCE_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xls", ".jsonl", ".ndjson", ".log", ".gz"}
_MARKUP = re.compile(r"\s*<(html|table|!doctype|\?xml|meta|style)", re.IGNORECASE)
_PASSED_OVER = "passed over"


def read(path: str | PathLike[str], options: ReadOptions) -> Iterator[Document]:
    """Read each document's rows before asking for the next."""
    top = File.at(path)
    understood = False
    for file in files_in(replace(top, progress=_in_bytes(top, options))):
        try:
            for document in _documents(file, options):
                understood = understood or document.format != _PASSED_OVER
                yield document
        except _NotUnderstoodError as error:
            if not file.is_member:
                raise
            yield _member_not_understood(file, error.cause)
        file.progress(1)
    if not understood:
        raise BadInputError("holds no file in a format that railtwin reads", top.name)


class _NotUnderstoodError(BadInputError):
    pass


def _documents(file: File, options: ReadOptions) -> Iterator[Document]:
    if is_workbook(file):
        yield from _workbook(file, options)
        return
    text = Text(file, options.encoding)
    if text.is_binary:
        raise _NotUnderstoodError(NOT_TEXT, file.name)
    if not any(chunk.strip() for chunk in text.chunks()):
        yield Document(file.name, "empty", iter(()), ["the file is empty", *text.remarks])
    elif not looks_like_events(text.head) and (log := pattern_log(text, options)):
        yield log
    elif known := next((it for it in _TEXT_FORMATS if it.recognises(text.head)), None):
        remarks = text.remarks
        rows = known.read(text, options, remarks)
        yield Document(
            file.name, known.name, _unless_in_doubt(rows, text) if text.is_guessed else rows, remarks
        )
    else:
        # A table is read in two passes, of about the same length.
        for sheet in sheets_in(
            replace(file, progress=lambda done: file.progress(done / 2)), options.encoding
        ):
            document = read_sheet(sheet, options, lambda done: file.progress((1 + done) / 2))
            document = document or pattern_log(text, options, as_last_resort=True)
            if document is None:
                raise _NotUnderstoodError(_why_not(sheet, options), file.name)
            yield document


def _unless_in_doubt(rows: Iterator[Row | Rejected], text: Text) -> Iterator[Row | Rejected]:
    """It also explains a row that was rejected: half of a double-byte character may be a backslash."""
    for row in rows:
        doubt = text.doubt(row.raw)
        yield Rejected(row.number, row.raw, doubt) if doubt else row


def _workbook(file: File, options: ReadOptions) -> Iterator[Document]:
    if file.is_member and PurePosixPath(file.name).suffix.lower() in (".doc", ".docx", ".odt", ".pptx"):
        raise _NotUnderstoodError("is not a workbook", file.name)
    others, understood = {}, False
    for sheet in sheets_in(file):
        if document := read_sheet(sheet, options):
            understood = True
            yield document
        elif sheet.title != GUIDE_SHEET and any(row.raw for row in sheet.top):
            others[sheet.name] = _why_not(sheet, options)
    if not understood:
        name, cause = next(iter(others.items()), (file.name, "has only empty sheets"))
        raise _NotUnderstoodError(cause, name)
    for name, cause in others.items():
        yield Document(name, _PASSED_OVER, iter(()), [f"passed over: {cause}"])


def _member_not_understood(file: File, cause: str) -> Document:
    if PurePosixPath(file.name).suffix.lower() in _EVIDENCE_SUFFIXES:
        return Document(file.name, "unknown", iter([Rejected(1, "", cause)]))
    return Document(file.name, _PASSED_OVER, iter(()), ["passed over: not a format that railtwin reads"])


def _why_not(sheet: Sheet, options: ReadOptions) -> str:
    if find_table(sheet, {"input": [], "kind": [], "up_means": []}, ["input", "kind", "up_means"]):
        return "is an input map, which `railtwin layout add` takes"
    if (found := control_table_in(sheet)) and found[0] != "signals":
        return "is part of a control table, which `railtwin layout add` takes"
    if any(_MARKUP.match(row.raw) for row in sheet.top[:3]):
        return "is a web page or XML; open it in a spreadsheet, and save it as XLSX or CSV"
    widest = max(sheet.top, key=lambda row: len(set(row.cells) - {""}))
    if sheet.doubt and (doubt := sheet.doubt(widest.raw)):
        return f"the format is not known: on line {widest.number}, {doubt}"
    seen = ", ".join(map(quoted, [cell for cell in widest.cells if cell][:12]))
    if options.columns:
        named = ", ".join(f"{key}={heading}" for key, heading in options.columns.items())
        return f"the columns named ({named}) are not all there, or too few; line {widest.number} has {seen}"
    return (
        f"the format is not known: line {widest.number} has {seen}. "
        "For a logger export, give --column time=HEADING --column relay=HEADING --column status=HEADING; "
        "for a log, see `railtwin profile add --pattern`; for a register, see `railtwin template`"
    )


def _in_bytes(top: File, options: ReadOptions) -> Callable[[float], None]:
    report = options.progress
    if report is None or not top.path.exists():
        return top.progress
    paths = top.path.rglob("*") if top.path.is_dir() else [top.path]
    total = sum(path.stat().st_size for path in paths if path.is_file())
    furthest = 0.0

    def show(share: float) -> None:
        nonlocal furthest
        furthest = min(1, max(furthest, share))
        report(round(furthest * total), total)

    return show
