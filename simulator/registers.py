"""The books that the staff keep: private numbers and counter readings."""

from collections import Counter
from collections.abc import Collection
from random import Random

from railtwin.simulator.draft import Draft, Seconds

#: The next number is drawn from those that have gone unused for longest.
_DRAWN_FROM = 100


class Registers:
    def __init__(self, draft: Draft, stations: Collection[str], chance: Random) -> None:
        self._draft = draft
        self._stations = stations
        self._chance = chance
        self._unused = chance.sample(range(10, 1000), 990)
        self._readings: Counter[tuple[str | None, ...]] = Counter()

    def give(self, at: Seconds, giver: str, receiver: str, purpose: str, **about: str | None) -> Seconds:
        """A private number, which each station that is a party to it writes down."""
        number = self._unused.pop(self._chance.randrange(_DRAWN_FROM))
        self._unused.append(number)
        entry = {"giver": giver, "receiver": receiver, "number": str(number), "purpose": purpose, **about}
        for party in (giver, receiver):
            if party in self._stations:
                self._draft.add(at, "private_number", party, **entry)
        return at + self._draft.about(6)

    def exchange(self, at: Seconds, caller: str, called: str, purpose: str, **about: str | None) -> Seconds:
        return self.give(self.give(at, caller, called, purpose, **about), called, caller, purpose, **about)

    def enter_counter(
        self,
        at: Seconds,
        counter: str,
        reason: str,
        station: str | None = None,
        section: str | None = None,
    ) -> None:
        self._readings[station, section, counter] += 1
        reading = self._readings[station, section, counter]
        entry = {"counter": counter, "reading": reading, "section": section, "reason": reason}
        self._draft.add(at + self._draft.about(15), "counter_entry", station, **entry)
