"""The decision table for a train's passing of a stop signal. The first row that holds gives its outcome."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from railtwin.domain.events.yard import PROCEED_ASPECTS


class Outcome(StrEnum):
    PROCEED = "proceed"
    SUBSIDIARY = "subsidiary"
    AUTHORITY = "authority"
    PUT_BACK = "put_back"
    SPAD = "spad"
    NOT_JUDGED = "not_judged"


class Answer(StrEnum):
    """To a question about a duration, which the record may only bound."""

    YES = "yes"
    NO = "no"
    MAYBE = "maybe"


@dataclass(frozen=True, slots=True)
class Facts:
    """All that an outcome rests on. As they stand here, they are those of a plain SPAD."""

    # Where the train was
    place_known: bool = True
    #: The track beyond dropped while the record was broken.
    in_gap: bool = False
    #: False where only the signal's going back suggests that the drop was a train going its way.
    followed: bool = True
    #: Another train may have dropped the track beyond, and no track cleared to show which of them moved.
    either_train: bool = False
    #: The track beyond picked up again, with the train still in rear.
    drew_back: bool = False
    #: A track at the signal was under a disconnection notice, and no other track showed a movement.
    under_test: bool = False
    #: What followed the drop of the track beyond showed it to be a train.
    shown: bool = True
    seen_ahead: bool = True
    seen_in_rear: bool = True
    seen_before_crossing: bool = True

    # What the signal showed. One that the train itself replaced counts as off.
    aspect: str = "R"
    subsidiary_off: bool = False
    subsidiary_unknown: bool = False
    on_shunt_route: bool = False
    #: The move may be on a route that runs past the signal, and that the layout has only in part.
    route_incomplete: bool = False
    #: The interlocking had called for a proceed aspect.
    commanded_off: bool = False
    #: It went back to ON in front of this train, too late for it to stop.
    put_back_late: Answer = Answer.NO
    may_be_own_replacement: bool = False

    # What else lets a train past
    written_authority: bool = False
    #: Its time, in whole minutes or by another clock, leaves open whether it was written before the passing.
    authority_may_be_later: bool = False
    hut_closed: bool = False
    #: At an automatic signal: whether the time in rear was long enough for the prescribed stop.
    time_to_stop: Answer | None = None


class Row(NamedTuple):
    reason: str
    outcome: Outcome
    holds: Callable[[Facts], bool]
    #: Why, as the end of a sentence.
    words: str


TABLE = (
    Row(
        "place_unknown",
        Outcome.NOT_JUDGED,
        lambda it: not it.place_known,
        "the layout does not say between which tracks the signal stands",
    ),
    Row(
        "in_gap",
        Outcome.NOT_JUDGED,
        lambda it: it.in_gap,
        "the record does not show the moment at which the track beyond dropped",
    ),
    Row(
        "not_followed",
        Outcome.NOT_JUDGED,
        lambda it: not it.followed,
        "the signal went back as the track beyond dropped, but the tracks do not show a train go past it",
    ),
    Row(
        "either_train",
        Outcome.NOT_JUDGED,
        lambda it: it.either_train,
        "another train may have dropped the track beyond, and no track cleared to show which of them moved",
    ),
    Row(
        "under_test",
        Outcome.NOT_JUDGED,
        lambda it: it.under_test,
        "a track at the signal was under a disconnection notice, and a test would look the same",
    ),
    Row(
        "drew_back",
        Outcome.NOT_JUDGED,
        lambda it: it.drew_back,
        "the track beyond picked up with the train still in rear, and a failed track would look the same",
    ),
    Row(
        "signal_off",
        Outcome.PROCEED,
        lambda it: it.aspect in PROCEED_ASPECTS,
        "the signal was off",
    ),
    Row(
        "subsidiary_off",
        Outcome.SUBSIDIARY,
        lambda it: it.subsidiary_off,
        "a calling-on or shunt signal was off",
    ),
    Row(
        "on_shunt_route",
        Outcome.SUBSIDIARY,
        lambda it: it.on_shunt_route,
        "the move was on a shunt route that runs past the signal",
    ),
    Row(
        "aspect_unknown",
        Outcome.NOT_JUDGED,
        lambda it: it.aspect == "unknown",
        "the record does not show the signal's aspect as the train came up to it",
    ),
    Row(
        "track_may_have_failed",
        Outcome.NOT_JUDGED,
        lambda it: not it.shown,
        "no movement followed at once, and a failed track would look the same",
    ),
    Row(
        "authority_may_be_later",
        Outcome.NOT_JUDGED,
        lambda it: it.authority_may_be_later,
        "the record cannot tell whether its authority was written before or after",
    ),
    Row(
        "written_authority",
        Outcome.AUTHORITY,
        lambda it: it.written_authority,
        "a written authority covered it",
    ),
    Row(
        "not_seen_ahead",
        Outcome.NOT_JUDGED,
        lambda it: not it.seen_ahead,
        "the record does not show the track beyond the signal",
    ),
    Row(
        "not_seen_in_rear",
        Outcome.NOT_JUDGED,
        lambda it: not it.seen_in_rear,
        "no track in rear of the signal showed the train come up to it",
    ),
    Row(
        "already_past",
        Outcome.NOT_JUDGED,
        lambda it: not it.seen_before_crossing,
        "the train may have been past the signal before the record began",
    ),
    Row(
        "subsidiary_unknown",
        Outcome.NOT_JUDGED,
        lambda it: it.subsidiary_unknown,
        "the calling-on or shunt signal below it may have been off",
    ),
    Row(
        "route_incomplete",
        Outcome.NOT_JUDGED,
        lambda it: it.route_incomplete,
        "the move may have been on a route that runs past the signal, and is incomplete in the layout",
    ),
    Row(
        "dark_but_cleared",
        Outcome.NOT_JUDGED,
        lambda it: it.aspect == "dark" and it.commanded_off,
        "the signal had been cleared, though the record shows no lamp lit",
    ),
    Row(
        "put_back_or_replaced",
        Outcome.NOT_JUDGED,
        lambda it: it.may_be_own_replacement,
        "the record cannot tell whether the signal was put back, or the train itself replaced it",
    ),
    Row(
        "put_back_in_face",
        Outcome.PUT_BACK,
        lambda it: it.put_back_late is Answer.YES,
        "the signal went back to ON too late for the train to stop",
    ),
    Row(
        "may_have_been_put_back",
        Outcome.NOT_JUDGED,
        lambda it: it.put_back_late is Answer.MAYBE,
        "the signal had been off, and the record does not show that it went back in time to stop",
    ),
    Row(
        "hut_closed",
        Outcome.NOT_JUDGED,
        lambda it: it.hut_closed,
        "the hut was closed for single-line working, and other stations gave the authorities",
    ),
    Row(
        "automatic_after_stop",
        Outcome.AUTHORITY,
        lambda it: it.time_to_stop is Answer.YES,
        "the train was in rear of the automatic signal long enough for the prescribed stop",
    ),
    Row(
        "automatic_stop_unknown",
        Outcome.NOT_JUDGED,
        lambda it: it.time_to_stop is Answer.MAYBE,
        "the record does not show whether the train had time for the stop prescribed at that hour",
    ),
    Row(
        "automatic_without_stop",
        Outcome.SPAD,
        lambda it: it.time_to_stop is Answer.NO,
        "the train's time in rear of the automatic signal was too short for the prescribed stop",
    ),
    Row(
        "at_on",
        Outcome.SPAD,
        lambda it: True,
        "the signal was at ON, and no calling-on or shunt aspect and no written authority is on record",
    ),
)


def decide(facts: Facts) -> Row:
    return next(row for row in TABLE if row.holds(facts))
