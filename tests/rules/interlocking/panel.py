"""A station master at the panel, and the trains that are signalled."""

from railtwin.domain.aggregates.interlocking.holding import locking_length
from railtwin.domain.rules import all_rules
from tests.story import Story

OURS = {
    code
    for code, rule in all_rules().items()
    if rule.__module__.split(".")[3] in ("routes", "signals", "station")
}


class Working(Story):
    """`routes` and `buttons` say what the logger records, beside tracks, points and signals."""

    def __init__(self, station="UDPR", *, routes=True, buttons=True):
        super().__init__(station)
        self.logs_routes, self.logs_buttons = routes, buttons
        self.lies = dict.fromkeys(self.layout.point, "normal")
        self.at_rest()

    def work(self, *buttons):
        return self.press(*buttons) if self.logs_buttons else self.wait(2)

    def work_through(self, signal, group, button):
        """The signal button is held while first the group button and then the route button is pressed."""
        if not self.logs_buttons:
            return self.wait(5)
        self.tell("button", button=signal, state="pressed").wait(0.2)
        return (
            self.press(group).wait(1).press(button, hold=0.2).tell("button", button=signal, state="released")
        )

    def throw(self, point, lie):
        if self.lies[point] != lie:
            self.lies[point] = lie
            self.detect(point, "none").wait(4).detect(point, lie)
        return self

    def log_route(self, name, state):
        return self.tell("route", route=name, state=state) if self.logs_routes else self

    def set_route(self, name):
        route = self.layout.route[name]
        signal = self.layout.signal[route.signal]
        for point, lie in (
            (route.overlaps[0].points if route.overlaps else {}) | route.isolation | route.points
        ).items():
            self.throw(point, lie)
        if signal.kind == "calling_on":
            self.work_through(signal.post, "COGGN", route.button)
        else:
            self.work(route.signal, route.button)
        return self.log_route(name, "set").wait(1)

    def take_off(self, name, aspect=None):
        signal = self.layout.signal[self.layout.route[name].signal]
        self.set_route(name).wait(60 if signal.kind == "calling_on" else 0)
        return self.show(signal.name, aspect or ("Y" if signal.is_main else "off"))

    def put_back(self, signal):
        return self.work(signal, "ERN").show(signal, "R").wait(1)

    def cancel(self, name):
        route = self.layout.route[name]
        return self.work_through(self.layout.signal[route.signal].post, "EUUYN", route.button)

    def drive(self, name, as_far_as=None):
        """A train that stands at the signal runs over the route."""
        route = self.layout.route[name]
        signal = self.layout.signal[route.signal]
        last_locking = route.tracks[locking_length(self.layout, route) - 1]
        behind = signal.rear
        for track in route.tracks:
            self.wait(5).occupy(*self.circuited(track)).wait(0.3)
            if behind == signal.rear:
                self.show(signal.name, "dark" if signal.kind == "calling_on" else "R")
            self.wait(4).clear(*self.circuited(behind))
            if behind == last_locking:
                self.wait(1).log_route(name, "released")
            if track == as_far_as:
                break
            behind = track
        return self

    def circuited(self, *tracks):
        return [name for name in tracks if self.layout.track[name].circuited]

    def breaches(self):
        """What the interlocking's own rules raise, remarks apart."""
        return [(rule, subject) for rule, subject in self.alarms() if rule in OURS]
