"""A passing's sheet as HTML, for the replay and the report."""

from datetime import tzinfo

from markupsafe import Markup

from railtwin.dashboards.templating import render
from railtwin.projections.sheets.sheet import Sheet
from railtwin.projections.sheets.wording import sheet_rows, sheet_title


def sheet_html(sheet: Sheet, zone: tzinfo) -> Markup:
    return render("passing-sheet.html", title=sheet_title(sheet, zone), rows=sheet_rows(sheet, zone))
