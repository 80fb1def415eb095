"""Standard relay names: the equipment's name, then a suffix that says what the relay proves."""

import re
from collections.abc import Callable
from functools import partial

from railtwin.domain.contacts.equipment import Equipment
from railtwin.domain.contacts.meaning import Meaning

LONGEST_NAME = 100

#: What a vendor adds to a relay's name. Not B, which may be a back contact: up when the relay is down.
_TAIL = re.compile(r"(R\d?)(?:IN|OUT|K|F){1,2}$")
#: A repeater has a P before its R, and a number on either side of the R: TPPR, TP1R, TPR1, HHECPR2.
_REPEATER = re.compile(
    r"(?:(TP|T\d{1,3}P|LXP|NJP|VP)\d?|((?<!U)EC|GC|WK|H|D|UC|AL?S|T[RL]?S|OVS|JSL|CHL|KLC|WL))"
    r"(?:P\d?){0,3}R\d?$"
)

_GROUP_BUTTONS = frozenset({"COGGN", "EGGN", "ERN", "EUUYN", "EUYN", "EWN", "OYN", "WWN"})
_UNVERIFIED = frozenset(
    {"CHLR", "EGGNR", "KLCR", "LXPR", "PPR", "TCFR", "TGTR", "UECR", "VPR", "WLR"}
    | {"DGCR", "HGCR", "HHGCR", "OVSR", "RGCR", "TLSR", "TRSR", "TSR"}
)
#: The number may stand inside the suffix: CH4LR, OV3SR.
_NUMBER_INSIDE = re.compile(r"(CH(?=\d+LR)|OV(?=\d+SR))(\d+)(?=.R$)")
#: No sign that may negate it or mark it as a spare, and not two relays in one cell.
_ONE_NAME = re.compile(r"(?!.*(?:TPR|WKR|ECR|\d[HD]R).*\d.*R|.*R\d?(?:IN|OUT|K|F)?/)\w[\w/.()]*")

Reader = Callable[[Equipment, str], Meaning | None]


def plain(folded: str) -> str:
    """The relay that it repeats: `DECPRK` is DECR, `1TPR1` is 1TPR, and `203RWKRIN` is 203RWKR."""
    return _REPEATER.sub(r"\1\2R", _TAIL.sub(r"\1", folded)).replace("UECPR", "UECR")


def standard_meaning(folded: str, equipment: Equipment) -> Meaning | None:
    if len(folded) > LONGEST_NAME:
        return None
    own = _TAIL.sub(r"\1", folded)
    name = own if _is_preparatory_reset(own, equipment) else _NUMBER_INSIDE.sub(r"\2\1", plain(folded))
    if name.endswith("R") and name[:-1] in _GROUP_BUTTONS:
        return Meaning("button", name[:-1], "pressed", unverified=name in _UNVERIFIED)
    readings = [
        meaning._replace(unverified=suffix in _UNVERIFIED)
        for suffix, read in _LONGEST_FIRST
        if name.endswith(suffix) and (meaning := read(equipment, name.removesuffix(suffix)))
    ]
    # A signal named 1H makes 1HHECR a first yellow: the layout's own equipment is the better reading.
    known = (meaning for meaning in readings if meaning.name in equipment.names(meaning.kind))
    return next(known, readings[0] if readings and _ONE_NAME.fullmatch(name) else None)


def _is_preparatory_reset(name: str, equipment: Equipment) -> bool:
    """PPR after a section's name is that; after a track's, as in 101ATPPR, it is a repeater."""
    stem = name.removesuffix("PPR")
    is_of_a_track = equipment.has_track(stem) or any(map(str.isdigit, stem))
    return stem != name and (equipment.section(stem) is not None or not is_of_a_track)


def _track(equipment: Equipment, stem: str) -> Meaning | None:
    return Meaning("track", equipment.track(stem), "clear") if stem else None


def _numbered_track(equipment: Equipment, stem: str) -> Meaning | None:
    """3T1PR, where the T is not the last of the track's name."""
    return _track(equipment, stem) if re.fullmatch(r".*\d[A-Z]?T\d+", stem) else None


def _point(lie: str, equipment: Equipment, stem: str) -> Meaning | None:
    return Meaning("point", equipment.point(stem), lie) if stem else None


def _lamp(aspect: str, equipment: Equipment, stem: str) -> Meaning | None:
    if not stem:
        return None
    name = equipment.signal(stem)
    colourless = aspect != "R" and equipment.signal_kind(name) in ("calling_on", "shunt")
    return Meaning("signal", name, "off" if colourless else aspect)


