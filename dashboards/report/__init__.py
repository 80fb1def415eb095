"""The inquiry report: one file to print, in HTML or for Word, or its tables for a spreadsheet."""

from collections.abc import Callable
from pathlib import Path

from railtwin.dashboards.report.document import as_html
from railtwin.dashboards.report.inquiry import Inquiry
from railtwin.dashboards.report.proceedings import Proceedings
from railtwin.dashboards.report.tables import all_tables
from railtwin.infra.spreadsheets import Table, as_csv, as_xlsx, suffix_of


def _as_docx(inquiry: Inquiry) -> bytes:
    # Its libraries are slow to load, and most runs need none of them.
    from railtwin.dashboards.report.word import as_docx

    return as_docx(as_html(inquiry))


def _tables(inquiry: Inquiry) -> list[Table]:
    return list(inquiry.tables()) if isinstance(inquiry, Proceedings) else all_tables(inquiry)


#: By file suffix.
FORMATS: dict[str, Callable[[Inquiry], bytes]] = {
    "html": as_html,
    "docx": _as_docx,
    "xlsx": lambda inquiry: as_xlsx(_tables(inquiry)),
    "csv": lambda inquiry: as_csv(_tables(inquiry)),
}


def writer_of(path: Path) -> Callable[[Inquiry], bytes]:
    return FORMATS["html" if path.suffix.lower() == ".htm" else suffix_of(path, FORMATS)]


__all__ = ["FORMATS", "Inquiry", "Proceedings", "writer_of"]
