"""The ways in which a field record falls short. They come far more often here than at any one station."""

from collections.abc import Iterable
from datetime import UTC, datetime
from itertools import pairwise
from math import inf
from random import Random
from typing import ClassVar

from railtwin.domain.errors import WrongCallError
from railtwin.simulator.draft import Seconds
from railtwin.simulator.field.relays import SCAN, Row
from railtwin.simulator.field.spell import Cut, Flaw, Spell

#: The share of workings in which a logger has a mishap, such as a restart.
_MISHAP = 0.12
_CLOCKS_BIRTH = datetime(2000, 1, 1, 12, tzinfo=UTC).timestamp()

#: By name, in the order in which they act: on the relays, the wiring, the logger, its exports and its clock.
CONDITIONS: dict[str, type["Condition"]] = {}


class Condition:
    """Each logger has one of its own, which may remember from one working to the next."""

    name: ClassVar[str]

    def __init_subclass__(cls, name: str) -> None:
        cls.name = name
        CONDITIONS[name] = cls

    def __init__(self, source: str, chance: Random, *, at_neighbour: bool) -> None:
        self._source = source
        self._chance = chance
        self._at_neighbour = at_neighbour

    def spoil(self, spell: Spell) -> None:
        raise NotImplementedError

    def _mishap(self, spell: Spell) -> Seconds | None:
        """Now and then, a moment at which something is going on."""
        rows = [row for row in spell.rows if row.at > spell.start + 1]
        if not rows or self._chance.random() >= _MISHAP:
            return None
        return self._chance.choice(rows).at + self._chance.uniform(0, 2)

    def _some(self, rows: Iterable[Row], share: float) -> list[Row]:
        return [row for row in rows if self._chance.random() < share]

    def _tell(
        self,
        spell: Spell,
        start: Seconds,
        end: Seconds,
        *inputs: str,
        erases: bool = False,
        fast: Seconds = 0,
    ) -> None:
        spell.flaws.append(Flaw(self.name, self._source, start, end, inputs, erases, fast))


class SlowPickUp(Condition, name="slow-pick-up"):
    """Track relays take up to 3 s more to pick up, and lamp relays up to 0.8 s."""

    _MOST = {"track": 3, "lamp": 0.8}

    def spoil(self, spell: Spell) -> None:
        if spell.is_first:
            slow = {name: self._MOST.get(it.kind, 0) for name, it in spell.contacts.items()}
            self._delays = {name: most * self._chance.uniform(0.3, 1) for name, most in slow.items() if most}
            self._tell(spell, spell.start, inf, *self._delays)
        delays = {id(row): self._delays.get(row.relay, 0) for row in spell.rows if row.up}
        # The interlocking waits for the same track relays before it frees a route.
        for row in spell.of_kind("route", "locking"):
            if row.up if row.relay.endswith("ASR") else not (row.up or row.relay.endswith("UCR")):
                delays[id(row)] = self._MOST["track"]
        for row in self._automatic_clearings(spell):
            delays[id(row)] = delays.get(id(row), 0) + self._MOST["track"]
        spell.delay(delays)

    @staticmethod
    def _automatic_clearings(spell: Spell) -> Iterable[Row]:
        """An automatic signal is worked by those very track relays, so it cannot clear before them."""
        for stem in spell.automatic_stems:
            rows = [row for row in spell.of_kind("control", "lamp") if row.relay.startswith(stem)]
            clears = [row.at for row in rows if row.up and spell.contacts[row.relay].kind == "control"]
            yield from (row for row in rows if any(-0.1 < row.at - at < 0.2 for at in clears))


class PoorShunt(Condition, name="poor-shunt"):
    """On dirty rail a track picks up under one train in 25, for 0.2 to 2 s."""

    def spoil(self, spell: Spell) -> None:
        changes = sorted(spell.of_kind("track"), key=lambda row: row.relay)
        for down, up in pairwise(changes):
            if down.relay == up.relay and up.up and up.at - down.at > 5 and self._chance.random() < 0.04:
                at = self._chance.uniform(down.at + 0.6, min(up.at - 2.5, down.at + 40))
                ends = at + self._chance.uniform(0.2, 2)
                spell.add([Row(at, up.relay, True), Row(ends, up.relay, False)])
                self._tell(spell, at, ends, up.relay)


