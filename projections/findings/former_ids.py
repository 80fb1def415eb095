"""Recognises the ids that the first release gave, which hashed a finding's whole evidence.

That evidence grew as a train ran on, and rules have since come to cite other events. So the lists that a
finding may have had are tried in turn. A hash that matches is proof: no other finding is taken for it.
"""

import hashlib
import json
from collections.abc import Iterator, Sequence, Set
from functools import lru_cache
from itertools import combinations, islice

from railtwin.domain.findings import Finding
from railtwin.domain.moments import HOUR, MINUTE
from railtwin.replay.timeline.merged import Timeline

#: Lists with events that a finding no longer cites are tried for so many findings, and with so many events.
_MOST_FINDINGS, _MOST_UNCITED = 3, 3
_EVENTS_BEFORE, _EVENTS_AFTER = 8, 20
#: These keep a search that finds nothing to a fraction of a second.
_MOST_PARTS, _MOST_TRIES = 256, 60_000


def once_known_as(ids: Set[str], findings: Sequence[Finding], timeline: Timeline) -> Finding | None:
    """The finding that had one of these ids. Give the likeliest first."""
    for finding in findings:
        if former_id(finding) in ids:
            return finding
    wanted = frozenset(ids)
    for finding in findings:
        if _had(wanted, finding, ()):
            return finding
    for finding in findings[:_MOST_FINDINGS]:
        if _had(wanted, finding, _uncited_around(finding, timeline)):
            return finding
    return None


def former_id(finding: Finding) -> str:
    """As the first release would name it today."""
    identity = (finding.rule, finding.station, finding.subject, sorted(finding.evidence) or finding.at)
    return hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:16]


@lru_cache(maxsize=1024)
def _had(ids: frozenset[str], finding: Finding, uncited: tuple[str, ...]) -> bool:
    # The same text as `former_id` hashes, put together without the cost of the encoder.
    opening = json.dumps((finding.rule, finding.station, finding.subject))[:-1]
    for evidence in islice(_possible_evidence(finding.evidence, uncited), _MOST_TRIES):
        listed = '", "'.join(sorted(evidence))
        if hashlib.sha256(f'{opening}, ["{listed}"]]'.encode()).hexdigest()[:16] in ids:
            return True
    return False


def _possible_evidence(cited: tuple[str, ...], uncited: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """Those most like today's come first."""
    fewer = (part for size in range(len(cited), 0, -1) for part in combinations(cited, size))
    parts = list(islice(fewer, _MOST_PARTS))
    for count in range(_MOST_UNCITED + 1):
        for part in parts:
            for others in combinations(uncited, count):
                yield part + others


def _uncited_around(finding: Finding, timeline: Timeline) -> tuple[str, ...]:
    before = [mark.id for mark, _ in timeline.entries(finding.station, finding.at - 2 * MINUTE, finding.at)]
    after = islice(timeline.own_entries([finding.station], finding.at + 1, finding.at + HOUR), _EVENTS_AFTER)
    near = dict.fromkeys([*before[-_EVENTS_BEFORE:], *(mark.id for mark, _ in after)])
    return tuple(event for event in near if event not in finding.evidence)
