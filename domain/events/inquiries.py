"""The steps of an inquiry, from its opening to its seal. The journal keeps who took each, and when."""

from datetime import timedelta
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, StringConstraints, model_validator

from railtwin.domain.events.base import Decision, Name, Text
from railtwin.domain.events.reviews import Statement

LONGEST_PERIOD = timedelta(days=7)
#: Seconds either side of a claim's time, where it gives no tolerance of its own.
USUAL_TOLERANCE = 60
MOST_CHARTED = 16

Reference = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=80)]
Outcome = Literal["supported", "contradicted", "cannot say"]
ExhibitKind = Literal["yard", "relays", "speed"]
OpinionKind = Literal["account", "conclusion", "recommendation"]


class InquiryStep(Decision):
    inquiry: Reference
    #: For a step that came in a bundle: when it was taken, in the store that it came from.
    taken_at: AwareDatetime | None = None


class InquiryOpened(InquiryStep):
    topic: ClassVar[str] = "inquiry_opened.v1"

    title: Name
    stations: Annotated[tuple[Name, ...], Field(min_length=1, max_length=8)]
    start: AwareDatetime
    end: AwareDatetime

    @model_validator(mode="after")
    def _has_a_period(self) -> Self:
        if not timedelta() < self.end - self.start <= LONGEST_PERIOD:
            raise ValueError(f"the period must end after it starts, and within {LONGEST_PERIOD.days} days")
        return self


class EntriesAdded(InquiryStep):
    """The entries themselves are evidence, and are stored as any other is."""

    topic: ClassVar[str] = "inquiry_entries_added.v1"

    file: Text
    rows: int


class Condition(BaseModel):
    """One piece of equipment in one state."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    station: Name
    kind: Name
    name: Name
    state: Name

    @property
    def equipment(self) -> str:
        return f"{self.kind} {self.name}"


class ClaimMade(InquiryStep):
    """Its answer is not kept with it, but worked out from the record whenever it is read."""

    topic: ClassVar[str] = "inquiry_claim_made.v1"

    made_by: Name
    #: In their own words.
    words: Text = ""
    condition: Condition
    #: With an order, it only says which occasion is meant.
    at: AwareDatetime | None = None
    tolerance: Annotated[float, Field(ge=0, le=3_600)] = USUAL_TOLERANCE
    #: It took that state at that time, and was not only in it.
    became: bool = False
    #: What it is said to have come before.
    before: Condition | None = None

    @model_validator(mode="after")
    def _can_be_checked(self) -> Self:
        if self.at is None and self.before is None:
            raise ValueError("a claim needs a time, or something that it came before")
        if self.before == self.condition:
            raise ValueError("nothing comes before itself")
        return self


class ExhibitSaved(InquiryStep):
    """What to draw. It is drawn from the record whenever it is shown."""

    topic: ClassVar[str] = "inquiry_exhibit_saved.v1"

    kind: ExhibitKind
    caption: Statement
    station: Name
    #: The yard's moment, or where a chart begins.
    at: AwareDatetime
    until: AwareDatetime | None = None
    #: A relay chart's rows, as in `track:1T`. With none, those that change most.
    items: Annotated[tuple[Name, ...], Field(max_length=MOST_CHARTED)] = ()
    train: Name | None = None

    @model_validator(mode="after")
    def _chart_has_a_period(self) -> Self:
        if self.kind != "yard" and (self.until is None or self.until <= self.at):
            raise ValueError("a chart needs a period that ends after it starts")
        return self


class OpinionWritten(InquiryStep):
    topic: ClassVar[str] = "inquiry_opinion_written.v1"

    kind: OpinionKind
    text: Statement


class ItemWithdrawn(InquiryStep):
    topic: ClassVar[str] = "inquiry_item_withdrawn.v1"

    #: Its label, as in `C2`.
    item: Name
    reason: Statement


class InquiryClosed(InquiryStep):
    topic: ClassVar[str] = "inquiry_closed.v1"

    #: By label, each claim's answer at the time, so that any later change can be pointed out.
    answers: dict[str, Outcome] = {}


class InquirySealed(InquiryStep):
    topic: ClassVar[str] = "inquiry_sealed.v1"

    fingerprint: Name


STEPS: tuple[type[InquiryStep], ...] = tuple(InquiryStep.__subclasses__())
