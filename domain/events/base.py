"""The two families of event: what a source observed, and what a person decided about the evidence."""

from typing import Annotated, ClassVar

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, StringConstraints

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=10_000)]


class Observation(BaseModel):
    """One thing that a logger or a register recorded, at the time that its own clock gave."""

    model_config = ConfigDict(
        frozen=True,
        defer_build=True,
        coerce_numbers_to_str=True,
        validate_by_name=True,
        serialize_by_alias=True,
    )

    #: The register that this type is written in; None for what a logger records.
    register_name: ClassVar[str | None] = None
    #: The field that names its `subject`.
    subject_field: ClassVar[str] = "source"

    at: AwareDatetime
    source: Name
    station: Name
    type: str
    seq: Annotated[int, Field(ge=0, lt=2**63)] | None = None
    #: The step of the source's times, in seconds: 60 for a register kept in whole minutes.
    precision: Annotated[int, Field(ge=1, le=86_400)] | None = None
    simulated: bool = False

    @property
    def subject(self) -> str:
        """The equipment, or the train, that it is about."""
        name: str = getattr(self, self.subject_field)
        return name

    def in_words(self) -> str:
        """What happened, as the event list and the report say it."""
        raise NotImplementedError


class Decision(BaseModel):
    """Something that a person put on record: a layout, a clock correction, a note."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    #: Its stable name in the journal, with a schema version: `layout_added.v1`.
    topic: ClassVar[str]
