"""What truly happened each time that a train passed a stop signal."""

from collections.abc import Iterator
from datetime import datetime
from math import inf
from typing import Literal, NamedTuple

from railtwin.domain.layout.station import Layout
from railtwin.simulator.draft import PASSING, Note, Seconds, Worked

Outcome = Literal["proceed", "subsidiary", "authority", "put_back", "spad"]

_AT_ON = ("R", "dark")


class Passing(NamedTuple):
    at: datetime
    station: str
    signal: str
    train: str
    outcome: Outcome
    speed_kmph: float
    #: After a `spad` or `put_back`, how far past the signal it next stood. None if it ran out of the yard.
    overrun_m: float | None


def passings_in(worked: Worked, layout: Layout) -> Iterator[Passing]:
    """Those of the station's own signals. Every working begins with the worked signals at ON."""
    off = {signal.name for signal in layout.signals if signal.kind == "automatic"}
    went_back: dict[str, Seconds] = {}
    authorities: set[tuple[str | None, str | None]] = set()

    def outcome_of(note: Note) -> Outcome:
        signal, train = note.fields["signal"], note.fields["train"]
        if signal in off:
            return "proceed"
        if any(layout.signal[name].under == signal for name in off):
            return "subsidiary"
        if (signal, train) in authorities or note.fields.get("stood_its_time"):
            authorities.discard((signal, train))
            return "authority"
        in_face = note.at - went_back.get(signal, -inf) < note.fields["motion"].warning_needed
        return "put_back" if in_face else "spad"

    for note in (it for it in worked.notes if it.station == layout.code):
        signal = note.fields.get("signal", "")
        if note.type == "signal" and note.fields["aspect"] not in _AT_ON:
            off.add(signal)
        elif note.type == "signal" and signal in off:
            off.remove(signal)
            went_back[signal] = note.at
        elif note.type == "authority":
            authorities.add((signal, note.fields.get("train")))
        elif note.type == PASSING:
            yield _passing(note, outcome_of(note), layout)


def _passing(note: Note, outcome: Outcome, layout: Layout) -> Passing:
    speed, stands_after, _ = note.fields["motion"]
    overran = outcome in ("spad", "put_back") and stands_after < inf
    return Passing(
        datetime.fromtimestamp(round(note.at, 3), layout.tzinfo),
        layout.code,
        note.fields["signal"],
        note.fields["train"],
        outcome,
        round(speed * 3.6, 1),
        round(stands_after, 1) if overran else None,
    )
