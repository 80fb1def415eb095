"""Shows a frame as a table or as JSON, or writes it to `--out`."""

from pathlib import Path
from typing import TYPE_CHECKING

from railtwin.cli.asking import Asked
from railtwin.cli.output import print_json_list, print_table, say

if TYPE_CHECKING:
    import pandas as pd

#: A terminal cannot show more to any purpose, and takes seconds to lay them out.
_MOST_SHOWN = 500


def show_frame(asked: Asked, frame: "pd.DataFrame", out: Path | None, title: str) -> None:
    from railtwin.api.exports import as_json

    if asked.wrote(lambda: frame, out, title):
        return None
    if asked.as_json:
        return print_json_list(as_json(frame))
    if frame.empty:
        return say(f"No {title.lower()} are on record for that period.")
    shown = frame.head(_MOST_SHOWN).drop(columns=["evidence", "simulated"]).dropna(axis="columns", how="all")
    for name in shown.select_dtypes("datetimetz"):
        shown[name] = shown[name].dt.strftime("%Y-%m-%d %H:%M:%S")
    headings = [
        str(name).replace("_", " ").capitalize() for name in shown.rename(columns={"duration_s": "seconds"})
    ]
    rows = (
        ["yes" if it is True else "no" if it is False else it for it in row.values()]
        for row in as_json(shown)
    )
    print_table(headings, rows, f"{title} (simulated)" if frame["simulated"].any() else title)
    if len(frame) > _MOST_SHOWN:
        say(f"The first {_MOST_SHOWN} of {len(frame):,} rows. `--out` or `--json` gives them all.")
    return None
