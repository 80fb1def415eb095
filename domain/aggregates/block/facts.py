"""What a block section tells the other parts. Both ends' twins hear the same facts."""

from dataclasses import dataclass

from railtwin.domain.aggregates.block.state import Authority
from railtwin.domain.layout.block import Section
from railtwin.domain.moments import Mark


@dataclass(slots=True)
class SectionFact:
    section: Section
    #: Where it was done or seen. A rule reports it only in this station's twin.
    station: str
    mark: Mark


@dataclass(slots=True)
class PhaseChanged(SectionFact):
    phase: str
    before: str


@dataclass(slots=True)
class LineClearTaken(SectionFact):
    #: None where only an indication on a single line tells of it.
    sender: str | None
    train: str | None


@dataclass(slots=True)
class LineClearRestated(SectionFact):
    """The line clear that seemed to end a moment ago still stands, so no train has entered on it."""

    sender: str | None
    ended: Mark


@dataclass(slots=True)
class LastStopSignalCleared(SectionFact):
    signal: str
    #: The station held line clear.
    authorised: bool


@dataclass(slots=True)
class TrainEntered(SectionFact):
    authority: Authority | None
    train: str | None
    #: The state that it found, and whether a line clear would have been on record.
    found: str
    certain: bool
    #: Another train's axles were still in the section.
    behind_another: bool


@dataclass(slots=True)
class TrainLeft(SectionFact):
    train: str | None
    #: It came out where it went in.
    returned: bool


class AxlesLeft(SectionFact):
    """Axles were counted out, whether or not the section was thought to hold any."""


class UnseenTrainArrived(SectionFact):
    """Axles were counted out of a section with neither their line clear nor their entry on record."""


@dataclass(slots=True)
class CountsDiffer(SectionFact):
    """Axles were counted out, and the section is not clear."""

    axles: int


class CooperationGiven(SectionFact): ...


@dataclass(slots=True)
class CancellationBegan(SectionFact):
    #: It withdraws a line clear that no train has used, as against closing the block after a push back.
    unused: bool


class CancellationRefused(SectionFact):
    """BELL and CANCEL were pressed, and the other end was not cooperating."""


class BlockBackEnded(SectionFact):
    """The shunt key is back, after a move into the section."""


@dataclass(slots=True)
class ResetPressed(SectionFact):
    #: False for the other end's share of the same reset, or a second try.
    first: bool
    #: The last train to have entered.
    train: str | None


@dataclass(slots=True)
class CounterReset(SectionFact):
    """The section's count is wiped, and it waits in preparatory mode for a train to prove it."""

    #: A RESET button is on record for it.
    by_hand: bool


@dataclass(slots=True)
class CounterIndicated(SectionFact):
    counter: str
    state: str
    before: str


@dataclass(slots=True)
class IndicationDisputed(SectionFact):
    """A panel shows what the counts or the cancellation timer rule out."""

    shown: str


@dataclass(slots=True)
class LampChanged(SectionFact):
    lamp: str
    lit: bool


@dataclass(slots=True)
class WorkingChanged(SectionFact):
    mode: str
    before: str
