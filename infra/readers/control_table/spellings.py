"""One name for each thing, however the table spells it."""

import re
from collections import defaultdict
from collections.abc import Iterable

from railtwin.infra.readers.control_table import grammar


def folded(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).upper()


class Spellings:
    """`S1`, `s-1` and `S 1` are one signal, spelled as it is first met."""

    def __init__(self, tracks: Iterable[str] = ()) -> None:
        self._first: dict[tuple[str, str], str] = {}
        self._sections: dict[str, set[str]] = defaultdict(set)
        for name, section in map(grammar.in_section, tracks):
            if section:
                self._sections[folded(name)].add(self._section(section))

    def of(self, kind: str, name: str) -> str:
        return self._first.setdefault((kind, folded(name)), name)

    def signal(self, cell: str) -> str | None:
        return self.of("signal", grammar.signal(cell)) if cell else None

    def tracks(self, listed: Iterable[str]) -> list[str]:
        """`BAXT (JRT-MVG)` is `BAXT`, unless another block section has a `BAXT` too."""
        return [
            self.of("track", f"{name} ({self._section(section)})" if self._is_shared(name, section) else name)
            for name, section in map(grammar.in_section, listed)
        ]

    def _is_shared(self, name: str, section: str) -> bool:
        return bool(section) and len(self._sections[folded(name)]) > 1

    def _section(self, name: str) -> str:
        return self._first.setdefault(("section", " ".join(sorted(name.split("-")))), name)
