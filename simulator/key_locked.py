"""A station worked by keys and hand signals, as Appendix C lays it down. All of it is in the register."""

from collections.abc import Collection
from typing import Any, NamedTuple

from railtwin.domain.layout.base import Direction
from railtwin.domain.layout.keys import KEY_BOX, Approach
from railtwin.simulator.railway import Railway
from railtwin.simulator.yard import Yard

_POINTSMAN = "Pointsman"
#: A walk across the yard, which also puts each step in a minute of its own.
_STEP = 90


class Way(NamedTuple):
    direction: Direction
    line: str

    @property
    def name(self) -> str:
        return f"{self.direction} line {self.line}"


def ways(yard: Yard) -> list[Way]:
    locking = yard.layout.key_locking
    return [Way(end.direction, line) for end in locking.approaches for line in end.homes] if locking else []


def through_ways(yard: Yard) -> list[Way]:
    locking, lines = yard.layout.key_locking, yard.layout.line
    main = [way for way in ways(yard) if way.line in lines and lines[way.line].kind == "main"]
    return [way for way in main if locking and locking.facing(way.direction).run_through]


def open_register(railway: Railway) -> None:
    layout, draft, at = railway.layout, railway.draft, railway.now
    for key in layout.key_locking.keys if layout.key_locking else ():
        draft.add(at, "key", key=key.name, state="in", lock=key.rests_in)
    for point in layout.points:
        draft.detect(at, point.name, "normal")
    for signal in layout.signals:
        draft.show(at, signal.name, "R")


class KeyWorking:
    """One train. The steps of the book are named, and those in `skips` are left out."""

    def __init__(self, railway: Railway, way: Way, skips: Collection[str] = ()) -> None:
        assert railway.layout.key_locking
        self.locking = railway.layout.key_locking
        self.facing = self.locking.facing(way.direction)
        self.trailing = self.locking.trailing(way.direction)
        self.home = self.facing.homes[way.line]
        self.line_key = self.locking.line_keys[way.line]
        self._railway, self._way, self._skips = railway, way, skips
        self._train = railway.train_for(())
        self._keys_out: dict[str, None] = {}
        self._signals_off: list[str] = []
        railway.movements[way.name] += 1

    def stop(self) -> None:
        self._receive()
        self._report("arrived", after=400)
        self._put_back()
        self._railway.wait(2400 if self._skips else 300)
        self._green("green to leave", self.trailing)
        self._enter("authority", "authority", form="Token", train=self._train.number)
        self._report("departed", after=_STEP)
        self._restore("trailing points back", self.trailing)
        self._make_good()

    def run_through(self) -> None:
        through = self.facing.run_through
        assert through
        self._carry("line key ahead", self.line_key, self.trailing.points_lock)
        self._carry("trailing key", self.trailing.points_key, KEY_BOX)
        self._carry("going-to key", through.going_to_key, KEY_BOX)
        self._enter("warner key freed", "key", key=through.warner_key, state="out", holder=_POINTSMAN)
        self._keys_out[through.warner_key] = None
        self._receive()
        self._enter("warner key", "key", key=through.warner_key, state="in", lock=through.lever_lock)
        self._carry("coming-from key", through.coming_from_key, through.lever_lock)
        self._take_off("warner", through.warner)
        self._enter("authority", "authority", form="Token", train=self._train.number)
        self._report("passed", after=300)
        self._put_back()
        self._make_good()

    def _receive(self) -> None:
        self._set("facing points", self.facing)
        self._carry("line key", self.line_key, self.facing.points_lock)
        self._carry("points key", self.facing.points_key, self.facing.post_lock)
        if self.locking.system == "standard_1_special":
            self._carry("home key", self.locking.home_key, self.facing.post_lock)
        self._green("facing green", self.facing)
        self._set("trailing points", self.trailing)
        self._green("trailing green", self.trailing)
        self._take_off("home", self.home)
        self._take_off("outer", self.facing.outer)

    def _put_back(self) -> None:
        for signal in reversed(self._signals_off):
            self._railway.draft.show(self._railway.wait(20), signal, "R")
        self._railway.wait(_STEP)
        self._return_keys("keys back")
        self._restore("facing points back", self.facing)

    def _make_good(self) -> None:
        """What was left undone is put right an hour later."""
        if self._skips:
            self._skips = ()
            self._railway.wait(3600)
            self._return_keys("keys back")
            self._restore("trailing points back", self.trailing)

    def _enter(self, step: str, type: str, /, **fields: Any) -> bool:
        if step not in self._skips:
            self._railway.draft.add(self._railway.wait(_STEP), type, **fields)
        return step not in self._skips

    def _carry(self, step: str, key: str, lock: str) -> None:
        if self._enter(step, "key", key=key, state="out", holder=_POINTSMAN):
            self._enter(step, "key", key=key, state="in", lock=lock)
            self._keys_out[key] = None

    def _return_keys(self, step: str) -> None:
        if step not in self._skips:
            for key in reversed(self._keys_out):
                rests_in = self.locking.key[key].rests_in
                self._railway.draft.add(self._railway.wait(30), "key", key=key, state="in", lock=rests_in)
            self._keys_out.clear()

    def _set(self, step: str, end: Approach) -> None:
        lies = self._railway.panel.lies
        for point, lie in end.lies[self._way.line].items():
            if lies[point] != lie and self._enter(step, "point", point=point, detected=lie):
                lies[point] = lie

    def _restore(self, step: str, end: Approach) -> None:
        lies = self._railway.panel.lies
        for point in end.points:
            if lies[point] != "normal" and self._enter(step, "point", point=point, detected="normal"):
                lies[point] = "normal"

    def _green(self, step: str, end: Approach) -> None:
        self._enter(step, "hand_signal", point=end.points[0], train=self._train.number)

    def _take_off(self, step: str, signal: str) -> None:
        if self._enter(step, "signal", signal=signal, aspect="off"):
            self._signals_off.append(signal)

    def _report(self, movement: str, after: float) -> None:
        train, entry = self._train, self._way._asdict()
        at = self._railway.wait(after)
        self._railway.draft.add(at, "train", train=train.number, kind=train.kind, movement=movement, **entry)
