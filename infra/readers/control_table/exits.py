"""Where one route ends and the next begins."""

from collections.abc import Mapping
from itertools import pairwise

from railtwin.domain.layout.base import OTHER_DIRECTION, Direction
from railtwin.domain.layout.block import SectionEnd
from railtwin.domain.layout.yard import Overlap
from railtwin.infra.readers.control_table.entries import SUBSIDIARY, RouteEntry


def split_off_overlaps(entries: list[RouteEntry]) -> None:
    """Many tables run a route's tracks on into its overlap: that begins at the next signal's first track."""
    firsts = {entry.signal: entry.tracks[0] for entry in reversed(entries) if entry.tracks}
    joints = {joint for entry in entries for joint in pairwise(entry.tracks)}
    for entry in (entry for entry in entries if entry.last_track):
        beyond = firsts.get(entry.exit or "")
        if beyond and beyond in entry.tracks[1:]:
            cut = len(entry.tracks) - 1 - entry.tracks[::-1].index(beyond)
            if len(entry.tracks[cut:]) > 2 and (entry.last_track, beyond) in joints:
                continue  # On a ring a route may cross that track, and come round to the signal later.
            entry.tracks, rest = entry.tracks[:cut], tuple(entry.tracks[cut:])
            entry.overlaps = [
                Overlap(points=overlap.points, tracks=overlap.tracks or rest)
                for overlap in entry.overlaps or [Overlap()]
            ]


def lead_to_last_stop_signals(
    entries: list[RouteEntry], directions: Mapping[str, Direction], ends: list[SectionEnd]
) -> None:
    """On a double line no row need run through a last stop signal's joint.

    Where just one such signal faces a way, and the starters' routes that way stop on one track, they meet.
    """
    mains = [entry for entry in entries if entry.tracks and entry.kind not in SUBSIDIARY]
    lasts = {end.last_stop_signal for end in ends} | {
        it.signal for it in mains if it.kind == "advanced_starter"
    }
    homes = {end.first_stop_signal for end in ends} | {it.signal for it in mains if it.kind == "home"}
    for direction in OTHER_DIRECTION:
        along = [entry for entry in mains if directions[entry.signal] == direction]
        against = {name for it in mains if directions[it.signal] != direction for name in it.tracks}
        leaving = [entry for entry in along if entry.signal in lasts]
        starting = [entry for entry in along if entry.signal not in lasts | homes]
        passed = {None} | {name for entry in along for name in (*entry.tracks[:-1], *entry.approach)}
        stopping = [entry for entry in starting if not entry.exit and entry.last_track not in passed]
        if len(leaving) != 1 or len({entry.tracks[-1] for entry in stopping}) != 1:
            continue
        (last,) = leaving
        is_joined = last.approach or last.tracks[0] in against or any(it.exit == last.signal for it in along)
        for entry in () if is_joined or last.tracks[0] in stopping[0].tracks else stopping:
            entry.exit = last.signal
