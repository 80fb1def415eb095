"""What a twin remembers comes back whole from a snapshot."""

from dataclasses import dataclass, field
from math import inf

from railtwin.domain.parts import Observer
from railtwin.domain.twin import Twin
from railtwin.infra.stations import bundled_layouts


@dataclass
class Quickest(Observer, stored_as='a "quoted" name'):
    seconds: dict[str, float] = field(default_factory=dict)


def test_an_infinite_figure_survives_a_snapshot():
    layout = bundled_layouts()["UDPR"]
    twin = Twin(layout, [Quickest])
    twin[Quickest].seconds |= {"1T": inf, "2T": 1.5}

    assert Twin(layout, [Quickest], snapshot=twin.snapshot())[Quickest].seconds == {"1T": inf, "2T": 1.5}
