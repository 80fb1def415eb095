"""The journal: evidence and decisions in one hash chain, on SQLite or PostgreSQL."""

from railtwin.infra.journal.audit import TamperedError
from railtwin.infra.journal.chain import Fingerprint
from railtwin.infra.journal.database import (
    Database,
    FencedError,
    NoStoreError,
    StoreUnreachableError,
    Transaction,
    store_label,
)
from railtwin.infra.journal.decisions import Recorded
from railtwin.infra.journal.ingests import Ingest, Provenance, RejectedRow
from railtwin.infra.journal.journal import Journal, scratch_journal
from railtwin.infra.journal.observations import Stored
from railtwin.infra.journal.sqlite import scratch_database
from railtwin.infra.journal.streams import Change, Roster, Stream

__all__ = [
    "Change",
    "Database",
    "FencedError",
    "Fingerprint",
    "Ingest",
    "Journal",
    "NoStoreError",
    "Provenance",
    "Recorded",
    "RejectedRow",
    "Roster",
    "StoreUnreachableError",
    "Stored",
    "Stream",
    "TamperedError",
    "Transaction",
    "scratch_database",
    "scratch_journal",
    "store_label",
]
