"""How far back a repeated state puts its input in doubt."""

from collections.abc import Sequence

from railtwin.domain.contacts.wiring import Wiring
from railtwin.domain.moments import MINUTE, Mark, Millis
from railtwin.replay.quality.bursts import CLOSE, Known, Row

#: A signal is back at red this soon after a train. Fixed, since it only puts an input in doubt.
_REPLACED_WITHIN: Millis = 2 * MINUTE


def last_sound(previous: Row, repeat: Row, burst: Sequence[Row], known: Known, wiring: Wiring) -> Mark:
    """The input's previous row, unless it is a red lamp whose signal's other lamps vouch for it.

    If they are on record and never moved, the signal was not off, unless both their rows were lost too.
    Even then it was off only for the train that put it back, just before the repeat.
    """
    before, red = previous.mark, wiring.relay(repeat.relay)
    if not (red and (red.kind, red.up_means) == ("signal", "R") and previous.up and repeat.up):
        return before

    def is_other_lamp(row: Row) -> bool:
        lamp = wiring.relay(row.relay)
        return lamp is not None and (lamp.kind, lamp.name) == ("signal", red.name) and lamp.up_means != "R"

    others = [*filter(is_other_lamp, known.values())]
    if not others or any(
        row.up or row.mark.at > before.at + CLOSE for row in (*others, *filter(is_other_lamp, burst))
    ):
        return before
    return before._replace(at=max(before.at, repeat.mark.at - _REPLACED_WITHIN))
