"""Automatic signalling: the tracks work the signals, and a train may pass one at ON after it has stood."""

from datetime import datetime

from railtwin.domain.layout.yard import Route
from railtwin.simulator.draft import Seconds
from railtwin.simulator.railway import CAUTIOUS, LINE_SPEED, Railway
from railtwin.simulator.trains import Kind, Train
from railtwin.simulator.yard import Yard

#: General Rule 9.02, and a little more. Near dawn and dusk a driver waits as by night.
_STOP_BY_DAY, _STOP_BY_NIGHT = 65, 125
_BROAD_DAY = range(8, 16)
#: How long after a track the signal goes back, and clears.
_TO_GO_BACK, _TO_CLEAR = 0.3, 1


def first_signals(yard: Yard) -> list[Route]:
    exits = {route.exit for route in yard.automatic.values()}
    return [route for route in yard.automatic.values() if route.signal not in exits]


def divided_sections(yard: Yard) -> list[Route]:
    """Those with more than one track, where a second train's entry shows."""
    return [route for route in yard.automatic.values() if len(route.tracks) > 1 and yard.approach(route)]


def run_on_greens(railway: Railway, route: Route) -> None:
    line = _line_of(railway.yard, route)
    railway.now = _run(railway, railway.train_for(()), line, _tracks(railway.yard, line), railway.now)
    _work_signals(railway, line)


def follow(railway: Railway, route: Route, *, stops_first: bool = True) -> None:
    """A train is held in this signal's section. The next draws past the signal at ON, and waits behind it."""
    line = _line_of(railway.yard, route)
    tracks = _tracks(railway.yard, line)
    signal, held = tracks.index(route.tracks[0]), tracks.index(route.tracks[-1]) + 1
    leader = railway.train_for((), "passenger", room=railway.yard.lengths[route.tracks[-1]])
    kind: Kind | None = None if stops_first else "passenger"
    follower = railway.train_for((), kind)
    at = _run(railway, leader, line, tracks[:held], railway.now, stops=True) + railway.draft.about(120)
    if stops_first:
        at = _run(railway, follower, line, tracks[:signal], at, stops=True)
        by_day = datetime.fromtimestamp(at, railway.layout.tzinfo).hour in _BROAD_DAY
        at += (_STOP_BY_DAY if by_day else _STOP_BY_NIGHT) + railway.chance.uniform(0, 40)
        run = railway.move(follower, route.tracks[:1], at, CAUTIOUS * 0.8, stops=True)
        railway.note_passing(follower, route, run, stood_its_time=True)
        at = run.ended
    else:
        at = _run(railway, follower, line, tracks[: signal + 1], at, stops=True)
    at = _run(railway, leader, line, tracks[held:], at + railway.draft.about(90))
    railway.now = _run(railway, follower, line, tracks[signal + 1 :], at + railway.draft.about(30))
    _work_signals(railway, line)


def _line_of(yard: Yard, route: Route) -> list[Route]:
    """The signals that a train meets, before and after this one."""
    rear = {it.exit: it for it in yard.automatic.values()}
    line = [route]
    while (before := rear.get(line[0].signal)) and before not in line:
        line.insert(0, before)
    while (after := yard.automatic.get(line[-1].exit or "")) and after not in line:
        line.append(after)
    return line


def _tracks(yard: Yard, line: list[Route]) -> tuple[str, ...]:
    return (*yard.approach(line[0]), *(track for route in line for track in route.tracks))


def _run(
    railway: Railway,
    train: Train,
    line: list[Route],
    tracks: tuple[str, ...],
    at: Seconds,
    *,
    stops: bool = False,
) -> Seconds:
    run = railway.move(train, tracks, at, LINE_SPEED, stops=stops)
    for route in line:
        if route.tracks[0] in tracks:
            railway.note_passing(train, route, run)
    return run.ended


def _work_signals(railway: Railway, line: list[Route]) -> None:
    """Red for a train in the section or its overlap, yellow before a red, and otherwise green."""
    draft, occupied = railway.draft, set[str]()
    shown = {route.signal: "G" for route in line}
    for note in draft.find("track", after=railway.began):
        enters = note.fields["state"] == "occupied"
        (occupied.add if enters else occupied.discard)(note.fields["track"])
        ahead = "G"
        for route in reversed(line):
            guarded = (*route.tracks, *(track for lap in route.overlaps[:1] for track in lap.tracks))
            ahead = "R" if not occupied.isdisjoint(guarded) else "Y" if ahead == "R" else "G"
            if shown[route.signal] != ahead:
                shown[route.signal] = ahead
                draft.show(note.at + (_TO_GO_BACK if enters else _TO_CLEAR), route.signal, ahead)
