from typing import Any

from railtwin.cli.options import (
    DEFAULT_STORE,
    AtOption,
    JsonOption,
    KnownAtOption,
    StationArgument,
    StoreOption,
)
from railtwin.cli.output import print_json, print_table, say, warn
from railtwin.cli.stores import store_or_empty

_GROUPS = ("signals", "points", "tracks", "routes", "gates", "keys", "counters", "berths")


def state(
    station: StationArgument,
    at: AtOption = None,
    known_at: KnownAtOption = None,
    as_json: JsonOption = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Show a station after every event up to a moment."""
    from railtwin.projections.question import state_at

    with store_or_empty(store) as journal:
        view = state_at(journal, station, at, known_at)
    if as_json:
        print_json(view)
        return
    if view["simulated"]:
        warn("this station's evidence is simulated")
    say(f"{view['station']} at {view['at']}", "")
    print_table(["Equipment", "State", "Names"], [*_rows(view), *_section_rows(view)])


def _rows(view: dict[str, Any]) -> list[tuple[str, str, str]]:
    rows = []
    for group in _GROUPS:
        by_value: dict[str, list[str]] = {}
        for name, value in view.get(group, {}).items():
            by_value.setdefault(str(value), []).append(name)
        for value, names in sorted(by_value.items()):
            many_unknown = value == "unknown" and len(names) > 12
            rows.append((group, value, f"({len(names)} never seen)" if many_unknown else ", ".join(names)))
    return rows


def _section_rows(view: dict[str, Any]) -> list[tuple[str, str, str]]:
    return [
        (
            "sections",
            section["state"],
            f"{name} (axles {section['axles']}, counter {section['axle_counter']})",
        )
        for name, section in view.get("sections", {}).items()
    ]