class Bounce(Condition, name="bounce"):
    """One contact in 20 bounces as it moves, for two or four scans."""

    def spoil(self, spell: Spell) -> None:
        bounces: list[Row] = []
        next_at: dict[str, Seconds] = {}
        for row in reversed(spell.rows):
            scans = self._chance.choice((2, 4)) if self._chance.random() < 0.05 else 0
            if scans and row.at + (scans + 1) * SCAN < next_at.get(row.relay, inf):
                bounces += [
                    Row(row.at + scan * SCAN, row.relay, row.up ^ bool(scan % 2))
                    for scan in range(1, scans + 1)
                ]
                self._tell(spell, row.at, row.at + scans * SCAN, row.relay)
            next_at[row.relay] = row.at
        spell.add(bounces)


class Lag(Condition, name="lag"):
    """The routes, the points or the tracks reach the logger 3 to 5 s late."""

    def spoil(self, spell: Spell) -> None:
        if spell.is_first:
            routes = ("route", "locking")
            self._kinds = self._chance.choice((routes, routes, routes, ("point",), ("track",)))
            if late := [name for name, it in spell.contacts.items() if it.kind in self._kinds]:
                self._tell(spell, spell.start, inf, *late)
        spell.delay({id(row): self._chance.uniform(3, 5) for row in spell.of_kind(*self._kinds)})


class StuckInput(Condition, name="stuck-input"):
    """One track's input sticks up, and stays so."""

    _relay: str | None = None

    def spoil(self, spell: Spell) -> None:
        if not self._relay and (tracks := spell.of_kind("track")) and self._chance.random() < 0.3:
            self._relay = self._chance.choice(tracks).relay
            self._tell(spell, spell.start, inf, self._relay, erases=True)
        spell.rows = [row for row in spell.rows if row.relay != self._relay]


class MissingInputs(Condition, name="missing-inputs"):
    """Two kinds of input are not wired, of routes, locking, controls, buttons, points and block."""

    def spoil(self, spell: Spell) -> None:
        if spell.is_first:
            self._kinds = self._chance.sample(("route", "locking", "control", "button", "point", "block"), 2)
            self._unwired: set[str] = set()
        # A relay that seldom moves is first met in a later working.
        met = (name for name, it in spell.contacts.items() if it.kind in self._kinds)
        if unwired := [name for name in met if name not in self._unwired]:
            self._unwired.update(unwired)
            self._tell(spell, spell.start, inf, *unwired, erases=True)
        for name in unwired:
            spell.before.pop(name, None)
        spell.rows = [row for row in spell.rows if spell.contacts[row.relay].kind not in self._kinds]


class SupplyDip(Condition, name="supply-dip"):
    """Every input drops for 0.2 to 3 s, and comes back."""

    def spoil(self, spell: Spell) -> None:
        if (at := self._mishap(spell)) is None:
            return
        ends, uniform = at + self._chance.uniform(0.2, 3), self._chance.uniform
        before, after = spell.state_at(at), spell.state_at(ends)
        spell.rows = [row for row in spell.rows if not at <= row.at < ends]
        spell.add([Row(at + uniform(0, 0.06), relay, False) for relay, up in before.items() if up])
        spell.add([Row(ends - uniform(0.01, 0.1), relay, True) for relay, up in after.items() if up])
        self._tell(spell, at, ends, erases=True)


