"""The inquiry report: one file to print, in HTML or for Word, or its tables for a spreadsheet."""

from collections.abc import Callable
from pathlib import Path

from railtwin.dashboards.report.contents import StationReport
from railtwin.dashboards.report.document import as_html
from railtwin.dashboards.report.proceedings import Proceedings
from railtwin.dashboards.report.tables import all_tables
from railtwin.infra.spreadsheets import Table, as_csv, as_xlsx, suffix_of


def _as_docx(report: StationReport) -> bytes:
    # Its libraries are slow to load, and most runs need none of them.
    from railtwin.dashboards.report.word import as_docx

    return as_docx(as_html(report))


def _tables(report: StationReport) -> list[Table]:
    return list(report.tables()) if isinstance(report, Proceedings) else all_tables(report)


#: By file suffix.
FORMATS: dict[str, Callable[[StationReport], bytes]] = {
    "html": as_html,
    "docx": _as_docx,
    "xlsx": lambda report: as_xlsx(_tables(report)),
    "csv": lambda report: as_csv(_tables(report)),
}


def writer_of(path: Path) -> Callable[[StationReport], bytes]:
    return FORMATS["html" if path.suffix.lower() == ".htm" else suffix_of(path, FORMATS)]


__all__ = ["FORMATS", "Proceedings", "StationReport", "writer_of"]
