"""What an ingest can tell of a station's wiring: what was not understood, and what looks wrongly mapped."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

from railtwin.domain.contacts.describer import Describer
from railtwin.domain.contacts.meaning import Meaning
from railtwin.domain.contacts.wiring import wiring_of
from railtwin.domain.events.base import Observation
from railtwin.domain.events.raw import BytesReported, RelayObserved
from railtwin.domain.layout.directory import Directory
from railtwin.domain.layout.inputs import FORMULA_STARTS, bit_name
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import HOUR, MINUTE, Millis

#: Far more than the 4,096 contacts of the largest logger. Relays past this are not surveyed.
MOST_RELAYS = 20_000
NAMES_SHOWN = 8

#: An input is called inverted if it was out of its resting state for this share of at least this long.
_INVERTED_SHARE = 0.8
_INVERTED_AFTER = 5 * MINUTE
_STILL_AFTER = HOUR
#: A train describer is never quiet, so a longer silence is a break in the recording.
_DESCRIBER_SILENCE = MINUTE
_AT_REST = {
    "track": "clear",
    "button": "released",
    "relay_room": "closed",
    "axle_counter": "clear",
}


@dataclass
class StationSurvey:
    station: str
    not_understood: list[str] = field(default_factory=list)
    #: Standard names of equipment that the layout lacks, each with the nearest name that it has.
    not_in_layout: dict[str, str | None] = field(default_factory=dict)
    #: Read by a standard name whose polarity no source confirms.
    unverified: list[str] = field(default_factory=list)
    #: It sent train describer bytes, and no input map names any of its bits.
    unmapped_area: bool = False
    unmapped_bits: list[str] = field(default_factory=list)
    inverted: list[str] = field(default_factory=list)
    still: list[str] = field(default_factory=list)

    def draft_map(self) -> str | None:
        """An input map to be filled in, of what was not understood."""
        names = [f"'{it}" if it.startswith(FORMULA_STARTS) else it for it in self.not_understood]
        rows = [(name, "other", name, "up") for name in names]
        # A spreadsheet would take a bare 04:1 for a time of day.
        rows += [(f"0x{name}", "other", f"bit {name}", "up") for name in self.unmapped_bits]
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([("input", "kind", "name", "up_means"), *rows])
        return text.getvalue() if rows else None

    def remarks(self) -> list[str]:
        strangers = [
            f"{relay} (nearest: {nearest})" if nearest else relay
            for relay, nearest in self.not_in_layout.items()
        ]
        lists = {
            "relays not understood, which an input map can name": self.not_understood,
            "relays of equipment that the layout lacks": strangers,
            "relays read with an unverified polarity, which an input map can correct": self.unverified,
            "bits that the input map does not name": [] if self.unmapped_area else self.unmapped_bits,
            "inputs that look inverted, being seldom at rest": self.inverted,
            "inputs that never move": self.still,
        }
        return [f"{self.station}: {what}: {_some(names)}" for what, names in lists.items() if names]


@dataclass(slots=True)
class _History:
    meaning: Meaning | None
    up: bool
    first: Millis
    since: Millis
    time_up: Millis = 0
    changes: int = 0

    def take(self, up: bool, now: Millis) -> None:
        if up != self.up:
            self.time_up += (now - self.since) * self.up
            self.up, self.since = up, now
            self.changes += 1

    def looks_inverted(self, now: Millis) -> bool:
        watched = now - self.first
        if not (self.meaning and self.meaning.kind in _AT_REST and self.changes > 1):
            return False
        time_up = self.time_up + (now - self.since) * self.up
        rests_up = self.meaning.up_means == _AT_REST[self.meaning.kind]
        active = watched - time_up if rests_up else time_up
        return watched >= _INVERTED_AFTER and active >= _INVERTED_SHARE * watched


class _Watch:
    """One station's contacts, on a clock that never runs back and that skips breaks in a recording."""

    def __init__(self, layout: Layout, began: Millis) -> None:
        self._layout = layout
        self._wiring = wiring_of(layout)
        self._describer = Describer()
        self._histories: dict[str, _History] = {}
        self._latest = began
        self._clock: Millis = 0

    def take_relay(self, event: RelayObserved, at: Millis) -> None:
        self._tick(at)
        self._take(event.relay, self._wiring.relay(event.relay), event.state == "up")

    def take_bytes(self, event: BytesReported, at: Millis) -> None:
        self._tick(at, _DESCRIBER_SILENCE)
        for address, value, changed in self._describer.take(event, at):
            for bit, meaning in self._wiring.bits(address):
                if changed >> bit & 1:
                    self._take(bit_name(address, bit), meaning, bool(value >> bit & 1))

    def survey(self) -> StationSurvey:
        found = StationSurvey(self._layout.code)
        found.unmapped_area = bool(self._describer.values) and not self._wiring.maps_bits
        for address in sorted(self._describer.values):
            mapped = dict(self._wiring.bits(address))
            found.unmapped_bits += [bit_name(address, bit) for bit in range(8) if bit not in mapped]
        for name, history in sorted(self._histories.items()):
            if history.meaning is None:
                found.not_understood.append(name)
                continue
            self._check_equipment(found, name, history.meaning)
            if history.looks_inverted(self._clock):
                found.inverted.append(name)
            if not history.changes and self._clock - history.first >= _STILL_AFTER:
                found.still.append(name)
        return found

    def _check_equipment(self, found: StationSurvey, relay: str, meaning: Meaning) -> None:
        if meaning.unverified:
            found.unverified.append(relay)
        known = self._wiring.equipment.names(meaning.kind)
        if self._layout.tracks and known and meaning.name not in known:
            found.not_in_layout[relay] = next(iter(get_close_matches(meaning.name, known, n=1)), None)

    def _tick(self, at: Millis, longest_step: Millis | None = None) -> None:
        if at > self._latest:
            step, self._latest = at - self._latest, at
            self._clock += min(step, longest_step) if longest_step else step

    def _take(self, name: str, meaning: Meaning | None, up: bool) -> None:
        if history := self._histories.get(name):
            history.take(up, self._clock)
        elif len(self._histories) < MOST_RELAYS:
            self._histories[name] = _History(meaning, up, self._clock, self._clock)


