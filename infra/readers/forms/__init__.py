"""Every kind of table that gives events. A `Form` in these modules is detected, read and has a template."""

from railtwin.infra.readers.forms import logger, station, trains
from railtwin.infra.readers.forms.base import Form

FORMS: dict[str, Form] = {
    form.name: form
    for module in (logger, trains, station)
    for form in vars(module).values()
    if isinstance(form, Form)
}
