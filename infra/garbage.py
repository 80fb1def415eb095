"""The collector's setting for railtwin's own processes. A program that imports railtwin keeps its own."""

import gc

#: More than a batch of rows makes, so that a batch is freed before the collector has looked at it.
_NEW_OBJECTS = 25_000


def collect_less_often() -> None:
    gc.set_threshold(_NEW_OBJECTS)
