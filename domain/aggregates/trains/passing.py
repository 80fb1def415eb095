"""A train's passing of a stop signal: what the record shows of it, and the facts that follow from that."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from railtwin.domain.aggregates.panel import UNKNOWN, Reading
from railtwin.domain.aggregates.trains.authorities import Authority, Holder
from railtwin.domain.aggregates.trains.automatic import prescribed_stop
from railtwin.domain.aggregates.trains.outcomes import Answer, Facts, Outcome, Row
from railtwin.domain.aggregates.trains.put_backs import PutBack
from railtwin.domain.flaws import FlawKind
from railtwin.domain.layout.base import Direction
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import SECOND, Mark, Millis
from railtwin.domain.thresholds import Threshold

TOO_LATE = Threshold(
    "put_back_s", 60, "How soon before a train passes a signal its going back to ON is too late to stop"
)
#: No authority is handed over this soon after a signal goes back. Fixed, since it only withholds an outcome.
_JUST_BEFORE: Millis = 10 * SECOND


class Proof(StrEnum):
    """What must follow the drop of the track ahead before it is taken for a train."""

    NONE = "none"
    #: Any movement; or else that no authority or aspect follows, as one would if the track had failed.
    NO_OTHER_CAUSE = "no_other_cause"
    #: The train draws clear of the track in rear, or runs on.
    ANY_MOVEMENT = "any_movement"
    RUNNING_ON = "running_on"


class Unseen(StrEnum):
    """What kept the record from showing the train cross the signal's joint."""

    PLACE = "place"
    GAP = "gap"
    TRACK_AHEAD = "track_ahead"
    TRACK_IN_REAR = "track_in_rear"
    BEFORE_THE_RECORD = "before_the_record"
    MOVEMENT = "movement"


class Claim(StrEnum):
    """How likely it is that this train dropped the track, where trains stand on converging lines."""

    LIKELIEST = "likeliest"
    POSSIBLE = "possible"
    UNLIKELY = "unlikely"
    #: The other train is one that may have come over a track whose state is unknown.
    AGAINST_UNSEEN = "against_unseen"


class Off(NamedTuple):
    """The signal on the post that was off for the train."""

    signal: str
    aspect: str
    since: Mark


class Approach(NamedTuple):
    """A train enters the track in rear of a signal."""

    mark: Mark
    aspect: str
    #: False where it was only found there, so that it may have come sooner.
    is_seen: bool = True


