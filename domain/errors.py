"""The errors that a user is shown as a plain message."""

from collections.abc import Iterable
from difflib import get_close_matches


class RailtwinError(Exception):
    """Something that the user can put right. Its message is complete without a traceback."""

    def lines(self) -> list[str]:
        """A new line within one of these is a user's, from a name, and must not be shown as one."""
        return [str(self)]


class BadInputError(RailtwinError):
    """A file, row or message that cannot be read."""

    def __init__(self, cause: str, file: str | None = None, row: int | None = None) -> None:
        super().__init__(cause, file, row)
        self.cause = cause
        self.file = file
        self.row = row

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, None if self.row is None else f"line {self.row}"]))
        return f"{place}: {self.cause}" if place else self.cause


class SeveralFaultsError(BadInputError):
    def __init__(self, faults: list[str]) -> None:
        super().__init__("\n".join(faults))
        self.args = (faults,)

    def lines(self) -> list[str]:
        return list(self.args[0])


class WrongCallError(RailtwinError, ValueError):
    """An argument that makes no sense, whatever the store holds."""


class StoreError(RailtwinError):
    """The store cannot be opened, read or written."""


def did_you_mean(written: str, known: Iterable[str]) -> str:
    """To end the message about an unknown name. Empty if no known one is close."""
    return "".join(f"; did you mean {it}?" for it in get_close_matches(written, known, n=1))
