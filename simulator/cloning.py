"""Copies of a station under other codes, to simulate a whole division."""

import re

from railtwin.domain.layout.station import Layout


def clone(layout: Layout, suffix: str) -> Layout:
    """With `suffix` after its own code and its neighbours', wherever they stand, as in a section's name."""
    codes = "|".join(map(re.escape, (layout.code, *layout.neighbours)))
    named = re.compile(rf"(?<!\w)(?:{codes})(?!\w)")
    renamed = named.sub(lambda code: code[0] + suffix, layout.model_dump_json(exclude={"name", "aliases"}))
    return Layout.model_validate_json(renamed).changed(example=True)
