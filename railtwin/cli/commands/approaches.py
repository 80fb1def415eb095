from typing import Annotated, Any

import typer

from railtwin.cli.asking import Asked, OutOption, asks
from railtwin.cli.output import marked, print_json_list, print_table, say, to_the_second, warn

_SIGNALS = (
    "Station",
    "Signal",
    "Approaches",
    "At red",
    "Unknown",
    "Rate (95%)",
    "Cleared before arrival",
    "Median held",
    "SPADs",
    "SPADs per red",
    "",
)
_APPROACHES = ("Time", "Station", "Signal", "Train", "Aspect", "Held", "")


@asks
def approaches(
    asked: Asked,
    signal: Annotated[str | None, typer.Option(metavar="NAME", help="Only this signal.")] = None,
    each: Annotated[bool, typer.Option("--each", help="List instead every train's approach.")] = False,
    out: OutOption = None,
) -> None:
    """Rank the stop signals by how often trains come up to them at red."""
    from railtwin.api.approaches import approaches_frame
    from railtwin.projections.approaches.listing import blind_spots, chosen, rows_of

    with asked.question() as question:
        signals = chosen(question, signal)
        rows = rows_of(question.book, signals, each=each)
        for spot in blind_spots(signals.values()):
            warn(spot)
        if asked.wrote(lambda: approaches_frame(question, rows, each=each), out, "Approaches"):
            return
    if asked.as_json:
        print_json_list(rows)
    elif not any(it.approaches for it in signals.values()):
        say("No approach is on record.")
    elif each:
        print_table(_APPROACHES, map(_approach, rows))
    else:
        print_table(_SIGNALS, map(_signal, rows))


def _signal(row: dict[str, Any]) -> list[object]:
    rate = "" if row["rate"] is None else f"{row['rate']:.0%} ({row['rate_low']:.0%}–{row['rate_high']:.0%})"
    per_red = row["spads_per_approach_at_red"]
    standing = "stands out" if row["stands_out"] else "too few to rank" if row["too_few"] else ""
    return [
        *(row[name] for name in ("station", "signal", "approaches", "at_red", "unknown")),
        rate,
        row["cleared_before_arrival"],
        _spoken(row["held_median_s"]),
        row["spads"],
        "" if per_red is None else f"{per_red:.2g}",
        marked(standing, row).strip(),
    ]


def _approach(row: dict[str, Any]) -> list[object]:
    flags = {"cleared_late": "cleared late", "fast": "fast", "put_back_at": "put back", "spad": "SPAD"}
    return [
        to_the_second(row["at"]),
        *(row[name] for name in ("station", "signal", "train", "aspect")),
        _spoken(row["held_s"]),
        marked(", ".join(words for flag, words in flags.items() if row[flag]), row).strip(),
    ]


def _spoken(seconds: float | None) -> str:
    from railtwin.domain.moments import SECOND, spoken

    return "" if seconds is None else spoken(round(seconds * SECOND))
