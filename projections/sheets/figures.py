"""A figure that is known only between bounds, with what it was worked out from."""

from math import ceil, floor, inf
from typing import NamedTuple


class Figure(NamedTuple):
    low: float
    #: Infinite where nothing bounds it.
    high: float
    basis: str
    evidence: tuple[str, ...] = ()

    @classmethod
    def unknown(cls, why: str) -> "Figure":
        return cls(0, inf, why)

    @property
    def is_known(self) -> bool:
        return self.low > 0 or self.high < inf

    @property
    def bounds(self) -> list[int | None] | None:
        """Rounded outwards."""
        high = None if self.high == inf else ceil(round(self.high, 6))
        return [floor(round(self.low, 6)), high] if self.is_known else None

    def in_words(self, unit: str) -> str:
        match self.bounds:
            case [low, None]:
                return f"at least {low} {unit}"
            case [0, high]:
                return f"at most {high} {unit}"
            case [low, high]:
                return f"{low} to {high} {unit}"
        return "not known"

    def checked_by(self, other: "Figure") -> "Figure":
        """What both allow; or, where they disagree, what either does."""
        if not other.is_known:
            return self
        low, high = max(self.low, other.low), min(self.high, other.high)
        if (low, high) == (self.low, self.high):
            return self
        basis, evidence = f"{self.basis} {other.basis}", (*self.evidence, *other.evidence)
        if low <= high:
            return Figure(low, high, basis, evidence)
        widest = min(self.low, other.low), max(self.high, other.high)
        return Figure(*widest, f"{basis} The two disagree, so this figure covers both.", evidence)
