"""Writes down each passing. It is kept from its readers, so that changing them redoes no store."""

from dataclasses import dataclass

from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.aggregates.trains.outcomes import Outcome
from railtwin.domain.aggregates.trains.passing import SignalPassed
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.findings import Record
from railtwin.domain.layout.base import Direction
from railtwin.domain.moments import Millis
from railtwin.domain.parts import Observer, on
from railtwin.domain.twin import Twin


@dataclass(frozen=True, slots=True)
class Met:
    signal: str
    aspect: str
    at: Millis


class PassingRecord(Record):
    """It stands where the record showed the train beyond the signal."""

    station: str
    signal: str
    #: The same for all the passings of one train through this station, numbered or not.
    movement: str
    direction: Direction
    aspect: str
    outcome: Outcome
    #: The row of the decision table, and its sentence.
    reason: str
    explanation: str
    evidence: tuple[str, ...]
    train: str | None = None
    #: Where the track beyond could not show it arrive: the soonest that it can have passed.
    not_before: Millis | None = None
    behind: str | None = None
    ahead: str | None = None
    #: When it entered the track in rear, going the signal's way, and the aspect then.
    entered_rear: Millis | None = None
    aspect_on_approach: str | None = None
    #: When the signal took the aspect that the train met; or was first seen with it, if `first_seen`.
    aspect_since: Millis | None = None
    first_seen: bool = False
    #: The calling-on or shunt signal that was off, and the form of the written authority.
    subsidiary: str | None = None
    authority: str | None = None
    #: When a signal on the post went back to ON in front of this train, why, and through what equipment.
    put_back: Millis | None = None
    put_back_cause: str | None = None
    put_back_by: str | None = None
    provisional: bool = False
    #: These two are filled in when it is read.
    aspects_met: tuple[Met, ...] = ()
    finding: str | None = None

    @property
    def met(self) -> Met:
        """What the driver had at the post: the subsidiary signal, if that was off."""
        return Met(self.subsidiary or self.signal, "off" if self.subsidiary else self.aspect, self.at)

    @property
    def red_for(self) -> Millis | None:
        if self.aspect in PROCEED_ASPECTS or self.aspect_since is None:
            return None
        return max(0, self.at - self.aspect_since)


class PassingBook(Observer):
    @on(SignalPassed)
    def write(self, twin: Twin, fact: SignalPassed) -> None:
        passing, row, words = fact.passing, fact.row, fact.passing.why(fact.row)
        off, approach = passing.off, passing.approach
        approach = approach if approach and approach.is_seen else None
        put_back = passing.put_back if passing.put_back and passing.put_back.is_seen else None
        why = put_back and put_back.why
        marks = [*passing.evidence, *(it.mark for it in (why, passing.authority) if it)]
        record = PassingRecord(
            station=twin.station,
            signal=passing.signal,
            at=passing.mark.at,
            movement=passing.holder.id,
            direction=passing.direction,
            aspect=passing.aspect,
            outcome=row.outcome,
            reason=row.reason,
            explanation=f"{words[0].upper()}{words[1:]}.",
            evidence=tuple(dict.fromkeys(it.id for it in sorted(marks) if it.id)),
            train=passing.number,
            not_before=None if passing.is_exact else passing.earliest.at,
            behind=passing.behind,
            ahead=passing.ahead or None,
            entered_rear=approach.mark.at if approach else None,
            aspect_on_approach=approach.aspect if approach else None,
            aspect_since=None if passing.aspect == UNKNOWN else passing.aspect_since.at,
            first_seen=passing.aspect not in (UNKNOWN, *PROCEED_ASPECTS)
            and passing.shown_as.before == UNKNOWN,
            subsidiary=off.signal if off and off.signal != passing.signal else None,
            authority=passing.authority.form if passing.authority else None,
            put_back=put_back.mark.at if put_back else None,
            put_back_cause=why.cause if why else put_back and UNKNOWN,
            put_back_by=why.equipment if why else None,
            provisional=twin.closing,
        )
        twin.record(record)
