"""A section in `railtwin state`: its position, and both ends' block panels."""

from typing import Any

from railtwin.domain.aggregates.block.state import (
    AWAITING_NORMAL,
    BLOCKED_BACK,
    CANCELLING,
    LINE_CLEAR,
    LINE_CLOSED,
    TRAIN_ON_LINE,
    Block,
    End,
)
from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.layout.block import Section, SectionEnd

BUTTONS = ("BELL", "TGT", "CANCEL", "CANCEL_COOP", "ACKN", "RESET")
KEYS = ("SM", "SHUNT", "SHUNT_RELEASE", "RESET", "SM_COVER", "MAINTAINER_COVER")
#: The lamps that the twin cannot work out, and so shows only as logged.
ALARMS = {
    "UFSBI_OK": "green",
    "UFSBI_FAIL": "red",
    "LINK_FAIL": "yellow",
    "CPU_FAIL": "red",
    "DC_DC_FAIL": "red",
    "SYSTEM_FAIL": "red",
}

_ARROW = {
    LINE_CLEAR: "green",
    TRAIN_ON_LINE: "red",
    AWAITING_NORMAL: "flashing_green",
    CANCELLING: "flashing_green",
}
_LINE_FREE = {"clear": "green", UNKNOWN: UNKNOWN}
_SHUNT_KEY = {"in": "green", "out": "red"}


def section_view(section: Section, block: Block) -> dict[str, Any]:
    return {
        "state": block.state,
        "axles": UNKNOWN if block.axles is None else block.axles,
        "axle_counter": block.axle_counter,
        "cancellations": block.cancellations,
        "line": section.line,
        "train": block.train,
        "from": block.sender,
        "working": block.working,
        "suspended_by": sorted(block.suspensions),
        "axle_counters": {name: state for name, state in sorted(block.counters.items()) if name},
        "ends": {end.station: _panel(block, end) for end in section.ends},
    }


def _panel(block: Block, place: SectionEnd) -> dict[str, Any]:
    end, far = block.ends[place.station], block.far(place.station)
    idle = "released" if end.logs_buttons else UNKNOWN
    return {
        "indicated": end.shown,
        "lamps": _position_lamps(block, place.station) | _other_lamps(block, place, end, far),
        "keys": dict.fromkeys(KEYS, UNKNOWN) | end.keys,
        "buttons": dict.fromkeys(BUTTONS, idle) | dict.fromkeys(end.held, "pressed"),
        "buzzers": {
            "SECTION": _lamp(end.buzzing, "on", known=end.logs_buttons),
            "BELL": _lamp("BELL" in far.held, "on", known=far.logs_buttons),
        },
        "counters": {"CANCEL": end.cancellations, "RESET": end.resets},
        "slides": {place.slide: end.slide} if place.slide else {},
    }


def _lamp(lit: bool, colour: str, *, known: bool = True) -> str:
    return (colour if lit else "off") if known else UNKNOWN


def _position_lamps(block: Block, station: str) -> dict[str, str]:
    phase, known = block.phase, block.phase != UNKNOWN
    arrow, sending = _ARROW.get(phase), block.sender == station
    directed = known and (arrow is None or block.sender is not None)
    closed = phase == LINE_CLOSED or (phase == BLOCKED_BACK and not block.occupied)
    return {
        "LINE_CLOSED": _lamp(closed, "yellow", known=known),
        "TGT": _lamp(sending, arrow or "off", known=directed),
        "TCF": _lamp(not sending, arrow or "off", known=directed),
        "CANCEL": _lamp(phase == CANCELLING and not sending, "flashing_yellow", known=known),
    }


def _other_lamps(block: Block, place: SectionEnd, end: End, far: End) -> dict[str, str]:
    aspect = end.signals.get(place.last_stop_signal or "", UNKNOWN)
    counter = block.axle_counter
    lamps = {
        "LINE_FREE": _LINE_FREE.get(counter, "red"),
        "PREPARATORY": _lamp("preparatory" in block.counters.values(), "green", known=counter != UNKNOWN),
        "LSS": "green" if aspect in PROCEED_ASPECTS else _lamp(aspect == "R", "red", known=aspect != UNKNOWN),
        "SNK": _lamp(end.signals_normal, "yellow", known=bool(end.signals)),
        "SNOEK": _lamp(far.signals_normal and not far.shunting, "yellow", known=bool(far.signals)),
        "CANCEL_COOP": _lamp("CANCEL_COOP" in far.held, "yellow", known=far.logs_buttons),
        "ACKN": _lamp(end.buzzing, "yellow", known=end.logs_buttons),
        "SM_KEY": _lamp(end.keys.get("SM") == "in", "green", known="SM" in end.keys),
        "SHUNT_KEY": _SHUNT_KEY.get(end.keys.get("SHUNT", ""), UNKNOWN),
    }
    return lamps | {
        name: _lamp(end.lamps.get(name) == "on", colour, known=name in end.lamps)
        for name, colour in ALARMS.items()
    }
