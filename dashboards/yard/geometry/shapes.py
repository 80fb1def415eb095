"""What a drawn yard is made of. Units are pixels at natural size; Down trains run to the right."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from railtwin.domain.layout.base import Lie
from railtwin.domain.layout.yard import SignalKind

#: Labels are measured for a monospaced face of this size; a sans-serif one of the same size is narrower.
FONT_SIZE = 12
BUTTON_RADIUS = 6

LabelKind = Literal["track", "point", "signal", "button", "line", "section", "gate"]


def text_width(text: str) -> float:
    return round(len(text) * FONT_SIZE * 0.61) + 4


class XY(NamedTuple):
    x: float
    y: float


Path = tuple[XY, ...]


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, centre: XY, width: float, height: float) -> "Box":
        return cls(centre.x - width / 2, centre.y - height / 2, centre.x + width / 2, centre.y + height / 2)

    @property
    def centre(self) -> XY:
        return XY((self.left + self.right) / 2, (self.top + self.bottom) / 2)

    def overlaps(self, other: "Box") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom


@dataclass(frozen=True)
class Stroke:
    """A piece of a track: its body, its half of a joint, or a trap's dead end."""

    path: Path
    #: The track or section beyond the joint. A route lights this piece only if it goes there.
    towards: str | None
    #: How points must lie for a train to be on this piece.
    points: Mapping[str, Lie]


@dataclass(frozen=True)
class TrackShape:
    name: str
    circuited: bool
    #: The first is its body, which is level and runs from left to right.
    strokes: tuple[Stroke, ...]


@dataclass(frozen=True)
class PointShape:
    """Short legs that lie over the tracks. Each begins at a toe; a crossover has two toes."""

    name: str
    normal: tuple[Path, ...]
    reverse: tuple[Path, ...]


@dataclass(frozen=True)
class SignalShape:
    name: str
    kind: SignalKind
    #: 1 if it governs trains that run to the right, -1 to the left.
    facing: int
    #: From beside the track to the head; empty for a signal on another's post.
    post: Path
    #: The room for its lamps.
    head: Box


@dataclass(frozen=True)
class ButtonShape:
    """A route button, on its track."""

    name: str
    at: XY


@dataclass(frozen=True)
class GateShape:
    name: str
    #: The road, across its lines.
    road: Box


@dataclass(frozen=True)
class SectionShape:
    """This station's end of a block section."""

    name: str
    neighbour: str
    #: From the station outwards.
    path: Path


@dataclass(frozen=True)
class Label:
    """Text, to be centred in its box. No box overlaps another, a signal, a button or a track."""

    kind: LabelKind
    subject: str
    text: str
    box: Box


@dataclass(frozen=True)
class YardDrawing:
    #: What to show: an SVG's view box. Its corner need not be the origin.
    frame: Box
    tracks: tuple[TrackShape, ...] = ()
    #: Rails that the layout implies but does not name, as at a station with no track circuits.
    rails: tuple[Path, ...] = ()
    #: Short ticks across the rails, where one track ends and the next begins.
    joints: tuple[Path, ...] = ()
    #: Longer ticks, at the ends of sidings and traps.
    buffer_stops: tuple[Path, ...] = ()
    points: tuple[PointShape, ...] = ()
    signals: tuple[SignalShape, ...] = ()
    buttons: tuple[ButtonShape, ...] = ()
    gates: tuple[GateShape, ...] = ()
    sections: tuple[SectionShape, ...] = ()
    labels: tuple[Label, ...] = ()
