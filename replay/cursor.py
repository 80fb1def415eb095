"""Stepping through a replay, one event at a time, in either direction."""

from itertools import dropwhile, islice
from typing import Any

from railtwin.domain.moments import Millis
from railtwin.replay.seek import Frame, Replay

_FIRST_REWIND = 16


class Cursor:
    """It stands after a step, or, when first placed, after all that happened up to a moment."""

    def __init__(self, replay: Replay, at: Millis) -> None:
        self._replay = replay
        self.at = at
        self.state: dict[str, Any] = replay.state(at)
        #: The step that led here, where the cursor came by stepping.
        self.frame: Frame | None = None
        self._steps_into_instant = sum(1 for _ in replay.frames(at - 1, at))

    def forward(self) -> bool:
        """False at the end of the record."""
        frames = self._replay.frames(self.at - 1)
        frame = next(islice(frames, self._steps_into_instant, None), None)
        if frame is None:
            return False
        self._stand_after(frame, self._steps_into_instant + 1 if frame.at == self.at else 1)
        return True

    def back(self) -> bool:
        """Take back the last step. False at the start of the record."""
        reach = _FIRST_REWIND
        start = self._replay.rewind(self.at, reach)
        while len(taken := self._steps_taken(start)) < 2:
            reach *= 4
            if (earlier := self._replay.rewind(self.at, reach)) == start:
                break
            start = earlier
        if len(taken) >= 2:
            frame = taken[-2]
            self._stand_after(frame, sum(step.at == frame.at for step in taken[:-1]))
        elif taken:
            self.at, self.frame, self._steps_into_instant = taken[0].at - 1, None, 0
            self.state = self._replay.state(self.at)
        return bool(taken)

    def _steps_taken(self, start: Millis | None) -> list[Frame]:
        frames = list(self._replay.frames(self.at - 1 if start is None else start, self.at))
        in_instant = sum(1 for _ in dropwhile(lambda frame: frame.at < self.at, frames))
        return frames[: len(frames) - in_instant + self._steps_into_instant]

    def _stand_after(self, frame: Frame, steps_into_instant: int) -> None:
        self.at, self.state, self.frame = frame.at, frame.state, frame
        self._steps_into_instant = steps_into_instant
