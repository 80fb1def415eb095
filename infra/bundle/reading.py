"""Checks a bundle, and reads it."""

import json
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from hashlib import file_digest, sha256
from itertools import zip_longest
from os import PathLike
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile, ZipFile

from pydantic import TypeAdapter, ValidationError

from railtwin.domain.errors import BadInputError
from railtwin.domain.events import decision_types, observation_types
from railtwin.domain.events.base import Decision, Name
from railtwin.domain.events.inquiries import STEPS, InquiryClosed, InquiryOpened, InquirySealed, InquiryStep
from railtwin.domain.moments import to_millis
from railtwin.infra.bundle import format as members
from railtwin.infra.bundle.format import FORMAT, GENESIS, Manifest, link
from railtwin.infra.journal.observations import Kind, Observations, encode
from railtwin.infra.readers.base import Row

_MOST_UNPACKED = 8 * 2**30
_LARGEST_DOCUMENT = 2**28
_LONGEST_LINE = 2**24
_AUTHOR: TypeAdapter[str | None] = TypeAdapter(Name | None)
_TOPICS = {
    members.LAYOUTS: ("layout_added.v1", "input_map_added.v1"),
    members.CORRECTIONS: ("clock_corrected.v1",),
    members.OPENING: ("excerpt_adopted.v1",),
}


class _Line(NamedTuple):
    member: str
    number: int
    text: bytes


