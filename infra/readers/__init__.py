"""Reads evidence as people save it, and hands the journal observations or the causes of rejection.

files -> text, sheets -> formats -> events, interlocking_log, form_rows -> chronology
"""

from railtwin.infra.readers.events import read_message
from railtwin.infra.readers.formats import read

__all__ = ["read", "read_message"]
