"""The bundled stations. Every TOML file in this folder is one layout."""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files

from railtwin.domain.layout.station import Layout


@cache
def bundled_layouts() -> Mapping[str, Layout]:
    texts = (file.read_text("utf-8") for file in files(__name__).iterdir() if file.name.endswith(".toml"))
    layouts = (Layout.model_validate(tomllib.loads(text)) for text in texts)
    return {layout.code: layout for layout in sorted(layouts, key=lambda layout: layout.code)}
