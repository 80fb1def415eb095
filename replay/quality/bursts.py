"""Recognises a dump of every input, and a dip of the supply, in rows that were written close together."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, combinations, groupby
from typing import NamedTuple

from railtwin.domain.contacts.wiring import Wiring
from railtwin.domain.moments import SECOND, Mark, Millis

# These tell one shape of burst from another, and follow from how loggers and relays work, so they are fixed.
#: Rows no further apart than this are one burst. A whole-second clock shows no less.
CLOSE: Millis = SECOND
#: Fewer inputs than this are never "most".
FEWEST = 6
_MOST = 0.6
#: With nothing known before it, a burst must be larger than the setting of a route to be a dump.
_FEWEST_AT_OPENING = 12
_MORE_THAN_A_ROUTE = 32
_FEWEST_REPEATS = 4
#: A logger writes the rows of a dump this close together, and relays let go or pick up within this time.
_DUMP_PACE: Millis = 250
_RELAY_SPREAD: Millis = 3 * SECOND
#: No train drops this many tracks and detections at once.
_FEWEST_VITAL = 3
#: A block panel's logger has no tracks, and few relays up. All must drop at once, and be back this soon.
_FEWEST_IN_A_DIP = 3
BRIEF: Millis = 10 * SECOND
_DUMPS_REMEMBERED = 4


class Row(NamedTuple):
    mark: Mark
    relay: str
    up: bool
    #: What the source says it was before.
    was: bool | None
    #: Serial numbers show for certain whether rows are missing before it.
    is_numbered: bool


Known = Mapping[str, Row]


class Dump(NamedTuple):
    #: How many of the burst's rows came before it.
    begins: int
    #: Each input's first row in it.
    rows: dict[str, Row]
    #: Those that differ from what was known, with no row of the change itself.
    changed: list[Row]
    #: It was cut short, as by the end of an export, so the other inputs may have changed too.
    is_partial: bool


def dump_in(burst: Sequence[Row], known: Known, *, is_opening: bool) -> Dump | None:
    if len(burst) < min(_FEWEST_AT_OPENING, _MOST * len(known)):
        return None
    begins = next((i for i, row in enumerate(burst) if not _is_change(row, known)), 0)
    while begins and burst[begins].mark.at - burst[begins - 1].mark.at <= _DUMP_PACE:
        begins -= 1
    counts = Counter(row.relay for row in burst[begins:])
    known = {**known, **{row.relay: row for row in burst[:begins]}}
    rows: dict[str, Row] = {}
    for row in burst[begins:]:
        rows.setdefault(row.relay, row)
    differing = [row for row in rows.values() if _is_change(row, known)]
    repeats = len(rows.keys() & known.keys()) - len(differing)
    # A refresh may follow in the same burst, so rows that repeat the first do not count against it.
    moves = sum(row.up != rows[row.relay].up for row in burst[begins:])
    is_partial = len(rows) < _MOST * len(known)
    if is_partial:
        is_dump = repeats >= max(_FEWEST_AT_OPENING, 3 * len(differing))
    elif is_opening and not known:
        is_dump = len(rows) >= max(_FEWEST_AT_OPENING, 9 * moves)
    elif len(rows) >= max(_MORE_THAN_A_ROUTE, 3 * len(known), 9 * moves):
        # Early in an export of changes only, too few inputs are known for many to be repeated.
        is_dump = sum(row.up for row in rows.values()) >= FEWEST
    elif len(known) < FEWEST:
        is_dump = len(rows) >= _FEWEST_AT_OPENING and repeats > len(differing)
    else:
        is_dump = len(rows) >= FEWEST and repeats >= max(_FEWEST_REPEATS, len(differing) // 2)
    changed = [row for row in differing if counts[row.relay] == 1]
    return Dump(begins, rows, changed, is_partial) if is_dump else None


def _is_change(row: Row, known: Known) -> bool:
    return row.relay in known and known[row.relay].up != row.up


@dataclass
class Rhythm:
    """When the last few dumps came. Those at a steady interval are refreshes."""

    times: list[Millis] = field(default_factory=list)
    interval: Millis | None = None

    def take(self, at: Millis) -> list[Millis]:
        """The earlier dumps with which this one keeps time; none if it comes out of turn."""
        times, self.times = self.times, [*self.times, at][-_DUMPS_REMEMBERED:]
        if self.interval and (beat := [it for it in times if _alike(at - it, self.interval)]):
            return beat
        for first, second in combinations(times, 2):
            if _alike(at - second, second - first):
                self.interval = at - second
                return [first, second]
        return []


def _alike(one: Millis, other: Millis) -> bool:
    return abs(one - other) <= 2 * SECOND + other // 200


@dataclass
class Dip:
    first: Mark
    #: The relays that dropped and are not yet back, and how many dropped in all.
    down: dict[str, None]
    dropped: int
    last_back: Millis = 0
    #: Too few relays dropped to show a dip, unless they are soon back.
    is_faint: bool = False
    #: The rows since the last relay came back. They are the railway's, unless another comes back yet.
    since: list[Row] = field(default_factory=list)

    def may_follow(self, row: Row) -> bool:
        """Whether the supply seems to have been back before this row."""
        is_return = row.up and row.relay in self.down
        return self._is_mostly_back and not is_return and row.mark.at - self.last_back > _DUMP_PACE

    def drops_again(self, previous: Row, row: Row) -> bool:
        """Whether the dip lets go a relay that was down on record, whose pick-up must then have been lost."""
        is_let_go = not row.up and row.mark.at - self.first.at <= _RELAY_SPREAD
        return is_let_go and not previous.up and self.first.at - previous.mark.at > CLOSE

    def shows_lost_return(self, row: Row) -> bool:
        """A relay that it let go drops again, so the supply had come back with no row to say so."""
        is_later = row.mark.at - self.first.at > 2 * _RELAY_SPREAD
        return is_later and not row.up and row.relay in self.down and not self._is_mostly_back

    def take(self, row: Row) -> None:
        if row.up and row.relay in self.down:
            del self.down[row.relay]
            self.last_back = row.mark.at
        elif not row.up and row.mark.at - self.first.at <= _RELAY_SPREAD and row.relay not in self.down:
            self.down[row.relay] = None
            self.dropped += 1

    def is_over(self, at: Millis) -> bool:
        """Those that stay down, such as a signal's controls, would not have waited this long."""
        return self._is_mostly_back and at - self.last_back > _RELAY_SPREAD

    @property
    def _is_mostly_back(self) -> bool:
        return self.dropped > 0 and len(self.down) <= (1 - _MOST) * self.dropped


