"""Leaves unjudged a critical finding that rests only on an input's silence, in a source that loses rows.

One lost row shows, since the next repeats the input's state. Two in succession leave no trace: the input
seems to have stood still. So its standing still accuses nobody, unless the record bears that out.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from railtwin.domain.aggregates.contacts import Contacts
from railtwin.domain.aggregates.panel import NO_READING, UNKNOWN, Panel, Reading
from railtwin.domain.aggregates.trains.following import Trains
from railtwin.domain.aggregates.trains.train import Origin
from railtwin.domain.contacts.wiring import wiring_of
from railtwin.domain.events.yard import CONTROLS, PROCEED_ASPECTS
from railtwin.domain.findings import Finding, Severity
from railtwin.domain.flaws import LOSES_ROWS_FOR, FlawKind
from railtwin.domain.layout.base import OTHER_DIRECTION
from railtwin.domain.layout.yard import Route
from railtwin.domain.moments import MINUTE, SECOND, Millis
from railtwin.domain.twin import Twin
from railtwin.projections.control_watch import ControlPartlyLogged
from railtwin.replay.derived.assessed import Assessed
from railtwin.replay.derived.assessments import is_assessed
from railtwin.replay.output import Tables

# These are fixed, since they only add doubt.
#: An input that moves this soon after a finding has had no time to move back unseen, so it stood as logged.
_BORNE_OUT_WITHIN: Millis = 20 * SECOND
#: A row this close to a finding says how its input stood.
_FRESH: Millis = SECOND
#: A signal is back at red this soon after a train.
_REPLACED_WITHIN: Millis = 2 * MINUTE


class MissingRows:
    """For one station and period. Where no source loses rows, as is usual, nothing is replayed."""

    def __init__(self, tables: Tables, code: str, start: Millis, end: Millis) -> None:
        self._tables = tables
        self._code = code
        self._period = (start - LOSES_ROWS_FOR, end + LOSES_ROWS_FOR)

    def why_not_judged(self, finding: Finding) -> str | None:
        if finding.severity is not Severity.CRITICAL or finding.is_users:
            return None
        sources = set(self.losing_rows(finding.at))
        is_partly_logged = (finding.subject, finding.at) in self._partly_logged
        if not (sources or is_partly_logged):
            return None
        twin_at, soon = self._tables.replay(self._code).twin_at, finding.at + _BORNE_OUT_WITHIN
        moments = (finding.at - 1, finding.at, min(finding.decided_at, soon), soon)
        scene = _Scene(finding, *map(twin_at, moments))
        if is_partly_logged and scene.cites_idle_control_of_a_set_route():
            return f"It rests on a control relay of {finding.subject}, which not every clearing logs."
        for group, name, reading in scene.unwitnessed(sources):
            later: Reading = getattr(scene.after[Panel], group).get(name, NO_READING)
            if later == reading or UNKNOWN in (later.value, later.before) or reading.inferred:
                return (
                    f"It rests only on there being no row of {name.replace(':', ' ')}, and "
                    f"{FlawKind.ROWS_LOST.reason} of {reading.mark.source} within a day of it. "
                    "Two lost rows of one input would look the same."
                )
        return None

    def losing_rows(self, at: Millis) -> Iterator[str]:
        """The sources that show a loss within a day of this moment."""
        for source, losses in self._losses:
            index = bisect_left(losses, at - LOSES_ROWS_FOR)
            if index < len(losses) and losses[index] <= at + LOSES_ROWS_FOR:
                yield source

    @cached_property
    def _partly_logged(self) -> set[tuple[str, Millis]]:
        return {
            (it.signal, it.at) for it in self._tables.records(self._code, ControlPartlyLogged, *self._period)
        }

    @cached_property
    def _losses(self) -> list[tuple[str, list[Millis]]]:
        timeline = self._tables.timeline
        sources = filter(is_assessed, timeline.sources_around(self._code))
        return [(it.name, Assessed(timeline, it).losses(*self._period)) for it in sources]


@dataclass
class _Scene:
    """The station just before a finding, as it began, as it was decided, and soon after."""

    finding: Finding
    before: Twin
    began: Twin
    decided: Twin
    after: Twin

    def unwitnessed(self, sources: set[str]) -> Iterator[tuple[str, str, Reading]]:
        """The readings that the finding cites, and that two lost rows of these sources could have made."""
        tests: dict[str, Callable[[str, Reading], bool]] = {
            "signals": self._may_have_changed_aspect,
            "tracks": self._may_have_been_vacated,
            "points": self._may_have_been_detected,
            "routes": self._route_may_have_moved,
            "indications": self._relay_may_have_moved,
            **dict.fromkeys(("gates", "keys", "slots"), lambda _, reading: self._is_old(reading)),
        }
        for group, may_be_wrong in tests.items():
            readings: dict[str, Reading] = getattr(self._panel, group)
            for name, reading in sorted(readings.items()):
                is_cited = reading.mark.id in self.finding.evidence and not reading.flaw
                if not is_cited or reading.mark.source not in sources:
                    continue
                # One lost row is enough to turn what is inferred about.
                if reading.inferred or may_be_wrong(name, reading):
                    yield group, name, reading

    def cites_idle_control_of_a_set_route(self) -> bool:
        signal = self.finding.subject
        controls = (self._relay(signal, it) for it in CONTROLS)
        is_cited = any(it.mark.id in self.finding.evidence and self._is_old(it) for it in controls)
        return is_cited and "set" in self._routes_of(signal)

    def _may_have_changed_aspect(self, name: str, shown: Reading) -> bool:
        """An aspect takes two lamps, one lit and one out, so it stands unless something tells against it."""
        if shown.value == UNKNOWN:
            return shown.before in PROCEED_ASPECTS  # The red is lit, and the other lamp has not gone out.
        is_off, control = shown.value in PROCEED_ASPECTS, self._relay(name, "HR")
        if control.value == ("off" if is_off else "on") and control.mark.at - shown.mark.at > _FRESH:
            return True
        losses = self._losses_shown("signal", name)
        if not is_off:
            return any(at - self.finding.at <= _REPLACED_WITHIN for at in losses)
        if shown.value == "YY" and self._relay(name, "HHR").value != "on":
            return self._is_old(shown) or shown.before == "off"  # One lamp tells it from a yellow.
        signal = self.decided.layout.signal.get(name)
        ahead = self._panel.track(signal.ahead or "" if signal else "")
        is_lost = ahead.flaw is FlawKind.ROWS_LOST
        passed_unseen = is_lost or (ahead.mark.at > shown.mark.at and UNKNOWN in (ahead.value, ahead.before))
        return self._is_old(shown) and (bool(losses) or passed_unseen)

    def _may_have_been_vacated(self, name: str, track: Reading) -> bool:
        """A train that is still there has had no way off, and one that moves is shown by rows of its own."""
        layout, tracks = self.began.layout, self.began[Panel].tracks
        moved = (it.mark.id for it in tracks.values() if it.mark.at == self.finding.at)
        if track.value != "occupied":
            return False
        if track.before == UNKNOWN and self._is_recent(track):
            return True  # It is not seen to come back from a dip.
        if not self._is_old(track) or {*moved} & {*self.finding.evidence}:
            return False
        if (train := self.began[Trains].on(name)) and train.origin is Origin.LEFT_BEHIND:
            return True
        sides = (
            [tracks.get(it, NO_READING) for it in layout.topology.links_from(name, side)]
            for side in OTHER_DIRECTION
        )
        return all(
            not beside or any(it.value == UNKNOWN or it.mark.at > track.mark.at for it in beside)
            for beside in sides
        )

    def _may_have_been_detected(self, name: str, point: Reading) -> bool:
        """A lie takes two relays, one up and one down. Both detections, or none, is the word of one."""
        is_of_one_relay = bool(self._losses_shown("point", name))
        return point.value in ("both", "none") or (is_of_one_relay and self._is_old(point))

    def _route_may_have_moved(self, name: str, reading: Reading) -> bool:
        if (route := self.decided.layout.route.get(name)) is None or not self._is_old(reading):
            return False
        stick = self._relay(route.signal, "ASR").value
        if reading.value == "set":
            return stick == "on" or self._has_been_run_through(route, reading)
        # The locking may be logged seconds late.
        stick_soon = self.after[Panel].indications.get(f"{route.signal}:ASR", NO_READING).value
        return (stick, stick_soon) != ("on", "on") and "set" not in self._routes_of(route.signal)

    def _relay_may_have_moved(self, name: str, reading: Reading) -> bool:
        """A signal's route, its locking and its controls are witnesses to one another."""
        signal, _, relay = name.rpartition(":")
        routes, stick = self._routes_of(signal), self._relay(signal, "ASR").value
        # The last row of a bounce may be the one that is lost.
        if not self._is_old(reading) and not (relay == "ASR" and stick == "on" and "set" in routes):
            return False
        if relay != "ASR":
            return "set" in routes or not (routes == {"released"} or stick == "on")
        if stick == "on":
            return routes != {"released"}
        own = self.decided.layout.routes_from.get(signal, ())
        return routes == {"released"} or any(self._has_been_run_through(it, reading) for it in own)

    def _has_been_run_through(self, route: Route, locked: Reading) -> bool:
        tracks = [self._panel.track(it) for it in route.tracks[:-1] or route.tracks]
        return bool(tracks) and all(it.mark.at > locked.mark.at for it in tracks)

    @property
    def _panel(self) -> Panel:
        return self.decided[Panel]

    def _is_old(self, reading: Reading) -> bool:
        """One that is first seen, or stated again after a dip or a step, has no change to vouch for it."""
        return reading.before == UNKNOWN or not self._is_recent(reading)

    def _is_recent(self, reading: Reading) -> bool:
        return self.finding.at - reading.mark.at <= _FRESH

    def _relay(self, signal: str, relay: str) -> Reading:
        return self._panel.indications.get(f"{signal}:{relay}", NO_READING)

    def _routes_of(self, signal: str) -> set[str]:
        routes = self.decided.layout.routes_from.get(signal, ())
        return {twin[Panel].route(it.name).value for twin in (self.decided, self.after) for it in routes}

    def _losses_shown(self, kind: str, name: str) -> list[Millis]:
        """When rows come that show a loss among this equipment's relays. Those that move with it may too."""
        return [
            doubt.shown_at
            for twin in (self.before, self.decided)
            for doubt in twin[Contacts].doubts.values()
            if doubt.station == twin.station and not doubt.is_stuck
            if (meaning := wiring_of(twin.layout).relay(doubt.relay)) and meaning[:2] == (kind, name)
        ]
