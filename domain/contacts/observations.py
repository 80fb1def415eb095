"""The ordinary observation that a contact's state amounts to."""

from functools import lru_cache
from typing import Any

from railtwin.domain.contacts.combining import UNKNOWN
from railtwin.domain.contacts.meaning import Meaning
from railtwin.domain.events import block, yard
from railtwin.domain.events.base import Observation
from railtwin.domain.moments import Mark, to_datetime

#: For each kind: its model, the field that names the equipment, and the field that holds its state.
_SHAPES: dict[str, tuple[type[Observation], str, str]] = {
    "track": (yard.TrackObserved, "track", "state"),
    "signal": (yard.SignalObserved, "signal", "aspect"),
    "point": (yard.PointObserved, "point", "detected"),
    "route": (yard.RouteObserved, "route", "state"),
    "button": (yard.ButtonObserved, "button", "state"),
    "key": (yard.KeyObserved, "key", "state"),
    "gate": (yard.GateObserved, "gate", "state"),
    "slot": (yard.SlotObserved, "slot", "state"),
    "power": (yard.PowerObserved, "supply", "state"),
    "relay_room": (yard.RelayRoomObserved, "room", "state"),
    "indication": (yard.IndicationObserved, "indication", "state"),
    "block": (block.BlockObserved, "section", "state"),
    "axle_counter": (block.AxleCounterObserved, "section", "state"),
}
_PATTERNS_REMEMBERED = 8_192
_new, _set = object.__new__, object.__setattr__


def observation(meaning: Meaning, state: str, station: str, mark: Mark) -> Observation | None:
    """None for a block section whose lamps say nothing: the twin works its state out from other evidence."""
    if (pattern := _pattern(meaning, state, station, mark.source)) is None:
        return None
    # As `model_copy` does, at a third of its cost.
    seen = _new(type(pattern))
    _set(seen, "__dict__", {**pattern.__dict__, "at": to_datetime(mark.at)})
    _set(seen, "__pydantic_fields_set__", pattern.__pydantic_fields_set__)
    _set(seen, "__pydantic_extra__", None)
    _set(seen, "__pydantic_private__", None)
    return seen


@lru_cache(_PATTERNS_REMEMBERED)
def _pattern(meaning: Meaning, state: str, station: str, source: str) -> Observation | None:
    """All but the time. A logger says the same few things again and again, so each is validated once."""
    model, name_field, state_field = _SHAPES[meaning.kind]
    fields: dict[str, Any] = {
        "at": to_datetime(0),
        "source": source,
        "station": station,
        name_field: meaning.name,
        state_field: state,
    }
    if meaning.section:
        fields["section"] = meaning.section
        if meaning.kind == "axle_counter" and meaning.name != meaning.section:
            fields["counter"] = meaning.name
    if state != UNKNOWN:
        return model.model_validate(fields)
    # No source may report "unknown", so the models refuse it; lamps that stop telling must still say so.
    return model.model_construct(**fields) if meaning.kind in ("signal", "point") else None
