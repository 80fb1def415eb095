"""What any other timed record says: a control chart, call records, notes taken from CCTV."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from railtwin.domain.events.base import Observation, Text


class TimedEntry(Observation):
    """It stands on the timeline for people to read. No rule goes by it."""

    register_name: ClassVar[str] = "timed_entries"

    type: Literal["timed_entry"] = "timed_entry"
    text: Annotated[Text, Field(min_length=1)]

    def in_words(self) -> str:
        return f"“{self.text}”"
