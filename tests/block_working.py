"""The moves of block working, for stories."""

from railtwin.domain.rules import all_rules
from tests.story import Story

_PACKAGES = ("block", "gates", "private_numbers")


class BlockStory(Story):
    """It begins with every section closed and clear, as the stations in `logged` record it."""

    def __init__(self, station="UDPR", section="UDPR-TKMG", logged=None, **more):
        super().__init__(station, **more)
        self.section = section
        self.logged = logged or {self.code, *self.layout.neighbours}
        self._numbers = iter(range(11, 10_000, 7))
        for each in self.layout.sections:
            self.tell("block", section=each.name, state="line_closed")
            self.tell("axle_counter", section=each.name, state="clear")
            for end in each.ends:
                for signal in filter(None, (end.last_stop_signal, end.first_stop_signal)):
                    self.show(signal, "R", station=end.station)
        self.wait(120)

    def tell(self, type, *, station=None, **fields):
        if (station or self.code) not in self.logged:
            return self
        return super().tell(type, station=station, **fields)

    def on(self, section):
        self.section = section
        return self

    def do(self, type, station=None, **fields):
        return self.tell(type, station=station, section=self.section, **fields)

    def push(self, *buttons, at=None, **more):
        return self.press(*buttons, section=self.section, station=at, **more)

    def number(self, giver, receiver, purpose, number=None, **fields):
        parties = {"from": giver, "to": receiver}
        return self.tell(
            "private_number", number=number or next(self._numbers), purpose=purpose, **parties, **fields
        )

    def exchange(self, purpose="line_clear", **fields):
        one, other = self.layout.section[self.section].stations
        self.number(one, other, purpose, section=self.section, **fields).wait(5)
        return self.number(other, one, purpose, section=self.section, **fields).wait(5)

    def assure(self, gate, train="12841", by=None, **fields):
        self.number(self.code, by or gate, "gate_closure", gate=gate, train=train, **fields).wait(5)
        return self.number(by or gate, self.code, "gate_closure", gate=gate, train=train, **fields).wait(5)

    def line_clear(self, train="12841", by=None):
        return self.exchange(train=train).push("BELL", "TGT", at=by).wait(10)

    def count(self, direction, axles=96, at=None, **fields):
        return self.do("axle_count", at, direction=direction, axles=axles, **fields)

    def depart(self, by=None, **fields):
        signal = self.layout.section[self.section].end_at(by or self.code).last_stop_signal
        self.show(signal, "G", station=by).wait(40).show(signal, "R", station=by)
        return self.wait(1).count("in", at=by, **fields).wait(240)

    def arrive(self, at, axles=96):
        signal = self.layout.section[self.section].end_at(at).first_stop_signal
        self.show(signal, "G", station=at).wait(60).show(signal, "R", station=at)
        return self.wait(20).count("out", axles, at=at).wait(30)

    def cancel(self, sender="UDPR", receiver="TKMG"):
        self.do("button", sender, button="CANCEL_COOP", state="pressed").wait(4)
        self.push("BELL", "CANCEL", at=receiver)
        return self.do("button", sender, button="CANCEL_COOP", state="released")

    def reset(self, *ends):
        for end in ends or self.layout.section[self.section].stations:
            self.push("RESET", at=end)
        return self

    def block(self):
        """The section's state, on which the twins at its two ends must agree."""
        one, other = (
            self.state(end)["sections"][self.section] for end in self.layout.section[self.section].stations
        )
        assert one == other
        return one

    def raised(self):
        """What the rules of block working find, at this station and its neighbours."""
        ours = {code for code, rule in all_rules().items() if rule.__module__.split(".")[3] in _PACKAGES}
        stations = (self.code, *self.layout.neighbours)
        return sorted(
            (f.rule, f.subject) for it in stations for f in self.findings(station=it) if f.rule in ours
        )

    def codes(self):
        return [rule for rule, _ in self.raised()]


def hut(section="BRTG-BYY", **more):
    told = BlockStory("BRTG", section, **more)
    return (
        told.tell("gate", gate="LC-165", state="closed").tell("gate", gate="LC-167A", state="closed").wait(1)
    )
