"""Every kind of table that gives events. A `Form` in these modules is detected and read."""

from railtwin.infra.readers.forms import entries, logger, station, train_rows, trains
from railtwin.infra.readers.forms.base import Form

_FOUND = (it for module in (logger, trains, station) for it in vars(module).values() if isinstance(it, Form))
ALL_FORMS = [*_FOUND, train_rows.TRAIN_ROWS, entries.TIMED_ENTRIES]
#: By name. Where a register is kept in two shapes, this has the one that its template takes.
FORMS: dict[str, Form] = {form.name: form for form in ALL_FORMS}
