"""What every part of a layout has in common."""

from collections.abc import Mapping
from typing import Literal

from pydantic import BaseModel, ConfigDict

Lie = Literal["normal", "reverse"]
Direction = Literal["up", "down"]

OTHER_LIE: dict[Lie, Lie] = {"normal": "reverse", "reverse": "normal"}
OTHER_DIRECTION: dict[Direction, Direction] = {"up": "down", "down": "up"}


def agree(lies: Mapping[str, Lie], others: Mapping[str, Lie]) -> bool:
    return all(others.get(point, lie) == lie for point, lie in lies.items())


class LayoutPart(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", defer_build=True, coerce_numbers_to_str=True, allow_inf_nan=False
    )

    #: What about this part is not stated in its source, and how it was worked out.
    inferred: str | None = None
