"""The registers of the panel and its equipment."""

from railtwin.infra.readers.forms.base import Column, Form
from railtwin.infra.readers.forms.logger import SECTION
from railtwin.infra.readers.forms.trains import REASON, TRAIN

_HOLDER = Column("holder", "Holder|given to|issued to|taken by", "Who has it")
_HANDED_OVER = {"taken": "out|issued|taken out", "returned": "in|restored"}


def _state(help: str, **choices: str) -> Column:
    return Column("state", "State|status|action|स्थिति", help, need="value", choices=choices)


COUNTERS = Form(
    "counters",
    "Counter register",
    "COUNTERS",
    (
        Column("counter", "Counter|counter name|veeder counter", "As in EUUYN", need="value"),
        Column(
            "reading", "Reading|counter reading|new reading|reading after", "After the use", need="heading"
        ),
        SECTION,
        REASON,
    ),
    "counter_entry",
    "EUUYN,1042,,Route set in error",
)

HANDOVERS = Form(
    "counter-readings",
    "Counter readings at handover",
    "COUNTERS",
    (
        Column("counter", "Counter|counter name|veeder counter", "As in EUUYN", need="value"),
        Column("reading", "Reading at handover|handover reading", "As the counter shows", need="value"),
    ),
    "counter_reading",
    "EUUYN,1042",
)

KEYS = Form(
    "keys",
    "Key register",
    "KEYS",
    (
        Column("key", "Key|key name|key no|चाबी", "As in CH4", need="value"),
        _state(
            "Of its lock", **{"in": "returned|inserted|restored", "out": "taken|taken out|issued|extracted"}
        ),
        _HOLDER,
        Column("lock", "Lock", "For a key that fits more than one"),
        SECTION,
    ),
    "key",
    "CH4,out,Pointsman,,",
)

CRANK_HANDLES = Form(
    "crank-handles",
    "Crank handle register",
    "KEYS",
    (
        Column("key", "Crank handle|crank handle key|crank handle no|ch no", "As in CH4", need="value"),
        _state("Of its key", **_HANDED_OVER),
        Column(
            "purpose", "Purpose", "What for", choices={"maintenance": "testing", "failure": "point failure"}
        ),
        _HOLDER,
    ),
    "crank_handle_entry",
    "CH4,taken,failure,Pointsman",
)

RELAY_ROOM = Form(
    "relay-room",
    "Relay room key register",
    "KEYS",
    (
        Column("handed", "Relay room key", "The station master's", need="value", choices=_HANDED_OVER),
        _HOLDER,
    ),
    lambda row, _: [{"type": "relay_room_entry", "state": row["handed"], "holder": row.get("holder")}],
    "taken,Signal technician",
)

NOTICES = Form(
    "notices",
    "Disconnection notices",
    "NOTICES",
    (
        Column(
            "kind",
            "Notice|memo",
            "Which it is",
            need="value",
            choices={"disconnection": "disconnected", "reconnection": "reconnected"},
        ),
        Column("equipment", "Equipment|gear", "Its name in the layout", need="value"),
        Column("number", "Notice no|memo no|notice number", "The notice's own number"),
    ),
    "notice",
    "disconnection,101,17",
)

SIGNAL_FAILURES = Form(
    "signal-failures",
    "Signal failure register",
    "FAILURES",
    (
        Column(
            "failed_gear",
            "Failed equipment|equipment failed|gear failed|gear at fault",
            "A signal, point, track or block section, by its name in the layout",
            need="value",
        ),
        _state("From this time", failed="failure|defective", restored="rectified|put right|right"),
        REASON,
    ),
    lambda row, _: [
        {
            "type": "failure_entry",
            "equipment": row["failed_gear"],
            "state": row["state"],
            "reason": row.get("reason"),
        }
    ],
    "101,failed,Ballast in the switch",
)

POWER_SUPPLY = Form(
    "power-supply",
    "Power supply log book",
    "POWER",
    (
        Column("supply", "Supply|power supply", "AT, local or generator", need="value"),
        _state("From this time", off="failed|stopped", on="restored|started"),
    ),
    "power_entry",
    "local,off",
)

LINE_BLOCKS = Form(
    "line-blocks",
    "Blocked lines",
    "TSR",
    (
        Column("line", "Line|line no|line number|road", "The running line", need="value"),
        _state("From this time", blocked="block", cleared="clear"),
    ),
    "line_block",
    "1,blocked",
)

COLLARS = Form(
    "collars",
    "Button collars",
    "COLLARS",
    (
        Column("button", "Button|button name", "Its name on the panel", need="value"),
        _state("Of the collar", placed="on|put on", removed="off|taken off"),
    ),
    "collar",
    "A,placed",
)

SLIDES = Form(
    "slides",
    "Station master's slides",
    "SLIDES",
    (
        Column("slide", "Slide|slide no|slide number", "Its number on the frame", need="value"),
        _state("From this time", normal="put back|restored", pulled="reversed"),
    ),
    "slide",
    "3,pulled",
)

CLAMPS = Form(
    "clamps",
    "Clamped points",
    "CLAMPS",
    (
        Column("point", "Point|point no|points|point number", "Its name", need="value", names="points"),
        _state("From this time", clamped="clamped and padlocked", unclamped="removed"),
        Column("lie", "Lie|position", "In which it is clamped", choices={"normal": "n", "reverse": "r"}),
    ),
    "clamp",
    "101,clamped,normal",
)

HAND_SIGNALS = Form(
    "hand-signals",
    "Hand signals",
    "TSR",
    (
        Column("point", "Point|point no|points", "Where the pointsman stands", need="value", names="points"),
        Column("colour", "Hand signal|color", "As exchanged", need="value", choices={"green": "", "red": ""}),
        TRAIN,
    ),
    "hand_signal",
    "101,green,12189",
)

CLOCK_CHECKS = Form(
    "clock-checks",
    "Clock checks",
    "TSR",
    (Column("fast", "Seconds fast|fast by", "Against the controller's; negative if slow", need="heading"),),
    "clock_check",
    "-20",
)
