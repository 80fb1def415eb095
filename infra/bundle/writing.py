"""Writes a bundle, whole or not at all."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from hashlib import file_digest, sha256
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, TYPE_CHECKING, Any
from zipfile import ZIP_DEFLATED, ZipFile

from railtwin.domain.errors import BadInputError
from railtwin.domain.events.base import Decision
from railtwin.domain.moments import to_iso
from railtwin.infra.bundle import format as members
from railtwin.infra.bundle.format import GENESIS, Manifest, link
from railtwin.infra.bundle.signatures import sign
from railtwin.infra.journal import Journal, Provenance
from railtwin.infra.outputs import replacing

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

_LOOKED_UP_TOGETHER = 2_000
_as_json = json.JSONEncoder(ensure_ascii=False).encode
#: A batch of rows has one time of receipt.
_received = lru_cache(256)(to_iso)


def write_bundle(
    path: Path,
    journal: Journal,
    manifest: Manifest,
    event_ids: Mapping[str, Iterable[str]],
    documents: Mapping[str, object],
    key: "Ed25519PrivateKey | None" = None,
) -> tuple[Manifest, str]:
    """`event_ids` and `documents` are by member. Gives the completed manifest, and the fingerprint."""
    if not path.parent.is_dir():
        raise BadInputError("its folder does not exist", str(path))
    with TemporaryDirectory(prefix="railtwin-") as scratch:
        folder = Path(scratch)
        counts = _write_events(folder, journal, event_ids)
        for name, document in documents.items():
            (folder / name).write_bytes(json.dumps(document, indent=1, ensure_ascii=False).encode())
        digests = {member.name: _digest(member) for member in sorted(folder.iterdir())}
        manifest = manifest.model_copy(update={"events": counts[members.EVENTS], "members": digests})
        written = manifest.model_dump_json(indent=2).encode()
        fingerprint = sha256(written).hexdigest()
        (folder / members.MANIFEST).write_bytes(written)
        (folder / members.FINGERPRINT).write_bytes(f"{fingerprint}\n".encode())
        if key:
            (folder / members.SIGNATURE).write_bytes(sign(written, key))
        _pack(folder, path)
    return manifest, fingerprint


def listed_decisions(decisions: Sequence[Decision]) -> list[dict[str, Any]]:
    return [
        {"topic": each.topic, **each.model_dump(mode="json", exclude_defaults=True)} for each in decisions
    ]


def _write_events(folder: Path, journal: Journal, event_ids: Mapping[str, Iterable[str]]) -> dict[str, int]:
    head, counts = GENESIS, dict.fromkeys(members.CHAINED, 0)
    with (folder / members.CHAIN).open("wb") as chain:
        for name in members.CHAINED:
            with (folder / name).open("wb") as file:
                for event_id, found in _with_provenance(journal, event_ids[name]):
                    head = _append(file, chain, head, event_id, found)
                    counts[name] += 1
    return counts


def _with_provenance(journal: Journal, ids: Iterable[str]) -> Iterator[tuple[str, Provenance]]:
    remaining = iter(ids)
    while some := list(islice(remaining, _LOOKED_UP_TOGETHER)):
        found = journal.evidence(some)
        yield from ((event_id, found[event_id]) for event_id in some if event_id in found)


def _append(file: IO[bytes], chain: IO[bytes], head: str, event_id: str, found: Provenance) -> str:
    origin = {"file": found.file, "sha256": found.sha256, "row": found.row, "raw": found.raw}
    event = {
        "id": event_id,
        "type": found.event.type,
        **found.event.model_dump(mode="json", exclude_defaults=True),
    }
    event |= {"repeat": found.repeat, "origin": origin | {"received": _received(found.received)}}
    # A file's name may hold bytes that are not Unicode. Their escapes are valid JSON.
    line = _as_json(event).encode(errors="backslashreplace") + b"\n"
    head = link(head, line)
    file.write(line)
    chain.write(f"{event_id} {head}\n".encode())
    return head


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()


def _pack(folder: Path, path: Path) -> None:
    with replacing(path) as file, ZipFile(file, "w", ZIP_DEFLATED) as archive:
        for member in sorted(folder.iterdir()):
            archive.write(member, member.name)
