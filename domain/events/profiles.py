"""A decision about how files of an unknown format are to be read."""

from collections.abc import Iterable
from typing import ClassVar, Literal

from railtwin.domain.events.base import Decision, Name


class ProfileSaved(Decision):
    """A table with these headings, or a log with such lines, is read so. A later namesake replaces it."""

    topic: ClassVar[str] = "profile_saved.v1"

    name: Name
    #: The file's own heading for each of our columns. With none and no pattern, the profile is withdrawn.
    columns: dict[Name, Name]
    date_order: Literal["day-first", "month-first", "year-first"] | None = None
    #: For a log: regular expressions for a line and for the file's name, whose named groups are our columns.
    pattern: str | None = None
    name_pattern: str | None = None


def standing(recorded: Iterable[ProfileSaved]) -> list[ProfileSaved]:
    """Those not replaced or withdrawn, the most particular first."""
    latest = {profile.name: profile for profile in recorded}
    kept = (it for it in reversed(latest.values()) if it.columns or it.pattern)
    return sorted(kept, key=lambda it: (-len(it.columns), it.name_pattern is None))
