"""What the record says of a claim.

Someone may be called a liar on the strength of it. So a claim is contradicted only if it is false however the
clocks are set within their uncertainty, and the record has no flaw in which it could have been true.
"""

from collections.abc import Iterable
from functools import cache
from itertools import product
from typing import NamedTuple

from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.events.inquiries import ClaimMade, Condition, Outcome
from railtwin.domain.moments import SECOND, Millis, spoken, to_datetime, to_millis
from railtwin.projections.casebook import Casebook
from railtwin.projections.findings.exhibits import Exhibit, exhibits
from railtwin.projections.inquiries.dossier import Dossier
from railtwin.projections.inquiries.showings import Reliance, Showings, Spell

_MOST_CITED = 6


class Answer(NamedTuple):
    label: str
    claim: ClaimMade
    #: The claim as it was checked.
    statement: str
    outcome: Outcome
    reason: str
    evidence: list[Exhibit]
    #: Set only if the inquiry was closed on another answer.
    at_closing: Outcome | None


class _Weighed(NamedTuple):
    outcome: Outcome
    cited: list[Spell]
    #: Why it cannot say.
    doubt: str = ""


def period_of(claim: ClaimMade, dossier: Dossier) -> tuple[Millis, Millis]:
    if claim.at is None:
        return dossier.start, dossier.end
    at, tolerance = to_millis(claim.at), round(claim.tolerance * SECOND)
    return at - tolerance, at + tolerance


def period_read(book: Casebook, dossier: Dossier) -> tuple[Millis, Millis]:
    """All of the record that the answers may rest on."""
    periods = [period_of(it.step, dossier) for it in dossier.standing(ClaimMade)]
    moments = [dossier.start, dossier.end, *(at for period in periods for at in period)]
    reach = max(Reliance(book, code, dossier.start, dossier.end).reach for code in dossier.stations)
    return min(moments) - reach, max(moments) + reach


def answers(book: Casebook, dossier: Dossier) -> list[Answer]:
    @cache
    def reliance(code: str) -> Reliance:
        return Reliance(book, code, dossier.start, dossier.end)

    closed_on = dossier.closing.step.answers if dossier.closing else {}
    answered = []
    for claim, _, _, label in dossier.standing(ClaimMade):
        period, words = period_of(claim, dossier), _Wording(book, dossier)
        conditions = [claim.condition, *filter(None, [claim.before])]
        showings = [Showings(reliance(it.station), it, *period) for it in conditions]
        weighed = _weigh(claim, showings, *period)
        ids = [it.began.mark.id for it in weighed.cited if it.reading.value != UNKNOWN]
        evidence = sorted(exhibits(book.timeline, ids).values(), key=lambda it: it.mark.at)
        earlier = None if closed_on.get(label) == weighed.outcome else closed_on.get(label)
        reason = words.reason(weighed, showings)
        answered.append(
            Answer(label, claim, words.statement(claim), weighed.outcome, reason, evidence, earlier)
        )
    return answered


def _weigh(claim: ClaimMade, showings: list[Showings], start: Millis, end: Millis) -> _Weighed:
    if claim.before:
        weighed = _order(showings[0], showings[1], start, end)
    else:
        weighed = (_change if claim.became else _state)(showings[0], start, end)
    if weighed.outcome == "supported":
        # Equipment is often disconnected for tests after an incident, which says nothing of what came before.
        shown_by = max(start, *(it.began.latest for it in weighed.cited))
        weighed = _unless(_first(it.disconnection(start, shown_by) for it in showings), *weighed[:2])
    if stepped := _first(it.stepped_clock() for it in showings):
        weighed = _Weighed("cannot say", weighed.cited, stepped)
    return weighed._replace(cited=weighed.cited[:_MOST_CITED])


def _first(doubts: Iterable[str | None]) -> str | None:
    return next(filter(None, doubts), None)


def _unless(doubt: str | None, outcome: Outcome, cited: list[Spell]) -> _Weighed:
    return _Weighed("cannot say", cited, doubt) if doubt else _Weighed(outcome, cited)


_TOO_CLOSE = "the difference is within the uncertainty of the times"


def _state(showings: Showings, start: Millis, end: Millis) -> _Weighed:
    near = showings.around(start, end)
    if sure := [it for it in near if it.agrees and showings.surely_touches(it, start, end)]:
        return _Weighed("supported", sure)
    too_close = _TOO_CLOSE if any(it.agrees for it in near) else None
    return _unless(showings.doubt(start, end) or too_close, "contradicted", near)


