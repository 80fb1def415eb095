"""The example junction's files, and the wrong ones that might be given in their place."""

import io
import re
import zipfile
from pathlib import Path

JUNCTION = Path(__file__).parents[1] / "examples" / "junction"
TABLE = sorted((JUNCTION / "control-table").iterdir())
LOGGER = JUNCTION / "logger.csv"
#: 3 April, or 4 March.
EITHER_WAY = b"Time,Relay,Status\n03/04/2026 06:00:07,16TPR,UP\n03/04/2026 06:00:09,16TPR,DN\n"


def wrong_table():
    """The junction's routes, under other signals' names."""
    return re.sub(rb"\bS-?(\d+)", rb"S-7\1", (JUNCTION / "control-table" / "routes.csv").read_bytes())


def zipped(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()
