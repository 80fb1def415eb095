"""The whole path of a calling-on or shunt route. A table lists only the tracks that its signal proves."""

from collections import defaultdict
from collections.abc import Mapping

from railtwin.infra.readers.control_table.entries import SUBSIDIARY, RouteEntry
from railtwin.infra.readers.control_table.signals import number_in


def complete_paths(entries: list[RouteEntry]) -> None:
    ending_at: dict[str | None, list[RouteEntry]] = defaultdict(list)
    beginning_on: dict[str, list[RouteEntry]] = defaultdict(list)
    for entry in entries:
        if entry.kind not in SUBSIDIARY and entry.last_track and not entry.incomplete:
            ending_at[entry.exit].append(entry)
            beginning_on[entry.tracks[0]].append(entry)
    signals = {entry.signal for entry in entries}
    # With no points, nothing shows that two routes go the same way.
    has_points = any(entry.points for entry in entries)
    for entry in entries:
        if entry.kind not in SUBSIDIARY and entry.has_either_track:
            why = ValueError("only a calling-on or shunt route may prove one track or another")
            entry.incomplete.append(entry.row.cannot_read("tracks", why))
            entry.tracks, entry.is_cut_short = [], True
        elif entry.kind in SUBSIDIARY and entry.name and not entry.is_cut_short and has_points:
            listed = entry.tracks
            _follow_main_route(entry, ending_at[entry.exit])
            if entry.exit not in signals and entry.tracks:
                _enter_line(entry, beginning_on[entry.tracks[-1]], ending_at)
            if added := [name for name in entry.tracks if name not in listed]:
                entry.inferred = f"{', '.join(added)}: from the main routes over its path"


def _follow_main_route(entry: RouteEntry, mains: list[RouteEntry]) -> None:
    onward = {tuple(rest) for main in mains if (rest := _beyond(entry, main)) is not None}
    if len(onward) == 1:
        entry.tracks = [*entry.tracks, *onward.pop()]


def _enter_line(
    entry: RouteEntry, mains: list[RouteEntry], ending_at: Mapping[str | None, list[RouteEntry]]
) -> None:
    """A move that retraces a starter's route to its signal goes on into the line behind that signal."""
    behind = {
        arrival.tracks[-1]
        for starter in mains
        if starter.tracks[1:2] == entry.tracks[-2:-1] != [] and starter.points.items() <= entry.points.items()
        for arrival in ending_at.get(starter.signal, ())
    }
    if len(behind) == 1 and behind.isdisjoint(entry.tracks):
        entry.tracks = [*entry.tracks, *behind]


def _beyond(entry: RouteEntry, main: RouteEntry) -> list[str] | None:
    """Where the main route goes on to from the entry's last track, if both end at one place."""
    is_below_it = (
        entry.kind == "calling_on"
        and main.points == entry.points
        and (main.tracks[:1] == entry.tracks[:1] or number_in(main.signal) == number_in(entry.signal))
        and (entry.exit is not None or (main.line, main.button) == (entry.line, entry.button))
    )
    if not entry.tracks:
        return main.tracks if is_below_it else None
    if entry.tracks[-1] not in main.tracks or not (entry.exit or is_below_it):
        return None
    rest = main.tracks[main.tracks.index(entry.tracks[-1]) + 1 :]
    return rest if set(rest).isdisjoint(entry.tracks) else None