def _change(showings: Showings, start: Millis, end: Millis) -> _Weighed:
    possible = _onsets_within(showings, start, end)
    seen = (it for it in possible if not it.is_first_sight)
    if sure := [it for it in seen if start <= it.began.earliest and it.began.latest <= end]:
        return _Weighed("supported", sure)
    too_close = _TOO_CLOSE if possible else None
    return _unless(showings.doubt(start, end) or too_close, "contradicted", showings.around(start, end))


def _onsets_within(showings: Showings, start: Millis, end: Millis) -> list[Spell]:
    return [it for it in showings.onsets() if it.began.earliest <= end and start <= it.began.latest]


def _order(first: Showings, second: Showings, start: Millis, end: Millis) -> _Weighed:
    doubt = first.doubt(start, end) or second.doubt(start, end)
    seconds = [it for it in _onsets_within(second, start, end) if not it.is_first_sight]
    if not seconds:
        return _Weighed("cannot say", second.around(start, end), doubt or _not_seen(second.claimed))
    onsets = _onsets_within(first, start, end)
    already = [it for it in first.around(start, start) if it.agrees and it not in onsets]
    # It may have happened, and been undone, before the time that was looked at.
    if not onsets and all(it.ended.surely_before(seconds[0].began) for it in already):
        return _Weighed("cannot say", first.around(start, end), doubt or _not_seen(first.claimed))
    firsts = [*already, *onsets]
    cited, pairs = [*firsts[: _MOST_CITED // 2], *seconds], list(product(firsts, seconds))
    if all(one.began.surely_before(other.began) for one, other in pairs):
        # A flaw may hide an earlier occasion of the second.
        hidden = second.doubt(max(start, firsts[0].began.latest), seconds[0].began.mark.at)
        return _unless(hidden, "supported", cited)
    if all(other.began.surely_before(one.began) for one, other in pairs):
        hidden = first.doubt(start, seconds[-1].began.latest) or second.doubt(start, end)
        return _unless(hidden, "contradicted", cited)
    repeated = "it happened more than once, in either order; give the time of the occasion that is meant"
    return _Weighed("cannot say", cited, doubt or (repeated if len(pairs) > 1 else _TOO_CLOSE))


def _not_seen(claimed: Condition) -> str:
    return f"the record does not show {claimed.equipment} become {claimed.state} then"


class _Wording:
    def __init__(self, book: Casebook, dossier: Dossier) -> None:
        self._book, self._dossier = book, dossier
        self._zone = book.zone(dossier.stations[0])

    def statement(self, claim: ClaimMade) -> str:
        verb = "became" if claim.became or claim.before else "was"
        words = f"{self._equipment(claim.condition)} {verb} {claim.condition.state}"
        if claim.before:
            words += f" before {self._equipment(claim.before)} became {claim.before.state}"
        if claim.at:
            tolerance = spoken(round(claim.tolerance * SECOND))
            words += (
                f"{', around' if claim.before else ' at'} {self._time(to_millis(claim.at))} ± {tolerance}"
            )
        return _sentence(words)

    def reason(self, weighed: _Weighed, showings: list[Showings]) -> str:
        known = [it for it in weighed.cited if it.reading.value != UNKNOWN]
        shown = [
            f"{self._equipment(each.claimed)} showed {', then '.join(own)}"
            for each in showings
            if (own := [self._spell(it) for it in known if it in each.spells])
        ]
        slack = {it.began.mark.source: it.began.mark.slack for it in known}
        clocks = [f"the clock of {name} may be out by {spoken(it)}" for name, it in slack.items() if it]
        return " ".join(map(_sentence, filter(None, [weighed.doubt, *shown, *clocks])))

    def _spell(self, spell: Spell) -> str:
        until = f" to {self._time(spell.ended.mark.at)}" if spell.ended.mark.source else ""
        return f"{spell.shown} from {self._time(spell.began.mark.at)}{until}"

    def _equipment(self, it: Condition) -> str:
        return f"{it.equipment} at {it.station}" if len(self._dossier.stations) > 1 else it.equipment

    def _time(self, at: Millis) -> str:
        moment, *ends = (to_datetime(it, self._zone) for it in (at, self._dossier.start, self._dossier.end))
        is_the_day = all(it.date() == moment.date() for it in ends)
        return f"{moment:%H:%M:%S}" if is_the_day else f"{moment:%d %b %H:%M:%S}"


def _sentence(words: str) -> str:
    return f"{words[0].upper()}{words[1:]}."
