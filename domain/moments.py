"""Time as the twin counts it: whole milliseconds since 1970, UTC."""

from datetime import UTC, datetime, time, timedelta, tzinfo
from typing import NamedTuple, TypeAlias

Millis: TypeAlias = int

SECOND: Millis = 1_000
MINUTE: Millis = 60 * SECOND
HOUR: Millis = 60 * MINUTE
DAY: Millis = 24 * HOUR

#: Before and after any time that a calendar can name.
EARLIEST: Millis = -(2**50)
LATEST: Millis = 2**50

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)


def to_millis(moment: datetime) -> Millis:
    since = moment - _EPOCH  # Dividing it by a millisecond would take twice as long.
    return since.days * DAY + since.seconds * SECOND + since.microseconds // 1_000


def to_datetime(at: Millis, zone: tzinfo = UTC) -> datetime:
    return (_EPOCH + at * _MILLISECOND).astimezone(zone)


def to_iso(at: Millis, zone: tzinfo = UTC) -> str:
    return to_datetime(at, zone).isoformat(timespec="milliseconds")


def midnight_after(at: Millis, zone: tzinfo) -> Millis:
    return to_millis(datetime.combine(to_datetime(at, zone).date() + timedelta(days=1), time(), zone))


def spoken(duration: Millis) -> str:
    """A duration as a finding says it: `0.3 s`, `47 s`, `12 min 5 s`, `2 h 10 min`."""
    if duration < 10 * SECOND:
        return f"{round(duration / SECOND, 2):g} s"
    if duration < 3 * MINUTE:
        return f"{round(duration / SECOND, 1):g} s"
    if duration < HOUR:
        return f"{duration // MINUTE} min {duration % MINUTE // SECOND} s".removesuffix(" 0 s")
    return f"{duration // HOUR} h {duration % HOUR // MINUTE} min".removesuffix(" 0 min")


class Mark(NamedTuple):
    """One piece of evidence: which event, when by the corrected clock, and how well that time is known."""

    at: Millis
    id: str
    source: str
    #: How far the source's corrected clock may still be out, either way.
    slack: Millis = 0
    #: How long after `at` it may really have happened: a minute, for a register's whole minutes.
    span: Millis = 0
    #: Set where the mark is no plain observation: to `INFERRED`, or to the kind of flaw (see `flaws`).
    caveat: str = ""

    def doubt(self, other: "Mark") -> Millis:
        """How far the two clocks may disagree. A clock always agrees with itself."""
        return 0 if self.source == other.source else self.slack + other.slack

    def at_most_until(self, later: "Mark") -> Millis:
        """The longest that can have passed between this and `later`."""
        return later.at + later.span - self.at + self.doubt(later)

    def at_least_until(self, later: "Mark") -> Millis:
        """The shortest that can have passed between this and `later`; negative if the order is in doubt."""
        return later.at - self.at - self.span - self.doubt(later)

    @property
    def doubted_for(self) -> Millis:
        """How long until any event is surely later: its own doubt, and a day for the other's clock."""
        return self.slack + self.span + DAY

    def surely_before(self, later: "Mark") -> bool:
        return self.at_least_until(later) > 0
