"""Where a moment that was named before some clock corrections lies after them."""

from dataclasses import replace

from railtwin.domain.events.clocks import ClockCorrected
from railtwin.domain.moments import EARLIEST, LATEST, Millis
from railtwin.replay.timeline.merged import Timeline
from railtwin.replay.timeline.sources import Source


def retold(today: Timeline, code: str, at: Millis, position: int) -> Millis:
    """It moves with its event: that of the very moment, or else the station's own nearest.

    `position` is where the journal stood when `at` was named.
    """
    if not today.journal.decisions(ClockCorrected, upto=today.position):
        return at
    then = today.at_position(position)
    if then.corrections == today.corrections:
        return at
    nearest = []
    for source in today.sources_around(code):
        was = next((it for it in then.sources(source.station) if it.stream.source == source.name), None)
        if was and (event := _nearest_event(was, at)):
            moment, own = event
            is_foreign = source.station != code
            rank = (moment != at, is_foreign, abs(moment - at), source.is_register)
            nearest.append((rank, source.corrected(own) - moment))
    return at + min(nearest)[1] if nearest else at


def _nearest_event(source: Source, at: Millis) -> tuple[Millis, Millis] | None:
    """Its corrected time, and its time by its own clock."""
    events = []
    for stretch in source.clock:
        alone = replace(source, clock=(stretch,))
        before, after = next(alone.times_before(at), EARLIEST), next(alone.entries(at, LATEST), None)
        for moment in (before, after.mark.at if after else EARLIEST):
            if moment != EARLIEST:
                events.append((moment, sum(stretch.own_period(moment, moment)) // 2))
    return min(events, key=lambda event: abs(event[0] - at), default=None)
