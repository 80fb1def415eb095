"""Groups the findings of one occurrence into an incident."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from railtwin.domain.findings import USERS_RULE, Finding, Severity
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import EARLIEST, LATEST, MINUTE, Millis, to_iso
from railtwin.domain.rules import all_rules
from railtwin.projections.casebook import Casebook

#: How far apart two findings may be and belong together, by what they share. Fixed: it only groups them.
_WITHIN: dict[str, Millis] = {
    "train": 30 * MINUTE,
    "equipment": 15 * MINUTE,
    "section": 15 * MINUTE,
    "place": 5 * MINUTE,
}

#: Something that findings can share: its kind, the station (blank if it spans stations), and its name.
Tie = tuple[str, str, str]


@dataclass(frozen=True, slots=True)
class Incident:
    #: Earliest first.
    findings: tuple[Finding, ...]

    @property
    def id(self) -> str:
        """That of its first finding, so it does not change as the incident grows."""
        return self.findings[0].id

    @property
    def worst(self) -> Finding:
        """The earliest of its most severe findings, and railtwin's own before a user's."""
        return min(self.findings, key=lambda finding: (finding.severity.rank, finding.is_users))

    @property
    def severity(self) -> Severity:
        return self.worst.severity

    @property
    def station(self) -> str:
        return self.worst.station

    @property
    def stations(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(finding.station for finding in self.findings))

    @property
    def trains(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(finding.train for finding in self.findings if finding.train))

    @property
    def start(self) -> Millis:
        return self.findings[0].at

    @property
    def end(self) -> Millis:
        return self.findings[-1].at

    @property
    def title(self) -> str:
        worst = self.worst
        if worst.is_users:
            return f"User's rule {worst.rule.removeprefix(USERS_RULE)}: {worst.subject}"
        rule = all_rules().get(worst.rule)
        return f"{rule.title if rule else worst.rule}: {worst.subject}"


def group_incidents(findings: Iterable[Finding], layouts: Mapping[str, Layout]) -> list[Incident]:
    """Earliest first. Findings belong together when close in time and tied by a train, equipment or place."""
    ordered = sorted(
        (it for it in findings if it.judged), key=lambda it: (it.at, it.station, it.rule, it.subject)
    )
    groups = _Groups(len(ordered))
    latest: dict[Tie, int] = {}

    @cache
    def surroundings(station: str, subject: str) -> frozenset[Tie]:
        return frozenset(_surroundings(layouts[station], subject) if station in layouts else ())

    for index, finding in enumerate(ordered):
        for tie in {*_own_ties(finding), *surroundings(finding.station, finding.subject)}:
            # Whatever was tied to an earlier holder of this tie is already with the latest, or too old.
            if tie in latest and finding.at - ordered[latest[tie]].at <= _WITHIN[tie[0]]:
                groups.join(latest[tie], index)
            latest[tie] = index

    members: dict[int, list[Finding]] = defaultdict(list)
    for index, finding in enumerate(ordered):
        members[groups.first_of(index)].append(finding)
    return [Incident(tuple(group)) for group in members.values()]


def incidents_in(
    book: Casebook, code: str | None = None, start: Millis = EARLIEST, end: Millis = LATEST
) -> list[Incident]:
    """Those of a station, with the findings at the other ends of its sections; or those of every station."""
    findings = book.findings(code, start, end)
    first_found = {finding.station: finding.at for finding in reversed(findings)}
    layouts = {station: book.timeline.directory.layout(station, at) for station, at in first_found.items()}
    return group_incidents(findings, layouts)


def incident_as_json(book: Casebook, incident: Incident) -> dict[str, Any]:
    zone = book.zone(incident.station)
    return {
        "id": incident.id,
        "station": incident.station,
        "stations": list(incident.stations),
        "start": to_iso(incident.start, zone),
        "end": to_iso(incident.end, zone),
        "severity": incident.severity.value,
        "title": incident.title,
        "trains": list(incident.trains),
        "simulated": book.timeline.is_simulated(incident.station),
        "findings": [book.as_json(finding) for finding in incident.findings],
    }


def _own_ties(finding: Finding) -> Iterator[Tie]:
    yield "equipment", finding.station, finding.subject
    if finding.train:
        yield "train", "", finding.train
    if finding.section:
        yield "section", "", finding.section


def _surroundings(layout: Layout, subject: str) -> Iterator[Tie]:
    """The sections that a piece of equipment serves, and the joints of the tracks that it stands on."""
    if route := layout.route.get(subject):
        yield "equipment", layout.code, route.signal
    if signal := layout.signal.get(subject):
        yield "equipment", layout.code, signal.post
    for section in layout.sections:
        end = section.end_at(layout.code)
        if subject == section.name or (end and subject == end.last_stop_signal):
            yield "section", "", section.name
    if gate := layout.gate.get(subject):
        yield from (("section", "", section) for section in gate.sections)
    for track in _tracks_under(layout, subject):
        yield "place", layout.code, track
        for beside in layout.topology.beside(track):
            yield "place", layout.code, " | ".join(sorted((track, beside)))


def _tracks_under(layout: Layout, subject: str) -> Iterator[str]:
    if subject in layout.track:
        yield subject
    if point := layout.point.get(subject):
        yield from point.tracks
    if route := layout.route.get(subject):
        yield from route.tracks
    if signal := layout.signal.get(subject):
        yield from filter(None, (signal.rear, signal.ahead))
    for handle in layout.crank_handles:
        if handle.name == subject:
            yield from (track for point in handle.points for track in layout.point[point].tracks)


class _Groups:
    """Disjoint sets of indexes, each known by its lowest."""

    def __init__(self, size: int) -> None:
        self._parent = list(range(size))

    def first_of(self, index: int) -> int:
        parent = self._parent
        while parent[index] != index:
            parent[index] = parent[parent[index]]
            index = parent[index]
        return index

    def join(self, one: int, other: int) -> None:
        first, second = sorted((self.first_of(one), self.first_of(other)))
        self._parent[second] = first
