"""What a station's layout says of a neighbour that has none of its own."""

from collections.abc import Sequence

from railtwin.domain.layout.base import Direction
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Signal, SignalKind


def implied_layout(code: str, describers: Sequence[Layout]) -> Layout:
    """The neighbour's ends of the block sections, with their signals and gates, and no yard."""
    sections = {it.name: it for layout in describers for it in layout.sections if it.end_at(code)}
    gates = {
        gate.name: gate
        for layout in describers
        for gate in layout.gates
        if not sections.keys().isdisjoint(gate.sections)
    }
    return Layout(
        code=code,
        zone=describers[0].zone,
        example=all(layout.example for layout in describers),
        signals=_signals(code, describers),
        sections=tuple(sections.values()),
        gates=tuple(gates.values()),
        inferred=f"Known only from the layout of {' and '.join(layout.code for layout in describers)}.",
    )


def _signals(code: str, describers: Sequence[Layout]) -> tuple[Signal, ...]:
    signals: dict[str, Signal] = {}

    def add(name: str | None, kind: SignalKind, direction: Direction | None) -> None:
        if name:
            serves_both_ways = name in signals and signals[name].kind != kind
            signals[name] = Signal(name=name, kind="stop" if serves_both_ways else kind, direction=direction)

    for layout in describers:
        directions = {signal.name: signal.direction for signal in layout.signals}
        for section in layout.sections:
            if theirs := section.end_at(code):
                ours = section.other_end(code)
                add(theirs.last_stop_signal, "advanced_starter", directions.get(ours.first_stop_signal or ""))
                add(theirs.first_stop_signal, "home", directions.get(ours.last_stop_signal or ""))
    return tuple(signals.values())