class Refresh(Condition, name="refresh"):
    """The logger writes out every input on each hour, having missed nothing."""

    def spoil(self, spell: Spell) -> None:
        for hour in range(int(spell.start // 3600) + 1, int(spell.end // 3600) + 1):
            spell.write_out(hour * 3600)


class Restart(Condition, name="restart"):
    """The logger is off for 10 s to 3 minutes, and then writes out every input."""

    def spoil(self, spell: Spell) -> None:
        if (at := self._mishap(spell)) is not None:
            ends = at + self._chance.uniform(10, 180)
            spell.lose(at, ends)
            spell.write_out(ends)
            self._tell(spell, at, ends, erases=True)


class LostRows(Condition, name="lost-rows"):
    """One row in 300 is lost, and now and then all those of a few seconds."""

    def spoil(self, spell: Spell) -> None:
        for row in self._some(spell.rows, 1 / 300):
            row.lost = True
            self._tell(spell, row.at, row.at, row.relay, erases=True)
        if (at := self._mishap(spell)) is not None:
            spell.lose(at, ends := at + self._chance.uniform(1, 8))
            self._tell(spell, at, ends, erases=True)


class Excerpt(Condition, name="excerpt"):
    """The export begins in the middle of a working, with no opening state."""

    def spoil(self, spell: Spell) -> None:
        if spell.is_first:
            begins = self._chance.choice(spell.rows).at if spell.rows else spell.start + 1
            spell.lose(spell.start, begins)
            self._tell(spell, spell.start, begins, erases=True)


class ExportGaps(Condition, name="export-gaps"):
    """One export ends, and the next begins 2 to 40 minutes later, with or without an opening state."""

    _resumes: Seconds = 0

    def spoil(self, spell: Spell) -> None:
        ends: Seconds | None = spell.start
        if self._resumes <= spell.start and (ends := self._mishap(spell)) is not None:
            self._resumes = ends + self._chance.uniform(120, 2400)
            spell.cut = Cut(ends, ends)
            self._tell(spell, ends, self._resumes, erases=True)
        if ends is not None:
            spell.lose(ends, self._resumes)
            if self._resumes < spell.end and self._chance.random() < 0.5:
                spell.write_out(self._resumes)


class OverlappingExports(Condition, name="overlapping-exports"):
    """The next export repeats up to 10 minutes of the last."""

    def spoil(self, spell: Spell) -> None:
        if not spell.cut and (ends := self._mishap(spell)) is not None:
            spell.cut = Cut(ends, max(spell.start, ends - self._chance.uniform(5, 600)))
            self._tell(spell, spell.cut.resumes, ends)


class ClockSteps(Condition, name="clock-steps"):
    """The clock is put back 5 to 90 s, or falls back to the year 2000. It is put right after that working."""

    def spoil(self, spell: Spell) -> None:
        if (at := self._mishap(spell)) is not None:
            fast = _CLOCKS_BIRTH - at if self._chance.random() < 0.2 else -self._chance.uniform(5, 90)
            for row in spell.rows:
                row.fast += fast if row.at >= at else 0
            self._tell(spell, at, spell.end, fast=fast)


class Jitter(Condition, name="jitter"):
    """One row in 50 is stamped up to 0.4 s early, and keeps its place."""

    def spoil(self, spell: Spell) -> None:
        for row in self._some(spell.rows, 1 / 50):
            row.fast -= self._chance.uniform(0, 0.4)


class NeighbourClocks(Condition, name="neighbour-clocks"):
    """Each neighbour's logger and axle counter are 20 to 90 s fast or slow."""

    def spoil(self, spell: Spell) -> None:
        if self._at_neighbour:
            if spell.is_first:
                self._fast = self._chance.choice((-1, 1)) * self._chance.uniform(20, 90)
                self._tell(spell, spell.start, inf, fast=self._fast)
            spell.fast = self._fast


class WallClocks(Condition, name="wall-clocks"):
    """Each station's registers follow a clock that is up to a minute out."""

    def spoil(self, spell: Spell) -> None:
        if spell.is_first:
            self._fast = self._chance.uniform(-60, 60)
            register = self._source.removesuffix("DL") + "TSR"
            spell.flaws.append(Flaw(self.name, register, spell.start, inf, fast=self._fast))
        spell.registers_fast = self._fast


class WholeSeconds(Condition, name="whole-seconds"):
    """The export has no milliseconds."""

    def spoil(self, spell: Spell) -> None:
        spell.whole_seconds = True


def conditions_named(text: str) -> list[str]:
    """From a list with commas, or `all` or `none`."""
    names = {name.strip().lower().replace("_", "-") for name in text.split(",")} - {"", "none"}
    if unknown := names - {"all", *CONDITIONS}:
        raise WrongCallError(f"{min(unknown)!r} is not a condition; they are all, {', '.join(CONDITIONS)}")
    return [name for name in CONDITIONS if names & {name, "all"}]
