"""A user's regular expression: checked when it is saved, and stopped if it runs away."""

from time import thread_time

import regex

from railtwin.infra.readers import limits
from railtwin.infra.readers.forms.logger import LOGGER_EXPORT
from railtwin.infra.readers.validation import quoted


class RunawayError(Exception):
    pass


class Pattern:
    """Its time is counted over all its searches, since one that is slow on every line never ends either."""

    def __init__(self, source: str) -> None:
        """Raises ValueError with the cause."""
        if len(source) > limits.PATTERN_LENGTH:
            raise ValueError(f"a pattern has at most {limits.PATTERN_LENGTH:,} characters")
        try:
            source.encode()
            self._compiled = regex.compile(source)
        except (regex.error, ValueError, OverflowError, RecursionError) as error:
            raise ValueError(f"{quoted(source)} is not a regular expression: {error}") from None
        self._seconds_left = limits.PATTERN_SECONDS

    @property
    def keys(self) -> list[str]:
        return list(self._compiled.groupindex)

    def cells(self, text: str) -> dict[str, str] | None:
        """What each named group took; None if the pattern is nowhere in the text."""
        allowed = min(limits.PATTERN_SECONDS, self._seconds_left + limits.PATTERN_SECONDS_A_LINE)
        began = thread_time()
        try:
            found = self._compiled.search(text, timeout=limits.PATTERN_SECONDS)
        except (TimeoutError, MemoryError):
            raise RunawayError from None
        self._seconds_left = allowed - (thread_time() - began)
        if self._seconds_left < 0:
            raise RunawayError
        return {key: cell.strip() for key, cell in found.groupdict("").items()} if found else None


def check_patterns(for_lines: str, for_names: str | None) -> None:
    """Raises ValueError with the cause."""
    keys = Pattern(for_lines).keys + Pattern(for_names or "").keys
    columns = LOGGER_EXPORT.columns
    if unknown := [key for key in keys if key not in columns]:
        raise ValueError(f"no column is called {unknown[0]!r}; name the groups from {', '.join(columns)}")
    if missing := [key for key, column in columns.items() if column.need and key not in keys]:
        raise ValueError(f"the pattern needs a group named {missing[0]}, as in (?P<{missing[0]}>\\S+)")
