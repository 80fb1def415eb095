"""The loggers and registers, which turn what happened into events."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from operator import itemgetter

from railtwin.domain.events import observation_types
from railtwin.domain.events.base import Observation
from railtwin.domain.layout.station import Layout
from railtwin.simulator.draft import PASSING, Note, Seconds

SERIALS = 65_536


def logger_of(station: str) -> str:
    return f"{station}-DL"


class Recorders:
    def __init__(self, layout: Layout, whole_minutes: bool) -> None:
        #: How fast each source's clock runs, from now on.
        self.fast: dict[str, Seconds] = {}
        self._zone = layout.tzinfo
        self._has_logger = layout.key_locking is None
        self._register_step = 60 if whole_minutes or not self._has_logger else 1
        self._serials: dict[str, int] = defaultdict(int)

    def record(self, notes: Iterable[Note]) -> Iterator[Observation]:
        """In the order of the recorded times."""
        models = observation_types()
        stamped = [self._stamp(note) for note in notes if note.type != PASSING]
        for at, source, note in sorted(stamped, key=itemgetter(0)):
            model = models[note.type]
            fields = note.fields | {
                "at": datetime.fromtimestamp(at, self._zone),
                "source": source,
                "station": note.station,
                "simulated": True,
            }
            if self._has_logger and not model.register_name:
                fields["seq"] = self._serials[source] = (self._serials[source] + 1) % SERIALS
            elif self._register_step > 1:
                fields["precision"] = self._register_step
            if not note.lost:
                yield model.model_validate(fields)

    def _stamp(self, note: Note) -> tuple[Seconds, str, Note]:
        if observation_types()[note.type].register_name or not self._has_logger:
            source = f"{note.station}-TSR"
            at = note.at + self.fast.get(source, 0)
            return at - at % self._register_step, source, note
        source = logger_of(note.station)
        return round(note.at + self.fast.get(source, 0), 3), source, note
