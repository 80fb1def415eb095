"""What a sealed bundle knows of the record around its own events."""

from typing import Any, ClassVar

from railtwin.domain.events.base import Decision, Name
from railtwin.domain.events.feeds import Loss
from railtwin.domain.moments import Millis


class ExcerptAdopted(Decision):
    """One station's share of a bundle. Its times are corrected ones."""

    topic: ClassVar[str] = "excerpt_adopted.v1"

    station: Name
    start: Millis
    end: Millis
    #: Events run on until here, so that what began before `end` can be judged.
    run_out: Millis
    #: The twin just before `start`.
    opening: dict[str, Any]
    #: For a neighbour: the sections that it shares with the sealed station. Nothing else is judged there.
    sections: tuple[str, ...] | None = None
    #: The days that each register covers, as (register, date).
    register_days: tuple[tuple[str, str], ...] = ()
    #: The equipment that stood under a disconnection notice at `start`.
    disconnected: tuple[str, ...] = ()
    #: What a feed had lost of the station's sources, and no file had made good.
    losses: tuple[Loss, ...] = ()
    #: By source, what the whole record showed of this period's quality.
    assessed: dict[str, dict[str, Any]] = {}
