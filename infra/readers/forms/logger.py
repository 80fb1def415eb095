"""What machines export: a data logger's relays, and an axle counter's log."""

from collections.abc import Iterator

from railtwin.infra.readers.forms.base import Column, Fields, Form

SECTION = Column(
    "section",
    "Section|block section|other station|with station|with|खंड",
    "The block section, or the station at its other end",
    names="section",
)

_UP_OR_DOWN = {
    "up": "pickup|picked up|picked|pick|pu|on|1|high|true|energised|energized|closed|occurred|अप",
    "down": "dn|drop|dropped|off|0|low|false|de-energised|de-energized|open|डाउन",
}


def _relay_events(row: Fields, _: str) -> list[Fields]:
    was = row["was"] if row.get("was") in _UP_OR_DOWN else None
    return [{"type": "relay", "relay": row["relay"], "state": row["status"], "was": was}]


LOGGER_EXPORT = Form(
    "logger-export",
    "Data logger export",
    "DL",
    (
        Column(
            "relay",
            "Relay|signal name|relay name|input name|input|contact name|contact|channel name|signal|रिले",
            "The contact's name",
            need="value",
        ),
        Column(
            "status",
            "Status|signal status|relay status|input status|state|relay state|स्थिति"
            "|new status|new state|new value|current status|current state|present status|to status|to state",
            "How the contact stands after the change",
            need="value",
            choices=_UP_OR_DOWN,
        ),
        Column(
            "was",
            "Was|previous status|previous state|previous value|prev status|prev state|old status|old state"
            "|old value|earlier status|earlier state|from status|from state",
            "How it stood before the change",
            choices=_UP_OR_DOWN | {"unknown": "x|init|initial"},
        ),
        Column("milliseconds", "Milliseconds|ms|msec|millisecond|millis", "If the time column lacks them"),
        # "Serial No" is not among these: it mostly numbers the export's rows, and differs between exports.
        Column("seq", "Sequence no|sequence|sequence number|seq no", "The logger's own serial number"),
    ),
    _relay_events,
    "1TPR,up,down,,",
    is_register=False,
)


def _axle_counter_events(row: Fields, _: str) -> Iterator[Fields]:
    where = {"section": row["section"], "counter": row.get("counter")}
    counts = {way: row[f"axles_{way}"] for way in ("in", "out") if row.get(f"axles_{way}", "0") != "0"}
    if not counts and "state" not in row:
        raise ValueError("gives neither a count nor a state")
    for direction, axles in counts.items():
        yield {"type": "axle_count", "direction": direction, "axles": axles, **where}
    if "state" in row:
        yield {"type": "axle_counter", "state": row["state"], **where}


AXLE_COUNTER_LOG = Form(
    "axle-counter",
    "Axle counter log",
    "AXLE",
    (
        SECTION.needed(),
        Column(
            "axles_in",
            "Axles in|in count|count in|counted in",
            "Counted into the section at this station",
            need="heading",
        ),
        Column("axles_out", "Axles out|out count|count out|counted out", "Counted out of it at this station"),
        Column(
            "state",
            "State|status|indication",
            "What the counter showed afterwards",
            choices={
                "clear": "free",
                "occupied": "",
                "preparatory": "prep|preparatory reset",
                "failed": "error",
            },
        ),
        Column("counter", "Counter|axle counter", "Where the section has more than one"),
    ),
    _axle_counter_events,
    "BBB,96,,occupied,",
)
