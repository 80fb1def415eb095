"""Registers that were stored before the layout. Their names were not matched to it, and stay as stored."""

from collections.abc import Iterator
from functools import cache

from railtwin.domain.events import observation_types
from railtwin.domain.layout.directory import Directory
from railtwin.infra.journal import Journal
from railtwin.infra.readers.layout_reading import Note, Place, some_of
from railtwin.infra.readers.stations import Stations

#: What each field of a register's event names.
_NAMES = {
    "section": "section",
    "signal": "signals",
    "point": "points",
    "gate": "gates",
    "from": "party",
    "to": "party",
}


def early_registers(journal: Journal, code: str, before: Directory, after: Directory) -> Iterator[Note]:
    """An entry that the rules cannot match to its section or gate would look like a missing one."""
    stations, earlier = Stations(after, code, None), before.layout(code)
    # With no layout a neighbour's name made one section, whichever way the train ran.
    in_doubt = {it.name for it in after.layout(code).sections if it.line == "double"} - earlier.section.keys()

    @cache
    def differs(kind: str, name: str) -> bool:
        try:
            return name in in_doubt or stations.spelling(code, kind, name) != name
        except ValueError:
            return True

    suspects = {
        id_: name for id_, kind, name in _names_on_record(journal, code, after) if differs(kind, name)
    }
    by_ingest: dict[tuple[int, str], set[str]] = {}
    for id_, origin in journal.evidence(suspects).items():
        by_ingest.setdefault((origin.ingest, origin.file), set()).add(suspects[id_])
    for (ingest, file), names in sorted(by_ingest.items()):
        yield Note(
            Place(file),
            f"was stored before this layout, which may read {some_of(sorted(names))} differently; run"
            f" `railtwin retract {ingest}` and store it again, or its entries may be taken for missing",
        )


def _names_on_record(journal: Journal, code: str, directory: Directory) -> Iterator[tuple[str, str, str]]:
    """The event's id, the kind of name, and the name."""
    registered = {name for name, model in observation_types().items() if model.register_name}
    for stream in journal.streams():
        if directory.code_of(stream.station) != code or registered.isdisjoint(stream.types):
            continue
        for stored in (it for it in journal.read(stream) if it.type in registered):
            fields = stored.event().model_dump(by_alias=True)
            # Events given as JSON are never matched to a layout; those of a register are in whole minutes.
            if fields.get("precision"):
                yield from ((stored.id, kind, fields[key]) for key, kind in _NAMES.items() if fields.get(key))
