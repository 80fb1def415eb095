"""What the twin remembers of one block section, and what can be concluded from it."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.moments import HOUR, LATEST, MINUTE, Mark, Millis

LINE_CLOSED = "line_closed"
LINE_CLEAR = "line_clear"
TRAIN_ON_LINE = "train_on_line"
AWAITING_NORMAL = "awaiting_normal"
CANCELLING = "cancelling"
BLOCKED_BACK = "blocked_back"
SUSPENDED = "suspended"

#: The alarms with which the instrument may not be used.
SUSPENDING_ALARMS = ("LINK_FAIL", "UFSBI_FAIL", "SYSTEM_FAIL", "PANEL_DARK")
#: A logger silent on a section for this long may be off the record. Fixed, so that both ends' twins agree.
SILENCE = HOUR
#: How long a train's number, from a register, waits for its train. Fixed, since it only names trains.
_OFFER = HOUR
#: Fixed: where a stuck button does work the instrument, the panel's lamps say so.
_LONGEST_PRESS = 2 * MINUTE
NO_MARK = Mark(0, "", "")

Authority = Literal["line_clear", "block_back"]


@dataclass
class End:
    """One station's block panel, and what its logger is known to record."""

    heard: Mark | None = None
    #: Since when its record has been unbroken.
    watched_from: Millis = LATEST
    sources: list[str] = field(default_factory=list)
    logs_buttons: bool = False
    logs_counts: bool = False
    #: A train has run to this end, and the next has had line clear, with no count from its logger.
    lacks_counts: bool = False
    #: The states that its panel has ever been seen to show.
    logs_states: list[str] = field(default_factory=list)
    #: Its input map wires some of the panel's lamps, but not line clear.
    hides_line_clear: bool = False

    shown: str = UNKNOWN
    held: list[str] = field(default_factory=list)
    #: When each of those was pressed.
    held_since: dict[str, Millis] = field(default_factory=dict)
    keys: dict[str, str] = field(default_factory=dict)
    #: The last stop, first stop and calling-on signals.
    signals: dict[str, str] = field(default_factory=dict)
    slide: str = UNKNOWN
    lamps: dict[str, str] = field(default_factory=dict)
    #: Each axle counter as indicated here; "" where the logger does not name it.
    counters: dict[str, str] = field(default_factory=dict)
    buzzing: bool = False
    #: The last time that CANCEL_COOP was pressed or released.
    cooperated: Mark | None = None
    reset: Mark | None = None
    #: The last time that its first stop signal was cleared, or a train was piloted past it.
    admitted: Mark | None = None
    cancellations: int = 0
    resets: int = 0

    def on_record(self, now: Millis) -> bool:
        return self.heard is not None and now - self.heard.at <= SILENCE

    @property
    def follows(self) -> bool:
        """Its logger is known to follow the panel's changes, and not only to have named its first state."""
        return self.shown != UNKNOWN and len(self.logs_states) > 1

    @property
    def shunting(self) -> bool:
        return self.keys.get("SHUNT") == "out" or self.keys.get("SHUNT_RELEASE") == "in"

    @property
    def signals_normal(self) -> bool:
        return self.slide != "pulled" and PROCEED_ASPECTS.isdisjoint(self.signals.values())

    def hold(self, button: str, now: Millis) -> None:
        self.held, self.held_since[button] = sorted({*self.held, button}), now

    def let_go(self, button: str) -> None:
        self.held = [it for it in self.held if it != button]
        self.held_since.pop(button, None)

    def pressing(self, now: Millis) -> set[str]:
        """The buttons under a hand. One that has been down for longer has stuck, or lost its row."""
        return {it for it in self.held if now - self.held_since.get(it, now) <= _LONGEST_PRESS}

    def forget(self) -> None:
        self.held_since, self.watched_from = {}, LATEST
        self.heard = self.cooperated = None
        self.shown = self.slide = UNKNOWN
        self.held, self.keys, self.signals, self.lamps, self.counters = [], {}, {}, {}, {}
        self.buzzing = False


@dataclass
class Phase:
    state: str
    began: Mark
    #: The stations whose panels have shown it.
    shown_at: list[str] = field(default_factory=list)
    #: It stood so already when the record began, or began again.
    is_first_seen: bool = False


class Count(NamedTuple):
    mark: Mark
    station: str
    direction: str
    axles: int
    counter: str


class EndedLineClear(NamedTuple):
    """What the section held when its last line clear seemed to end."""

    ended: Mark
    taken: Mark
    sender: str | None
    train: str | None
    signalled: bool


@dataclass
class Occupation:
    """The present stay of a train in the section, or the last."""

    entered: Mark
    authority: Authority | None
    #: The state that it found, and whether a line clear could have been taken unseen.
    found: str
    certain: bool
    #: The station that it entered at; None while only an indication tells of it.
    station: str | None = None
    train: str | None = None
    #: Axles in less axles out, by counter.
    balance: dict[str, int] = field(default_factory=dict)
    last_in: Mark | None = None
    last_out: Mark | None = None
    #: The far end has signalled or piloted it in.
    received: bool = False
    behind_another: bool = False
    over: bool = False


