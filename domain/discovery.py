"""Finds what a package declares, so that adding a rule or an event type touches one file."""

import importlib
import pkgutil
from functools import cache
from typing import TypeVar

T = TypeVar("T")


@cache
def import_all(package: str) -> None:
    for module in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}."):
        importlib.import_module(module.name)


def declared_in(package: str, base: type[T]) -> list[type[T]]:
    """Every subclass of `base` that `package` defines, in an order that is the same on every run."""
    import_all(package)
    found = {kind for kind in _descendants(base) if kind.__module__.startswith(f"{package}.")}
    return sorted(found, key=lambda kind: (kind.__module__, getattr(kind, "stored_as", kind.__name__)))


def _descendants(base: type[T]) -> list[type[T]]:
    return [kind for child in base.__subclasses__() for kind in (child, *_descendants(child))]