class Bundle:
    """It exists only once it has passed every check."""

    def __init__(self, archive: ZipFile, name: str) -> None:
        self.name = name
        self._archive = archive
        if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED:
            raise self._bad(f"it unpacks to more than the limit of {_MOST_UNPACKED // 2**30} GB")
        written = self._document(members.MANIFEST)
        self.fingerprint = sha256(written).hexdigest()
        self.manifest = self._manifest(written)
        if self._document(members.FINGERPRINT) != f"{self.fingerprint}\n".encode():
            raise self._bad(f"{members.MANIFEST} or {members.FINGERPRINT} has been altered: they disagree")
        self._check_names()
        self._check_chain()
        self._check_digests()
        #: The public key that signed it.
        self.signer = self._signer(written)

    def rows(self) -> Iterator[Row]:
        """What goes onto the timeline. The earlier events that findings cite are there to be read alone."""
        return (self._row(line) for name in members.REPLAYED for line in self._lines(name))

    def decisions(self) -> list[Decision]:
        found = []
        for name, topics in _TOPICS.items():
            models = {topic: decision_types()[topic] for topic in topics}
            try:
                found += [
                    models[each["topic"]].model_validate(each) for each in json.loads(self._document(name))
                ]
            except (ValueError, LookupError, TypeError, RecursionError):
                raise self._bad(f"{name} cannot be read; a newer railtwin may have written it") from None
        return found

    def inquiry(self) -> list[tuple[InquiryStep, str | None]]:
        """Each step with its author, ending with this very seal. Empty if it carries no inquiry."""
        if members.INQUIRY not in self.manifest.members:
            return []
        models = {it.topic: it for it in STEPS}
        try:
            listed = json.loads(self._document(members.INQUIRY))
            steps = [
                (models[it["topic"]].model_validate(it), _AUTHOR.validate_python(it["by"])) for it in listed
            ]
            seal = {"fingerprint": self.fingerprint, "taken_at": self.manifest.sealed_at}
            sealed = InquirySealed.model_validate({"inquiry": steps[0][0].inquiry, **seal})
        except (ValueError, LookupError, TypeError, RecursionError):
            raise self._bad(
                f"{members.INQUIRY} cannot be read; a newer railtwin may have written it"
            ) from None
        if not isinstance(steps[0][0], InquiryOpened) or InquiryClosed not in {type(it) for it, _ in steps}:
            raise self._bad(f"{members.INQUIRY} does not hold an inquiry from its opening to its close")
        return [*steps, (sealed, self.manifest.sealed_by)]

    def _manifest(self, written: bytes) -> Manifest:
        try:
            manifest = Manifest.model_validate_json(written)
        except ValidationError:
            raise self._bad(f"{members.MANIFEST} is damaged, or from a newer railtwin") from None
        if manifest.format > FORMAT:
            raise self._bad(f"it has format {manifest.format}, and this railtwin reads up to {FORMAT}")
        return manifest

    def _check_names(self) -> None:
        present = Counter(self._archive.namelist())
        expected = {*self.manifest.members, members.CHAIN, *members.CHAINED, *members.DECISIONS}
        for name in sorted(expected - present.keys()):
            raise self._bad(f"{name} is missing")
        allowed = {*self.manifest.members, members.MANIFEST, members.FINGERPRINT, members.SIGNATURE}
        for name, count in present.items():
            if count > 1 or name not in allowed:
                raise self._bad(f"{name} has been added to it")

    def _check_chain(self) -> None:
        head = GENESIS
        lines = (line for name in members.CHAINED for line in self._lines(name))
        for line, entry in zip_longest(lines, self._lines(members.CHAIN)):
            if entry is None:
                raise self._bad_line(line, "this event has been added")
            expected_id, _, expected_head = entry.text.decode("ascii", "replace").strip().partition(" ")
            if line is None:
                raise self._bad(f"event {expected_id} is missing from its end")
            head = link(head, line.text)
            if head != expected_head:
                raise self._bad_line(line, self._what_became_of(expected_id, line))
            if _id_of(self._row(line)) != expected_id:
                raise self._bad_line(line, f"event {expected_id} has been altered: it no longer gives its id")

    def _what_became_of(self, event_id: str, line: _Line) -> str:
        own_id = f'"id": "{event_id}"'.encode()
        if event_id.encode() in line.text:
            return f"event {event_id} has been altered"
        if any(own_id in other.text for name in members.CHAINED for other in self._lines(name)):
            return f"event {event_id} should stand here: events have been reordered or inserted"
        return f"event {event_id} is missing"

    def _check_digests(self) -> None:
        for name, expected in self.manifest.members.items():
            with self._archive.open(name) as member:
                if file_digest(member, "sha256").hexdigest() != expected:  # type: ignore[call-overload]
                    raise self._bad(f"{name} has been altered")

    def _signer(self, manifest: bytes) -> str | None:
        if members.SIGNATURE not in self._archive.namelist():
            return None
        from railtwin.infra.bundle.signatures import signer

        if key := signer(manifest, self._document(members.SIGNATURE)):
            return key
        raise self._bad("its signature does not hold: the manifest has been altered")

    def _row(self, line: _Line) -> Row:
        try:
            fields = json.loads(line.text)
            event = observation_types()[fields["type"]].model_validate(fields)
            return Row(line.number, line.text.decode().rstrip("\n"), event, int(fields["repeat"]))
        except (ValueError, LookupError, TypeError, RecursionError):
            raise self._bad_line(line, "this is no event that this railtwin knows") from None

    def _lines(self, name: str) -> Iterator[_Line]:
        with self._archive.open(name) as member:
            for number, text in enumerate(iter(partial(member.readline, _LONGEST_LINE), b""), 1):
                yield _Line(name, number, text)

    def _document(self, name: str) -> bytes:
        if name not in self._archive.namelist():
            raise self._bad(f"{name} is missing")
        if self._archive.getinfo(name).file_size > _LARGEST_DOCUMENT:
            raise self._bad(f"{name} is larger than the limit of {_LARGEST_DOCUMENT // 2**20} MB")
        return self._archive.read(name)

    def _bad(self, cause: str) -> BadInputError:
        return BadInputError(cause, self.name)

    def _bad_line(self, line: _Line, cause: str) -> BadInputError:
        return BadInputError(cause, f"{self.name}/{line.member}", line.number)


@contextmanager
def open_bundle(path: PathLike[str]) -> Iterator[Bundle]:
    with Path(path).open("rb") as file:
        try:
            archive = ZipFile(file)
            bundle = Bundle(archive, str(path))
        # zipfile raises the last two for a member that is encrypted or packed in a way that it lacks.
        except (BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, RuntimeError) as error:
            raise BadInputError(f"it is damaged, or no bundle ({error})", str(path)) from None
        with archive:
            yield bundle


def _id_of(row: Row) -> str:
    event = row.event
    kind = Kind(event.station, event.source, event.type, event.simulated)
    return Observations(
        [kind], [to_millis(event.at)], [event.seq], [encode(event)], [0], [row.repeat or 0]
    ).ids()[0]
