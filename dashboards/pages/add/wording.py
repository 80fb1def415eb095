"""The readers advise an option of the command line. On the page it is a field."""

import re
from functools import reduce

_FIELDS = {
    "give its train with --train, and the station with --station": "fill in Train and Station code",
    "give --station": "fill in Station code",
    "give one with --station": "fill in Station code",
    "give --column time=HEADING --column relay=HEADING --column status=HEADING": (
        "fill in its headings under More options"
    ),
    "give --hours am or --hours pm for the oldest row, or --hours 24 if they are as written": (
        "say how to read them in Hours, under More options"
    ),
    "with --name": "with it as Station name",
    ", which `railtwin layout add` takes": "",
    "--encoding": "Encoding, under More options",
    "give one with --source": "fill in Source, under More options",
    "--tz": "Time zone",
    "use another store, or --mix-simulated": "use another store",
}


def for_the_page(message: str) -> str:
    message = re.sub(r"give --replace (\d+)", r"choose to replace ingest \1, below", message)
    message = re.sub(r"run `railtwin retract (\d+)`", r"retract ingest \1 on the Files page", message)
    message = re.sub(r"give --date-order (\w+)-first", r"set Dates, under More options, to \1 first", message)
    message = re.sub(r"--date-order (\w+)-first", r"to \1 first", message)
    return reduce(lambda text, pair: text.replace(*pair), _FIELDS.items(), message)
