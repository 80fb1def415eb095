"""What every contact of one layout stands for: by its input map first, then by standard names."""

import zlib
from collections import defaultdict

from railtwin.domain.contacts.equipment import Equipment, fold
from railtwin.domain.contacts.meaning import Meaning
from railtwin.domain.contacts.standard import plain, standard_meaning
from railtwin.domain.layout.inputs import bit_of
from railtwin.domain.layout.station import Layout, once_per_layout

#: Far more than the 4,096 contacts of the largest logger.
_MOST_REMEMBERED = 50_000


class Wiring:
    def __init__(self, layout: Layout) -> None:
        self.equipment = Equipment(layout)
        self._mapped = {fold(item.input): Meaning.of(item) for item in layout.inputs}
        self._relays: dict[str, Meaning | None] = {}
        #: Differs when the input map does.
        self.fingerprint = zlib.crc32(
            ascii([tuple(self._mapped), *map(tuple, self._mapped.values())]).encode()
        )

        wired: dict[tuple[str, str], set[str]] = defaultdict(set)
        bits: dict[int, dict[int, Meaning]] = defaultdict(dict)
        for name, meaning in self._mapped.items():
            wired[meaning.kind, meaning.name].add(meaning.up_means)
            if place := bit_of(name):
                bits[place[0]][place[1]] = meaning
        self._wired = {key: frozenset(states) for key, states in wired.items()}
        # Where one byte holds both, a signal goes back because of the track, and clears after its route.
        self._bits = {
            address: sorted(byte.items(), key=lambda bit: (bit[1].kind == "signal", bit[0]))
            for address, byte in bits.items()
        }

    @property
    def maps_bits(self) -> bool:
        return bool(self._bits)

    def relay(self, name: str) -> Meaning | None:
        try:
            return self._relays[name]
        except KeyError:
            folded = fold(name)
            meaning = (
                self._mapped.get(folded)
                or self._mapped.get(plain(folded))
                or standard_meaning(folded, self.equipment)
            )
            if len(self._relays) < _MOST_REMEMBERED:
                self._relays[name] = meaning
            return meaning

    def bits(self, address: int) -> list[tuple[int, Meaning]]:
        """The mapped bits of one train describer byte."""
        return self._bits.get(address, [])

    def wired(self, kind: str, name: str) -> frozenset[str]:
        """The states of this equipment that the input map gives a contact to."""
        return self._wired.get((kind, name), frozenset())


wiring_of = once_per_layout(Wiring)