def _only_lamp(equipment: Equipment, stem: str) -> Meaning | None:
    """A bare ECR has no colour, so it can only be a calling-on or shunt signal's."""
    name = equipment.signal(stem)
    numbered = name in equipment.names("signal") or name[-1:].isdigit()
    if numbered and equipment.signal_kind(name) in ("calling_on", "shunt"):
        return Meaning("signal", name, "off")
    return None


def _control(relay: str, kind: str, equipment: Equipment, stem: str) -> Meaning | None:
    name = equipment.point(stem) if kind == "point" else equipment.signal(stem)
    # Many words end in HR or DR; equipment has a number.
    if name in equipment.names(kind) or any(map(str.isdigit, name)):
        return Meaning("indication", f"{name}:{relay}", "on")
    return None


def _route_locking(relay: str, equipment: Equipment, stem: str) -> Meaning | None:
    name = equipment.track(stem)
    if name in equipment.names("track") or any(map(str.isdigit, name)):
        return Meaning("indication", f"{name}:{relay}", "on")
    return None


def _key_lock(equipment: Equipment, stem: str) -> Meaning | None:
    """The key may be a siding's or a gate's, and only a crank handle's is known to the rules."""
    if re.fullmatch(r"CH\d*", stem):
        return _crank_handle(equipment, stem)
    return Meaning("indication", f"{stem}:KLCR", "on") if stem else None


def _button(name: Callable[[Equipment, str], str], equipment: Equipment, stem: str) -> Meaning | None:
    return Meaning("button", name(equipment, stem), "pressed") if stem else None


def _crank_handle(equipment: Equipment, stem: str) -> Meaning:
    return Meaning("key", equipment.crank_handle(stem), "in")


def _gate(equipment: Equipment, stem: str) -> Meaning:
    return Meaning("gate", equipment.gate(stem), "closed")


def _line_clear(relay: str, equipment: Equipment, stem: str) -> Meaning:
    if section := equipment.section(stem, leaving=relay == "TGTR"):
        return Meaning("block", section, "line_clear")
    return _of_unknown_section(relay, stem)


def _axle_counter(relay: str, state: str, equipment: Equipment, stem: str) -> Meaning | None:
    if section := equipment.section(stem):
        return Meaning("axle_counter", section, state)
    if relay == "VPR" and equipment.has_track(stem):
        return _track(equipment, stem)
    return _of_unknown_section(relay, stem)


def _of_unknown_section(relay: str, stem: str) -> Meaning:
    return Meaning("indication", f"{stem}:{relay}".removeprefix(":"), "on")


_SIGNAL_CONTROLS = ("HR", "HHR", "DR", "UCR", "ASR", "JSLR", "NJPR", "UYR1", "UYR2", "UECR", "TSR", "OVSR")
_SUFFIXES: dict[str, Reader] = {
    "TPR": _track,
    "PR": _numbered_track,
    "NWKR": partial(_point, "normal"),
    "RWKR": partial(_point, "reverse"),
    "RECR": partial(_lamp, "R"),
    "ONECR": partial(_lamp, "R"),
    "HECR": partial(_lamp, "Y"),
    "HHECR": partial(_lamp, "YY"),
    "HHHECR": partial(_lamp, "YY"),
    "DECR": partial(_lamp, "G"),
    "RGCR": partial(_lamp, "R"),
    "HGCR": partial(_lamp, "Y"),
    "HHGCR": partial(_lamp, "YY"),
    "DGCR": partial(_lamp, "G"),
    "OFFECR": partial(_lamp, "off"),
    "ECR": _only_lamp,
    "GNR": partial(_button, Equipment.signal),
    "UNR": partial(_button, Equipment.route_button),
    "WNR": partial(_button, Equipment.point),
    "CHLR": _crank_handle,
    "KLCR": _key_lock,
    "TRSR": partial(_route_locking, "TRSR"),
    "TLSR": partial(_route_locking, "TLSR"),
    "LXPR": _gate,
    "TGTR": partial(_line_clear, "TGTR"),
    "TCFR": partial(_line_clear, "TCFR"),
    "VPR": partial(_axle_counter, "VPR", "clear"),
    "PPR": partial(_axle_counter, "PPR", "preparatory"),
    "ALSR": partial(_control, "ASR", "signal"),
    **{relay: partial(_control, relay, "signal") for relay in _SIGNAL_CONTROLS},
    **{relay: partial(_control, relay, "point") for relay in ("WLR", "NWR", "RWR")},
}
_LONGEST_FIRST = sorted(_SUFFIXES.items(), key=lambda item: -len(item[0]))
