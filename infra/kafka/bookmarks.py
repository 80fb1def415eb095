"""What the broker has acknowledged, kept in a small file across restarts."""

from pathlib import Path
from typing import Self

from pydantic import BaseModel, ValidationError

from railtwin.domain.errors import BadInputError
from railtwin.domain.moments import Millis
from railtwin.infra.outputs import write_whole


class Place(BaseModel, frozen=True):
    """How far a growing export has been sent. The export is known by its bytes, since its name may change."""

    offset: int = 0
    lines: int = 0
    #: Of the bytes at the export's start, and of those just before `offset`.
    digest: str = ""
    #: The bytes above the first row: titles and the header.
    heading: int = 0
    #: How often each of the latest rows has been seen, since a timestamp may go on in the next lines.
    recent: dict[str, int] = {}
    #: Of a log read by a pattern: an earlier row of each hour, by which the next ones are dated. Each is its
    #: time, and its line in Latin-1.
    waymarks: list[tuple[Millis, str]] = []


class Bookmark(BaseModel):
    #: The brokers and the topic. What was sent elsewhere is sent again.
    destination: str
    #: For a file that is sent once: which it is, and how many of its rows are acknowledged.
    file: str = ""
    sent: int = 0
    #: For an export that is followed. Rotated files last written before `since` are not looked at.
    places: list[Place] = []
    since: float | None = None

    @classmethod
    def load(cls, path: Path, destination: str) -> Self:
        try:
            found = cls.model_validate_json(path.read_bytes())
        except FileNotFoundError:
            return cls(destination=destination)
        except ValidationError:
            raise BadInputError("is not a publisher's state; name another with --state", str(path)) from None
        return found if found.destination == destination else cls(destination=destination)

    def save(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, self.model_dump_json().encode())
