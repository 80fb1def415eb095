"""What one contact stands for."""

from typing import NamedTuple

from railtwin.domain.layout.inputs import OPPOSITES, Input, InputKind


class Meaning(NamedTuple):
    kind: InputKind
    name: str
    up_means: str
    section: str | None = None
    #: It was read from a standard name whose polarity no source confirms.
    unverified: bool = False

    @classmethod
    def of(cls, item: Input) -> "Meaning":
        if item.kind == "other":
            return cls("indication", item.name, "on", item.section)
        return cls(item.kind, item.name, item.up_means, item.section)

    @property
    def stands_alone(self) -> bool:
        """Whether it tells the state by itself, where lamps and detections must be read together."""
        return self.kind in OPPOSITES

    def state(self, up: bool) -> str:
        """For a contact that stands alone."""
        if up:
            return self.up_means
        one, other = OPPOSITES[self.kind]
        return other if self.up_means == one else one
