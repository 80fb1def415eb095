"""The inquiry report: one HTML file to print, or its tables for a spreadsheet."""

from collections.abc import Callable

from railtwin.dashboards.report.document import as_html
from railtwin.dashboards.report.inquiry import Inquiry
from railtwin.dashboards.report.tables import all_tables
from railtwin.infra.spreadsheets import as_csv, as_xlsx

#: By file suffix.
FORMATS: dict[str, Callable[[Inquiry], bytes]] = {
    "html": as_html,
    "xlsx": lambda inquiry: as_xlsx(all_tables(inquiry)),
    "csv": lambda inquiry: as_csv(all_tables(inquiry)),
}

__all__ = ["FORMATS", "Inquiry"]
