"""A small station's relay logger, and the ways in which its record goes wrong."""

from datetime import datetime

from railtwin.domain.moments import SECOND, to_iso
from tests.story import START

CONTROL_TABLE = """\
Signal,Description,Route,Exit signal,Points normal,Points reverse,Tracks,Approach
S-1,Down home,M,S-3,11,,"1T, 11T, 2T",C1T
S-3,Down starter,X,,,,"3T, 4T",2T
"""
CODE, SOURCE = "KLP", "KLP-DL"
LINE = ["C1T", "1T", "11T", "2T", "3T", "4T"]
_SIGNAL_BEFORE = {"1T": "S1", "3T": "S3"}
_AT_REST = (
    {f"{track}PR": True for track in LINE}
    | {"11NWKR": True, "11RWKR": False}
    | {f"{signal}{lamp}ECR": lamp == "R" for signal in ("S1", "S3") for lamp in "RHD"}
)


class Logger:
    def __init__(self, *, opens_with_state=True):
        self.now, self.fast, self.rows, self.relays = START, 0, [], dict(_AT_REST)
        #: The relays whose changes it fails to write.
        self.deaf_to = set()
        if opens_with_state:
            self.dump()
        self.wait(600)

    def wait(self, seconds):
        self.now += round(seconds * SECOND)
        return self

    def write(self, relay):
        row = {"at": to_iso(self.now + self.fast * SECOND), "source": SOURCE, "station": CODE}
        self.rows.append(row | {"type": "relay", "relay": relay, "state": _state(self.relays[relay])})
        return self.wait(0.016)

    def move(self, relay, up):
        self.relays[relay] = up
        return self.wait(0.016) if relay in self.deaf_to else self.write(relay)

    def dump(self):
        for relay in self.relays:
            self.write(relay)
        return self

    def dip(self, seconds=2):
        were_up = [relay for relay, up in self.relays.items() if up]
        for up in (False, True):
            for relay in were_up:
                self.move(relay, up)
            self.wait(seconds)
        return self

    def take_off(self, signal):
        return self.move(f"{signal}RECR", False).move(f"{signal}HECR", True).wait(10)

    def enter(self, track):
        self.move(f"{track}PR", False)
        signal = _SIGNAL_BEFORE.get(track)
        if signal and self.relays[f"{signal}HECR"]:
            self.wait(0.3).move(f"{signal}HECR", False).move(f"{signal}RECR", True)
        return self.wait(8)

    def run(self, *tracks):
        """A train that is on the track before these moves on over them."""
        for track in tracks:
            self.enter(track).move(f"{LINE[LINE.index(track) - 1]}PR", True).wait(8)
        return self

    def leave(self):
        return self.move("4TPR", True).wait(900)

    def lawful_train(self):
        return self.take_off("S3").take_off("S1").enter("C1T").wait(20).run(*LINE[1:]).leave()

    def spad(self):
        return self.take_off("S3").enter("C1T").wait(20).run(*LINE[1:]).leave()

    def restart_under_a_train(self):
        """It is off while the home signal clears and the train passes it."""
        self.take_off("S3").enter("C1T").wait(20)
        self.deaf_to = set(self.relays)
        self.take_off("S1").run("1T").enter("11T")
        self.deaf_to = set()
        return self.dump().wait(5).move("1TPR", True).wait(8).run(*LINE[3:]).leave()

    def train_whose_signal_is_not_seen_to_clear(self):
        """The red lamp's going out and the yellow's lighting are lost, so each repeats its state."""
        self.take_off("S3")
        self.deaf_to = {"S1RECR", "S1HECR"}
        self.take_off("S1")
        self.deaf_to = set()
        return self.enter("C1T").wait(20).run(*LINE[1:]).leave()

    def cut(self):
        """Its rows so far, as an export. The next export takes up from here."""
        rows, self.rows = self.rows, []
        return rows


def bursts(rows):
    """The rows, parted wherever the logger paused for over a second."""
    parts, last = [], None
    for row in rows:
        at = datetime.fromisoformat(row["at"])
        if last is None or (at - last).total_seconds() > 1:
            parts.append([])
        parts[-1].append(row)
        last = at
    return parts


def _state(up):
    return "up" if up else "down"
