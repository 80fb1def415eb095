"""Windows of steps for the player: an opening display, and what each step changes in it.

A window runs from `from` up to but not including `to`, and never ends between two steps of one moment.
Either is None where the record ends. Its `seams` stand for the display at its two ends, so that the
player can tell whether evidence that has come in since changes what it already holds.
"""

import json
from bisect import bisect_right
from hashlib import sha256
from typing import Any

from railtwin.dashboards.display import Display, changes
from railtwin.dashboards.narration import narrate, now_unknown, step_id, what_happened, why_in_doubt
from railtwin.dashboards.pages.replay.scene import Scene
from railtwin.dashboards.panel import panel_display
from railtwin.dashboards.traces import relay_key
from railtwin.domain.events.raw import HeartbeatReceived
from railtwin.domain.moments import EARLIEST, Millis
from railtwin.domain.twin import Twin
from railtwin.replay.seek import Step

WINDOW_STEPS = 300
#: A seek waits for its window, so that one is small.
_STEPS_AROUND = 40
_MOST_DOUBTS = 3
_MOST_MATCHES, _MOST_SEARCHED = 200, 20_000

Json = dict[str, Any]


def window_around(scene: Scene, at: Millis) -> Json:
    return _window(scene, _start_before(scene, at, _STEPS_AROUND), reach=at, steps_beyond=_STEPS_AROUND)


def window_from(scene: Scene, start: Millis) -> Json:
    return _window(scene, start, reach=start, steps_beyond=WINDOW_STEPS)


def window_before(scene: Scene, end: Millis) -> Json:
    start = _start_before(scene, end, WINDOW_STEPS)
    return _window(scene, start, reach=end - 1, steps_beyond=0) | {"to": end}


def search(scene: Scene, text: str, start: Millis) -> Json:
    """Steps whose sentence or source has every word of the text. `resume` is where a search left off."""
    wanted, matches, previous = text.casefold().split(), list[Json](), start
    for count, step in enumerate(scene.replay.steps(start - 1)):
        if step.twin.now > previous and (len(matches) >= _MOST_MATCHES or count >= _MOST_SEARCHED):
            return {"matches": matches, "resume": step.twin.now}
        previous = step.twin.now
        told = _told(step, {})
        said = f"{what_happened(step, most=None)} {told['effects']} {told['source']}".casefold()
        if (step.entry or step.readings) and all(word in said for word in wanted):
            matches.append(told)
    return {"matches": matches, "resume": None}


def _start_before(scene: Scene, at: Millis, events: int) -> Millis:
    earlier = scene.replay.rewind(at, events)
    return at if earlier is None else earlier + 1


def _window(scene: Scene, start: Millis, reach: Millis, steps_beyond: int) -> Json:
    eras = [EARLIEST, *scene.book.timeline.directory.changes(scene.code)]

    def display(twin: Twin) -> Display:
        era = eras[bisect_right(eras, twin.now) - 1]
        return panel_display(twin.layout, twin.view()) | {"~layout": str(era)}

    shown = opening = display(scene.replay.twin_at(start - 1))
    steps, end, previous = [], None, reach
    for step in scene.replay.steps(start - 1):
        at = step.twin.now
        if at > previous and steps_beyond <= 0:
            end = at
            break
        steps_beyond -= at > reach
        previous = max(previous, at)
        before, shown = shown, display(step.twin)
        changed = changes(before, shown)
        if changed or _is_worth_a_step(step):
            steps.append(_told(step, changed))
            if step.entry is None and (lost := now_unknown(changed)):
                steps[-1]["effects"] = " ".join([*_doubts(scene, at, lost), steps[-1]["effects"]]).strip()
    is_first = scene.replay.rewind(start, 1) is None
    return {
        "version": scene.version,
        "from": None if is_first else start,
        "to": end,
        "opening": opening,
        "seams": [_digest(opening), _digest(shown)],
        "steps": steps,
    }


def _doubts(scene: Scene, at: Millis, lost: list[str]) -> list[str]:
    names = {key.partition(":")[2] for key in lost}
    flaws = (it for source in scene.book.quality(scene.code, at, at) for it in source.flaws)
    touching = [it for it in flaws if it.relay is None or it.equipment in names]
    return [why_in_doubt(it, scene.zone) for it in touching[:_MOST_DOUBTS]]


def _digest(display: Display) -> str:
    return sha256(json.dumps(display, sort_keys=True).encode()).hexdigest()[:16]


def _is_worth_a_step(step: Step) -> bool:
    return bool(step.readings) or (
        step.entry is not None and not isinstance(step.entry.event, HeartbeatReceived)
    )


def _told(step: Step, changed: dict[str, tuple[str | None, str | None]]) -> Json:
    entry = step.entry
    return {
        "at": step.twin.now,
        "id": step_id(step),
        "source": entry.mark.source if entry else "",
        "relay": relay_key(entry, step.twin.station),
        "changes": changed,
        **narrate(step, changed)._asdict(),
    }
