"""No well-formed event is refused, however little sense it makes."""

import random

import pytest

from tests.rules.interlocking.panel import Working

SIGNALS = ["S-1", "CO-1", "A1", "S-17", "S-18", "S-19", "SH-101", "S-99"]
POINTS = ["201/202", "211/212", "290/291", "999"]
TRACKS = ["C1T", "1/2T", "16T", "202T", "212T", "02AT", "02CT", "290T", "99T"]
BUTTONS = [*SIGNALS, *POINTS, "A", "B", "DX", "ERN", "EWN", "EUYN", "EUUYN", "OYN", "COGGN"]
HAPPENINGS = {
    "track": {"track": TRACKS, "state": ["occupied", "clear"]},
    "signal": {"signal": SIGNALS, "aspect": ["R", "Y", "G", "off", "dark"]},
    "point": {"point": POINTS, "detected": ["normal", "reverse", "none", "both"]},
    "route": {
        "route": ["S-1:A", "S-1:B", "CO-1:B", "S-18:B", "S-17:DX", "X:Y"],
        "state": ["set", "released"],
    },
    "button": {"button": BUTTONS, "state": ["pressed", "released"]},
    "key": {"key": ["SM", "CH4", "EUYN"], "state": ["in", "out"]},
    "counter_entry": {"counter": ["EWN", "EUUYN"]},
    "line_block": {"line": ["1", "2", "9"], "state": ["blocked", "cleared"]},
    "notice": {"equipment": ["S-1", "211"], "kind": ["disconnection", "reconnection"]},
    "collar": {"button": ["A", "B", "211"], "state": ["placed", "removed"]},
    "power": {"supply": ["AT", "generator"], "state": ["on", "off"]},
}


@pytest.mark.parametrize("seed", range(3))
def test_nonsense_gives_findings_with_evidence_and_survives_snapshots(seed):
    chance, story = random.Random(seed), Working()
    for kind in chance.choices(list(HAPPENINGS), weights=[8, 5, 3, 3, 9, 1, 1, 1, 1, 1, 1], k=1500):
        fields = {name: chance.choice(values) for name, values in HAPPENINGS[kind].items()}
        story.tell(kind, **fields).wait(chance.choice([0, 0.3, 1, 3, 40]))
        if chance.random() < 0.003:
            story.gap(20)

    assert story.breaches()
    assert all(found.evidence for found in story.findings())
