"""How long work tells a progress bar where it is."""

from collections.abc import Callable

#: Told the work done and the work in all.
ProgressReport = Callable[[int, int], None]