def dip_in(burst: Sequence[Row], known: Known, wiring: Wiring) -> int | None:
    """How many of the burst's rows come before a dip, if one begins in it."""
    drops = [
        i for i, row in enumerate(burst) if not row.up and (row.relay not in known or known[row.relay].up)
    ]
    if len(drops) < FEWEST or sum(_is_vital(burst[i].relay, wiring) for i in drops) < _FEWEST_VITAL:
        return None
    up = {relay for relay, row in known.items() if row.up}
    end = 0
    for start, first in enumerate(drops):
        while end < len(drops) and burst[drops[end]].mark.at - burst[first].mark.at <= _RELAY_SPREAD:
            end += 1
        dropped = {burst[i].relay for i in drops[start:end]}
        is_most = len(dropped) >= max(FEWEST, _MOST * len(up | dropped))
        if is_most and sum(_is_vital(relay, wiring) for relay in dropped) >= _FEWEST_VITAL:
            return _past_false_starts(burst, first, drops[(start + end) // 2])
    return None


def _past_false_starts(burst: Sequence[Row], first: int, middle: int) -> int:
    """A relay that is back before half have dropped only bounced. It would seem to end the dip."""
    dropped = {row.relay for row in burst[first:middle] if not row.up}
    back = [i for i in range(first, middle) if burst[i].up and burst[i].relay in dropped]
    return next(i for i in range(max(back, default=first), middle + 1) if not burst[i].up)


def faint_dip_in(burst: Sequence[Row], known: Known) -> int | None:
    """How many of the burst's rows come before the drop of every relay that was up, if it has one."""
    if len(burst) < _FEWEST_IN_A_DIP or len(known) < FEWEST:
        return None
    end = 0
    for up, run in groupby(burst, key=lambda row: row.up):
        rows = list(run)
        end += len(rows)
        if up or len(rows) < _FEWEST_IN_A_DIP:
            continue
        dropped = [row for row in rows if rows[-1].mark.at - row.mark.at <= _DUMP_PACE]
        latest = {row.relay: row for row in burst[:end]}
        untouched = (row for row in known.values() if row.relay not in latest)
        # Where more than the fewest drop, one may seem to stay up because its row is lost.
        still_up = sum(row.up for row in chain(untouched, latest.values()))
        if still_up <= min(1, len(dropped) - _FEWEST_IN_A_DIP):
            return end - len(dropped)
    return None


def _is_vital(relay: str, wiring: Wiring) -> bool:
    """Whether its dropping looks like a train, or like a point out of detection."""
    meaning = wiring.relay(relay)
    return meaning is not None and (
        meaning.kind == "point" or (meaning.kind, meaning.up_means) == ("track", "clear")
    )
