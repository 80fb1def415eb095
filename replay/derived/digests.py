"""Tell whether what is derived was made by this very code, and with these very layouts."""

import hashlib
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from weakref import WeakKeyDictionary

from railtwin.domain.layout.directory import Directory
from railtwin.domain.moments import EARLIEST

_layout_digests: WeakKeyDictionary[Directory, dict[str, str]] = WeakKeyDictionary()


def layouts_digest(directory: Directory, code: str) -> str:
    digests = _layout_digests.setdefault(directory, {})
    if code not in digests:
        history = [
            (at, directory.layout(code, at).model_dump_json()) for at in (EARLIEST, *directory.changes(code))
        ]
        digests[code] = hashlib.sha256(repr(history).encode()).hexdigest()
    return digests[code]


def code_digest(*layers: str) -> str:
    return hashlib.sha256(b"".join(map(_layer_digest, layers))).hexdigest()


@cache
def _layer_digest(layer: str) -> bytes:
    digest = hashlib.sha256()
    for source in _sources(files(f"railtwin.{layer}")):
        digest.update(source.read_bytes())
    return digest.digest()


def _sources(folder: Traversable) -> Iterator[Traversable]:
    for item in sorted(folder.iterdir(), key=lambda item: item.name):
        if item.name.endswith(".py"):
            yield item
        elif item.is_dir() and item.name != "__pycache__":
            yield from _sources(item)