class Survey:
    """Fed observations oldest first. Its memory grows with the contacts, never with the events."""

    def __init__(self, directory: Directory) -> None:
        self._directory = directory
        self._by_name: dict[str, _Watch] = {}
        self._by_code: dict[str, _Watch] = {}

    def add(self, event: Observation, at: Millis) -> None:
        if type(event) is RelayObserved:
            self._watch(event.station, at).take_relay(event, at)
        elif type(event) is BytesReported:
            self._watch(event.station, at).take_bytes(event, at)

    def stations(self) -> list[StationSurvey]:
        return [self._by_code[code].survey() for code in sorted(self._by_code)]

    def remarks(self) -> list[str]:
        stations = self.stations()
        remarks = [remark for station in stations for remark in station.remarks()]
        if unmapped := [station for station in stations if station.unmapped_area]:
            bits = sum(len(station.unmapped_bits) for station in unmapped)
            areas = _some([station.station for station in unmapped])
            remarks.append(f"Train describer areas with no input map, whose {bits:,} bits are kept: {areas}")
        return remarks

    def _watch(self, station: str, at: Millis) -> _Watch:
        if station not in self._by_name:
            code = self._directory.code_of(station)
            if code not in self._by_code:
                self._by_code[code] = _Watch(self._directory.layout(code, at), at)
            self._by_name[station] = self._by_code[code]
        return self._by_name[station]


def _some(names: Sequence[str]) -> str:
    return f"{len(names):,} ({', '.join(names[:NAMES_SHOWN])}{', …' if len(names) > NAMES_SHOWN else ''})"
