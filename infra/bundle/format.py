"""A bundle's members, its manifest and its chain."""

from hashlib import sha256
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from pydantic import BaseModel, ConfigDict

FORMAT = 1

MANIFEST = "manifest.json"
SIGNATURE = "signature.json"
#: The manifest's SHA-256, so that a plain edit of an unsigned manifest is noticed too.
FINGERPRINT = "fingerprint.txt"
CHAIN = "chain.txt"
EVENTS = "events.jsonl"
#: Events just before the period and just after it, and earlier ones that a finding cites.
LEAD_IN, RUN_OUT, CITED = "lead-in.jsonl", "run-out.jsonl", "cited.jsonl"
LAYOUTS, CORRECTIONS, OPENING = "layouts.json", "corrections.json", "opening.json"
#: For people to read. A replay works them out again.
STATE, FINDINGS = "opening-state.json", "findings.json"
#: The steps of an inquiry, in a bundle that was sealed for one.
INQUIRY = "inquiry.json"

#: In the chain's order.
REPLAYED = (LEAD_IN, EVENTS, RUN_OUT)
CHAINED = (*REPLAYED, CITED)
DECISIONS = (LAYOUTS, CORRECTIONS, OPENING)
GENESIS = "0" * 64


class Manifest(BaseModel):
    model_config = ConfigDict(frozen=True)

    format: int = FORMAT
    station: str
    start: str
    end: str
    sealed_at: str
    sealed_by: str | None = None
    simulated: bool = False
    #: The fingerprint of the store that it came from.
    store: str
    events: int = 0
    #: The SHA-256 of every other member but the fingerprint and the signature.
    members: dict[str, str] = {}


def link(previous: str, line: bytes) -> str:
    return sha256(previous.encode() + line).hexdigest()


def is_bundle(path: Path) -> bool:
    """Also true of one that has lost a member, so that it is refused and not read as a plain archive."""
    if not path.is_file():
        return False
    try:
        with ZipFile(path) as archive:
            return len({MANIFEST, CHAIN, EVENTS, OPENING} & set(archive.namelist())) >= 3
    except (BadZipFile, NotImplementedError, ValueError):
        return False
