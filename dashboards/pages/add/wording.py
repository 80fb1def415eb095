"""The readers advise an option of the command line. On the page it is a field."""

from functools import reduce

_FIELDS = {
    "give --station": "fill in Station code",
    "give one with --station": "fill in Station code",
    "give --column time=HEADING --column relay=HEADING --column status=HEADING": (
        "fill in its headings under More options"
    ),
    "give --hours am or --hours pm for the oldest row, or --hours 24 if they are as written": (
        "say how to read them in Hours, under More options"
    ),
    "--date-order": "Dates, under More options",
    "with --name": "with it as Station name",
    "which `railtwin layout add` takes": "which must come in a file or archive without evidence",
    "--encoding": "Encoding, under More options",
    "give one with --source": "fill in Source, under More options",
    "--tz": "Time zone",
    "use another store, or --mix-simulated": "use another store",
}


def for_the_page(message: str) -> str:
    return reduce(lambda text, pair: text.replace(*pair), _FIELDS.items(), message)