@dataclass
class Block:
    ends: dict[str, End]
    #: The last few states, the present one last.
    phases: list[Phase] = field(default_factory=lambda: [Phase(UNKNOWN, NO_MARK)])
    sender: str | None = None
    train: str | None = None
    #: The train that the last private number for line clear named, until line clear is taken.
    offered: tuple[str, Mark] | None = None
    line_clear: Mark | None = None
    #: The last stop signal has been off on this line clear.
    signalled: bool = False
    #: Kept until a count or a cancellation bears its ending out.
    last_line_clear: EndedLineClear | None = None
    occupation: Occupation | None = None
    recent_counts: list[Count] = field(default_factory=list)
    #: Each axle counter, as last indicated or counted.
    counters: dict[str, str] = field(default_factory=dict)
    pushed_back: bool = False
    cancellations: int = 0
    #: Requests that the instrument would have refused. Word from the other end may yet make them good.
    asked: tuple[str, Mark] | None = None
    cancel_asked: tuple[str, Mark] | None = None
    #: What a panel has shown against the twin's own reckoning.
    disputed: str | None = None
    #: The end of the last gap in either logger's record.
    blind_until: Millis = 0
    working: str = "normal"
    #: Why the instrument is out of use, and since when.
    suspensions: dict[str, Mark] = field(default_factory=dict)

    @property
    def phase(self) -> str:
        """The instrument's own position, whether or not it is suspended."""
        return self.phases[-1].state

    @property
    def since(self) -> Mark:
        return self.phases[-1].began

    @property
    def state(self) -> str:
        return SUSPENDED if self.suspensions else self.phase

    @property
    def occupied(self) -> bool:
        return self.occupation is not None and not self.occupation.over

    @property
    def axles(self) -> int | None:
        """None where unknown. Of two counters, the one nearer to clear is believed."""
        if self.occupation is not None and not self.occupation.over:
            balance = self.occupation.balance
            sound = [axles for name, axles in balance.items() if self.counters.get(name) != "failed"]
            return min(sound or balance.values(), key=abs, default=None)
        return None if self.phase == UNKNOWN and self.axle_counter != "clear" else 0

    @property
    def axle_counter(self) -> str:
        states = self.counters.values()
        return next((it for it in ("clear", "preparatory", "occupied", "failed") if it in states), UNKNOWN)

    def take_offered(self, now: Millis) -> str | None:
        offered, self.offered = self.offered, None
        return offered[0] if offered and now - offered[1].at <= _OFFER else None

    def far(self, station: str) -> End:
        return next(end for code, end in self.ends.items() if code != station)

    def doubt(self, mark: Mark) -> Millis:
        """How far either end's clock may disagree with this one."""
        return max((mark.doubt(end.heard) for end in self.ends.values() if end.heard), default=0)

    def may_have_been(self, state: str, mark: Mark) -> bool:
        """It is in that state, or left it so lately by another clock that the order is in doubt."""
        ended = (
            after.began for it, after in zip(self.phases, self.phases[1:], strict=False) if it.state == state
        )
        return self.phase == state or any(it.doubt(mark) and not it.surely_before(mark) for it in ended)

    def shows_line_clear(self, station: str, now: Millis) -> bool:
        """Whether the loggers record this station taking line clear at all."""
        own, far = self.ends[station], self.far(station)
        # A lone line clear relay at the far end may be wired for the other direction only.
        panels = [own, far] if far.on_record(now) and far.logs_states != [LINE_CLEAR] else [own]
        return own.logs_buttons or any(end.logs_states and not end.hides_line_clear for end in panels)

    def is_certain(self, station: str, now: Millis) -> bool:
        """Whether a line clear that this station holds would be on record."""
        known = self.phase != UNKNOWN and self.since.at >= self.blind_until
        return known and self.shows_line_clear(station, now)

    def shows_entry(self, station: str, now: Millis) -> bool:
        """Whether a train entering at this station would be on record."""
        counted = self.ends[station].logs_counts and self.ends[station].on_record(now)
        return counted or any(
            TRAIN_ON_LINE in end.logs_states and end.follows and end.on_record(now)
            for end in self.ends.values()
        )

    def awaits_count(self, now: Millis) -> bool:
        """Axles were counted in, and the logger ahead is on record, though it may have yet to count."""
        stay = self.occupation
        if stay is None or stay.station is None or not self.axles:
            return False
        far = self.far(stay.station)
        return far.on_record(now) and not far.lacks_counts

    def holds_axles(self, now: Millis) -> bool:
        """Axles were counted in, and their leaving would be on record."""
        stay = self.occupation
        if stay is None or stay.station is None or not self.axles:
            return False
        far = self.far(stay.station)
        watched = far.logs_counts or (bool(far.signals) and not stay.received)
        return stay.last_out is not None or (watched and far.on_record(now))