@dataclass
class Passing:
    signal: str
    #: The signal's own reading when the train was seen beyond it.
    shown_as: Reading
    direction: Direction
    #: None where no track circuit in rear of the signal showed the train.
    behind: str | None
    ahead: str
    #: When the record showed the train beyond the signal, and the soonest that it can have got there.
    mark: Mark
    earliest: Mark
    holder: Holder
    evidence: list[Mark]
    needs: Proof
    #: A train was known to be coming, so that even a drop that proves nothing is worth a remark.
    expected: bool
    approach: Approach | None = None
    unseen: Unseen | None = None
    claim: Claim | None = None
    #: The track in rear of another starter that was off, where that track may have missed its train.
    silent_rear: str | None = None
    #: The tracks at the signal that stood under a disconnection notice.
    disconnected: list[str] = field(default_factory=list)

    #: The flaw that made a reading unknown, by the reason that this would give.
    flaws: dict[str, FlawKind] = field(default_factory=dict)

    off: Off | None = None
    #: When a signal on the post went back to ON in front of this train.
    put_back: PutBack | None = None
    may_be_own_replacement: bool = False
    aspect_known: bool = True
    subsidiary_unknown: bool = False
    on_shunt_route: bool = False
    route_incomplete: bool = False
    commanded_off: bool = False
    hut_closed: bool = False
    authority: Authority | None = None

    #: The further movement that showed it to be a train.
    proved: Mark | None = None
    ran_on: bool = False
    #: The next track dropped with it, too soon to prove anything.
    reached_next: bool = False
    rear_cleared: Mark | None = None
    #: When the track ahead picked up, while that may yet be a poor shunt.
    lifted: Mark | None = None
    drew_back: bool = False
    #: It was given an authority only after the track dropped, as it would be if that had failed.
    authorised_later: bool = False
    #: The reason that it was not judged, once that is decided.
    doubt: str | None = None

    @property
    def number(self) -> str | None:
        return self.holder.number

    @property
    def is_exact(self) -> bool:
        return self.earliest == self.mark

    @property
    def is_shown(self) -> bool:
        return self.needs is Proof.NONE or self.proved is not None

    @property
    def is_signalled(self) -> bool:
        return self.off is not None or self.on_shunt_route

    @property
    def authority_may_be_later(self) -> bool:
        return self.authority is not None and self.authority.mark.at_least_until(self.mark) < 0

    @property
    def aspect(self) -> str:
        """The aspect that the train met."""
        if self.off and self.off.signal == self.signal:
            return self.off.aspect
        return self.shown_as.value if self.aspect_known else UNKNOWN

    @property
    def aspect_since(self) -> Mark:
        """For a signal at ON, since it ceased to show proceed, even if it was dark at first."""
        if self.off and self.off.signal == self.signal:
            return self.off.since
        is_own = self.put_back is not None and self.put_back.signal == self.signal
        return self.put_back.mark if self.put_back and is_own else self.shown_as.mark

    @property
    def held_from(self) -> Mark | None:
        """Since when the train had been in rear of the signal with it at ON."""
        if self.approach and self.put_back and self.put_back.is_seen:
            return max(self.approach.mark, self.put_back.mark)
        return self.approach.mark if self.approach else None

    def why(self, row: Row) -> str:
        """The row's words, with the flaw in the record that lies behind them."""
        flaw = self.flaws.get(row.reason)
        return f"{row.words}, because {flaw.reason}" if flaw else row.words

    def facts(self, layout: Layout) -> Facts:
        signal = layout.signal[self.signal]
        may_not_need_it = self.authority is not None and self._has_just_gone_back
        return Facts(
            place_known=self.unseen is not Unseen.PLACE,
            in_gap=self.unseen is Unseen.GAP,
            followed=self.unseen is not Unseen.MOVEMENT,
            either_train=self.claim is not None,
            drew_back=self.drew_back,
            under_test=bool(self.disconnected) and self.proved is None,
            shown=self.is_shown and not self.authorised_later,
            seen_ahead=self.unseen is not Unseen.TRACK_AHEAD,
            seen_in_rear=self.unseen is not Unseen.TRACK_IN_REAR,
            seen_before_crossing=self.unseen is not Unseen.BEFORE_THE_RECORD,
            aspect=self.aspect if signal.is_main or not self.off else "R",
            subsidiary_off=self.off is not None and not layout.signal[self.off.signal].is_main,
            subsidiary_unknown=self.subsidiary_unknown,
            on_shunt_route=self.on_shunt_route,
            route_incomplete=self.route_incomplete,
            commanded_off=self.commanded_off,
            put_back_late=self._put_back_late(layout),
            may_be_own_replacement=self.may_be_own_replacement or may_not_need_it,
            written_authority=self.authority is not None and not may_not_need_it,
            authority_may_be_later=self.authority_may_be_later,
            hut_closed=self.hut_closed,
            time_to_stop=self._time_to_stop(layout) if signal.kind == "automatic" else None,
        )

    @property
    def _has_just_gone_back(self) -> bool:
        went_back = self.put_back
        return (
            went_back is not None and went_back.is_seen and self.mark.at - went_back.mark.at <= _JUST_BEFORE
        )

    def _put_back_late(self, layout: Layout) -> Answer:
        went_back, too_late = self.put_back, TOO_LATE.millis(layout)
        if went_back is None or went_back.mark.at_least_until(self.earliest) > too_late:
            return Answer.NO
        is_sure = went_back.is_seen and went_back.mark.at_most_until(self.mark) <= too_late
        return Answer.YES if is_sure else Answer.MAYBE

    def _time_to_stop(self, layout: Layout) -> Answer:
        if (since := self.held_from) is None:
            return Answer.MAYBE
        shortest, longest = prescribed_stop(layout, self.mark.at)
        time_in_rear = since.at_most_until(self.mark)
        if time_in_rear >= longest:
            return Answer.YES
        arrival_seen = self.approach is not None and self.approach.is_seen
        return Answer.NO if time_in_rear < shortest and arrival_seen else Answer.MAYBE


@dataclass(slots=True)
class SignalPassed:
    """Said once for each passing, when there has been time for contrary evidence."""

    passing: Passing
    row: Row

    @property
    def outcome(self) -> Outcome:
        return self.row.outcome


@dataclass(slots=True)
class SignalPassedAtOn:
    """Said as well, of a passing for which no signal is known to have been off."""

    passing: Passing
