"""A zone that a table states only below some of its rows, as in a page's footer."""

from collections.abc import Iterable

from railtwin.domain.errors import BadInputError
from railtwin.infra.readers.base import ReadOptions
from railtwin.infra.readers.tables import Table
from railtwin.infra.readers.validation import quoted
from railtwin.infra.readers.zones import keeps_time_with


def check_late_zone(table: Table, options: ReadOptions, stations: Iterable[str]) -> None:
    """Once its records are read. Those above the line were taken to be in these stations' zones."""
    if table.late_zone and not options.zone:
        line, zone = table.late_zone
        if not all(keeps_time_with(zone, options.stations.zone(it)) for it in stations):
            cause = f"the zone {quoted(zone)} is stated below some rows; give --tz for the rows above it"
            raise BadInputError(cause, table.sheet.name, line)
