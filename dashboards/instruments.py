"""The lamps that each kind of block instrument has, at each end of its section."""

#: Each with its heading and what it means.
LAMPS = {
    "LINE_CLOSED": ("Closed", "Line closed"),
    "TGT": ("TGT", "Train going to"),
    "TCF": ("TCF", "Train coming from"),
    "LINE_FREE": ("Free", "Line free, by the axle counter"),
    "LSS": ("LSS", "Last stop signal"),
    "SNK": ("SNK", "Signals normal at this end"),
    "SNOEK": ("SNOEK", "Signals normal at the other end"),
    "CANCEL": ("Canc", "Cancellation running"),
    "CANCEL_COOP": ("Co-op", "The other end co-operates in a cancellation"),
    "ACKN": ("Ackn", "Buzzer to be acknowledged"),
    "PREPARATORY": ("Prep", "Axle counter in preparatory reset"),
    "SM_KEY": ("SM", "Station master's key in"),
    "SHUNT_KEY": ("Shunt", "Shunt key: green in, red out"),
}
_AT_BOTH_ENDS = {"LINE_CLOSED", "LINE_FREE", "PREPARATORY", "SM_KEY"}
#: Trains run one way, and the instrument needs no co-operation: one end only sends, the other only receives.
_DOUBLE_LINE = (_AT_BOTH_ENDS | {"TGT", "LSS"}, _AT_BOTH_ENDS | {"TCF"})


def lamps_at(line: str, end: int) -> set[str]:
    """`line` is single or double, and `end` is 0 for a section's first end and 1 for its second."""
    return _DOUBLE_LINE[end] if line == "double" else set(LAMPS)


def lamps_of(line: str) -> dict[str, tuple[str, str]]:
    """Those at either end, from left to right."""
    return {name: words for name, words in LAMPS.items() if name in lamps_at(line, 0) | lamps_at(line, 1)}
