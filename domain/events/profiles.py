"""A decision about how files of an unknown format are to be read."""

from collections.abc import Iterable
from typing import ClassVar, Literal

from railtwin.domain.events.base import Decision, Name


class ProfileSaved(Decision):
    """A table that has all these headings is read so. A later profile of the same name replaces it."""

    topic: ClassVar[str] = "profile_saved.v1"

    name: Name
    #: The file's own heading for each of our columns. With none, the profile is withdrawn.
    columns: dict[Name, Name]
    date_order: Literal["day-first", "month-first"] | None = None


def standing(recorded: Iterable[ProfileSaved]) -> list[ProfileSaved]:
    """Those not replaced or withdrawn, the most particular first."""
    latest = {profile.name: profile for profile in recorded}
    return sorted((it for it in reversed(latest.values()) if it.columns), key=lambda it: -len(it.columns))
